"""Brusio: seismic assessment of buildings from their ambient vibration."""

import logging

import lazy_loader

__version__ = "0.1.0"

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
logging.getLogger(__name__).addHandler(logging.NullHandler())
