"""The stretches of data around an earthquake."""

QUIET_S, LEAD_S, SETTLING_S = 4.0, 10.0, 10.0
