"""What every service runs on.

`storage` is the object store and `messaging` is the bus; a `platform` holds one of each, and the `lists` of what
is on the bus. `serving` hosts services on a platform, and `workers` does their heavy work on Dask. `upkeep` is an
operator's work on a platform, and `embedded` runs all of it in one process. The other modules hold what these share
with each other and with `brusio.client`.
"""
