from .shaking import Shaking, shaking_of
from .tracking import Tracked, tracked

__all__ = ["Shaking", "Tracked", "shaking_of", "tracked"]
