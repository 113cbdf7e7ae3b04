"""What every kind of structure gives: modes, pushovers, N2, time histories and damage."""
