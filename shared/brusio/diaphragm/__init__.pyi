from .kinds import ModeKind
from .spectra import FloorSpectra, floor_spectra
from .stiffness import FloorModel, FloorStiffness, floor_stiffness, identified_floor
from .verdicts import FloorReading, FloorStudy, FloorVerdict, study_floors

__all__ = [
    "FloorModel",
    "FloorReading",
    "FloorSpectra",
    "FloorStiffness",
    "FloorStudy",
    "FloorVerdict",
    "ModeKind",
    "floor_spectra",
    "floor_stiffness",
    "identified_floor",
    "study_floors",
]
