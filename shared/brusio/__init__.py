"""Brusio: seismic assessment of buildings from their ambient vibration."""

from brusio.problems import InputError, Notice

__all__ = ["InputError", "Notice", "__version__"]
__version__ = "0.1.0"
