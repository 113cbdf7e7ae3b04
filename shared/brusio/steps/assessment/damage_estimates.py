"""Reading a control chart after an earthquake, and curves of frequency shift that need no campaign."""

from collections.abc import Iterable

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.damage import chart
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import optional, warnings_of
from brusio.modal.comparison import mac
from brusio.problems import InputError
from brusio.structures.frequency_loss import LEAST_MAC, LOST

WEATHER = 0.02
# In a model the grade all but follows from the drift. A real building's thresholds are not known so well.
DRIFT_DOUBT = 0.3
_KINDS = {"x": pb.MODE_KIND_TRANSLATION_X, "y": pb.MODE_KIND_TRANSLATION_Y}


def decays_between(before: pb.Modes, after: pb.Modes) -> tuple[Floats, list[Notice]]:
    """Of the first translation along x and along y. A mode that cannot be found again is a sign of heavy damage."""
    decays, notices = [], []
    for axis, kind in _KINDS.items():
        first = next((mode for mode in before.modes if mode.kind == kind), None)
        if first is None:
            raise InputError(
                f"no mode along {axis} was measured before the earthquake; give the decays or the roof drift"
            )
        shape = mode_of(first, before.channels).shape
        seen = [mode for mode in after.modes if any(name in mode.shape for name in before.channels)]
        alike = [
            m.frequency_hz
            for m in seen
            if mac(shape, mode_of(m, before.channels).shape) >= LEAST_MAC and m.frequency_hz < 1.15 * first.frequency_hz
        ]
        decays.append(1 - min(alike) / first.frequency_hz if alike else LOST)
        if not alike:
            message = (
                f"The mode along {axis} has vanished or changed its shape. "
                "That reads as heavy damage; check the recording too."
            )
            notices.append(Notice("mode_lost", message))
    return np.array(decays), notices


def read_chart(
    found: pb.ControlChart, decays: Floats | None, roof_drift: float | None, notices: Iterable[Notice] = ()
) -> pb.DamageEstimate:
    """With both a decay and a drift, each grade gets the higher of their two probabilities."""
    if (decays is None and roof_drift is None) or (decays is not None and len(decays) != 2):
        raise InputError("give the decays along x and y, or the roof drift, or modes from before and after")
    estimate = pb.DamageEstimate(roof_drift=roof_drift, warnings=[*warnings_of(notices), *found.warnings])
    estimate.damage_scale, (ordinal, lognormal) = found.damage_scale, np.full((2, len(found.grades)), np.nan)
    shifts, shares = np.polynomial.hermite_e.hermegauss(61)

    def fits(
        weights: Iterable[float], threshold: str, *fields: str
    ) -> tuple[chart.Ordinal, list[list[chart.Lognormal | None]]]:
        curves = [
            [(c := optional(one, field)) and chart.Lognormal(c.median, c.log_std) for one in found.grades]
            for field in fields
        ]
        return chart.Ordinal(
            np.array(list(weights)), np.array([optional(one, threshold) for one in found.grades], float)
        ), curves

    if decays is not None:
        estimate.decay_x, estimate.decay_y = decays
        regression, curves = fits(found.decay_weights, "decay_threshold", "decay_x", "decay_y")
        possible = 1 - np.outer(1 + WEATHER * shifts, 1 - decays)
        ordinal, lognormal = (
            shares @ regression.reached(chart.decay_features(possible)) / shares.sum(),
            chart.lognormal_reached(curves, decays[None])[0],
        )
        estimate.assumptions.append(
            f"Weather may have moved the frequencies too, with a standard deviation of {WEATHER:.0%}."
        )
    if roof_drift is not None:
        regression, curves = fits(found.drift_weights, "drift_threshold", "roof_drift")
        possible = chart.drift_features(roof_drift * np.exp(DRIFT_DOUBT * shifts))
        ordinal = np.fmax(ordinal, shares @ regression.reached(possible) / shares.sum())
        estimate.assumptions.append(f"The drift at which each grade starts is uncertain by {DRIFT_DOUBT:.0%}.")
        lognormal = np.fmax(lognormal, chart.lognormal_reached(curves, np.array([[roof_drift]]))[0])
    for grade, *values in zip(
        chart.GRADES[: len(ordinal)], ordinal, ordinal - np.append(ordinal[1:], 0), lognormal, strict=True
    ):
        reached, exactly, by_lognormal = (None if np.isnan(value) else max(0.0, value) for value in values)
        estimate.grades.add(
            grade=grade, probability_reached=reached, probability=exactly, lognormal_probability_reached=by_lognormal
        )
    estimate.assumptions.append(
        "The chart comes from a model's in-plane response. It knows nothing "
        "of walls that overturn, and replaces no inspection."
    )
    return estimate
