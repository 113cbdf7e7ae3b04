from .automatic import identify
from .comparison import mac, normalised_modal_difference, pair_modes
from .merging import MergedModes, merge_setups
from .modes import Excitation, FrequencyResponse, Identification, Method, Mode, Peak, Rejection, SpectralRatio
from .response import frequency_response
from .spectral_ratio import horizontal_to_vertical
from .wall import WallMode, identify_wall, wall_surface

__all__ = [
    "Excitation",
    "FrequencyResponse",
    "Identification",
    "MergedModes",
    "Method",
    "Mode",
    "Peak",
    "Rejection",
    "SpectralRatio",
    "WallMode",
    "frequency_response",
    "horizontal_to_vertical",
    "identify",
    "identify_wall",
    "mac",
    "merge_setups",
    "normalised_modal_difference",
    "pair_modes",
    "wall_surface",
]
