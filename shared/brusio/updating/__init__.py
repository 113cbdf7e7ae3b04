"""Tuning a model to measured modes.

The files that are named for masonry or for infilled frames are theirs alone. The others serve any kind of structure,
which takes part by giving a `Space`.
"""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
