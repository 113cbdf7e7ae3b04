"""The units in which messages state what the library holds in SI: each in newtons or pascals."""

KILONEWTON = 1e3
KILOPASCAL = 1e3
MEGAPASCAL = 1e6
