from .automatic import identify
from .comparison import mac, normalised_modal_difference, pair_modes
from .modes import Identification, Method, Mode, Rejection

__all__ = ['Identification', 'Method', 'Mode', 'Rejection', 'identify', 'mac', 'normalised_modal_difference', 'pair_modes']
