"""The results that every kind of structure gives, which are public as `brusio.masonry`'s."""

from brusio.structures.damage import Damage
from brusio.structures.history import Ending
from brusio.structures.n2 import Bilinear, bilinear_of
from brusio.structures.pushover import Pattern, Pushover, PushoverCase
from brusio.structures.vibration import FrameModes

__all__ = ["Bilinear", "Damage", "Ending", "FrameModes", "Pattern", "Pushover", "PushoverCase", "bilinear_of"]
