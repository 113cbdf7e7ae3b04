"""Damage grades, and how they go with the fall of frequency.

`chart` gives the chance of each grade from a campaign's runs. `curves` describes how frequency falls with drift, and
fits that to runs, to random piers or frames, or to recorded earthquakes.
"""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
