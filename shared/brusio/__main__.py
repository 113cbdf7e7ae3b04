"""`python -m brusio`."""

from brusio.cli import main

main()
