"""Monitored buildings: their frequencies over time, and the earthquakes that they feel."""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
