"""Dask workers: running work on them, and scaling them."""
