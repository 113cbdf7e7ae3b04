"""Curves of frequency against drift as messages."""

from brusio.api import v1 as pb
from brusio.damage.curves import FrequencyCurve


def curve_message(name: str, curve: FrequencyCurve) -> pb.FittedCurve:
    """A curve under the name by which a result shows it."""
    return pb.FittedCurve(name=name, c1=curve.c1, c2=curve.c2, onset_drift=curve.onset)
