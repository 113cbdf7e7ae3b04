from .reading import read, stream

__all__ = ["read", "stream"]
