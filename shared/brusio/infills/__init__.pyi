from .bay import Bay, Section
from .cyclic import Envelope, StrutFit, envelope_of, fit_strut
from .plate import clamped_modulus
from .strut import PRESETS, Strut, decanini_width, diagonal_modulus, drift_at, failure_stresses, strain_at
from .widths import Width, opening_factor, strut_widths

__all__ = [
    "PRESETS",
    "Bay",
    "Envelope",
    "Section",
    "Strut",
    "StrutFit",
    "Width",
    "clamped_modulus",
    "decanini_width",
    "diagonal_modulus",
    "drift_at",
    "envelope_of",
    "failure_stresses",
    "fit_strut",
    "opening_factor",
    "strain_at",
    "strut_widths",
]
