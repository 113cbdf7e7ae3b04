from .common import Bilinear, Damage, Ending, FrameModes, Pattern, Pushover, PushoverCase, bilinear_of
from .description import Floor, Wall
from .export import opensees_script
from .history import History, Shaker, shake
from .materials import TYPOLOGIES, Masonry
from .meshing import mesh
from .model import FrameModel, Law
from .panels import Pier
from .pushover import pushovers
from .tremuri import read_tremuri
from .vibration import frame_modes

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
