"""Signals: from the traces that files hold to a checked, calibrated recording on one time base."""

from brusio._exports import lazy_exports

__all__ = [
    "Calibration",
    "Channel",
    "ChannelChoice",
    "Clock",
    "Fault",
    "FaultKind",
    "Preparation",
    "Quantity",
    "Recording",
    "Trace",
    "acquire",
    "from_array",
    "inspect",
    "parse_unit",
    "simulate_ambient",
]
