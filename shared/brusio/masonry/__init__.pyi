from .description import Floor, Wall
from .export import opensees_script
from .ground import Ending
from .history import History, Shaker, shake
from .materials import TYPOLOGIES, Masonry
from .meshing import mesh
from .model import Damage, FrameModel, Law
from .n2 import Bilinear, bilinear_of
from .panels import Pier
from .pushover import pushovers
from .results import Pattern, Pushover, PushoverCase
from .tremuri import read_tremuri
from .vibration import FrameModes, frame_modes

__all__ = [
    "TYPOLOGIES",
    "Bilinear",
    "Damage",
    "Ending",
    "Floor",
    "FrameModel",
    "FrameModes",
    "History",
    "Law",
    "Masonry",
    "Pattern",
    "Pier",
    "Pushover",
    "PushoverCase",
    "Shaker",
    "Wall",
    "bilinear_of",
    "frame_modes",
    "mesh",
    "opensees_script",
    "pushovers",
    "read_tremuri",
    "shake",
]
