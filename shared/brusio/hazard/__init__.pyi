from .eurocode8 import eurocode8_spectrum
from .files import read_hazard_grid, read_motion, read_spectrum
from .grid import HazardGrid, SiteHazard
from .library import prepared
from .motions import Accelerograms, GroundMotion
from .ntc import ntc_spectrum, return_period_years
from .oscillator import response_spectrum
from .shakemap import ShakeMap, read_shakemap
from .spectra import CodeSpectrum, TabulatedSpectrum
from .synthetic import simulated_motion

__all__ = [
    "Accelerograms",
    "CodeSpectrum",
    "GroundMotion",
    "HazardGrid",
    "ShakeMap",
    "SiteHazard",
    "TabulatedSpectrum",
    "eurocode8_spectrum",
    "ntc_spectrum",
    "prepared",
    "read_hazard_grid",
    "read_motion",
    "read_shakemap",
    "read_spectrum",
    "response_spectrum",
    "return_period_years",
    "simulated_motion",
]
