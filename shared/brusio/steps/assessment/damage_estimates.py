"""Reading a control chart after an earthquake: from a fall of frequency or a roof drift to the chance of each grade."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.damage import chart
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import optional, warnings_of
from brusio.modal.comparison import mac
from brusio.problems import InputError
from brusio.structures.frequency_loss import LEAST_MAC, LOST

# The standard deviation of the share by which weather moves a frequency. It is this project's own allowance.
_WEATHER_STD = 0.02
# In a model the grade all but follows from the drift. A real building's thresholds are not known so well, so this
# project gives them this log deviation.
_THRESHOLD_LOG_STD = 0.3
# Damage does not stiffen a building, so a like shape this far above a mode is another mode. This project's own choice.
_HIGHEST_FREQUENCY_RATIO = 1.15
# Gauss-Hermite quadrature of a standard normal variable.
_NORMAL_POINTS, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(61)
_TRANSLATIONS = {"x": pb.MODE_KIND_TRANSLATION_X, "y": pb.MODE_KIND_TRANSLATION_Y}


def decays_between(before: pb.Modes, after: pb.Modes) -> tuple[Floats, list[Notice]]:
    """The share of its frequency that the first translation has lost, along x and along y, and the warnings.

    A mode that cannot be found again is a sign of heavy damage, and counts as `LOST`.
    """
    decays = []
    notices = []
    for axis, kind in _TRANSLATIONS.items():
        first = next((mode for mode in before.modes if mode.kind == kind), None)
        if first is None:
            raise InputError(
                f"no mode along {axis} was measured before the earthquake; give the decays or the roof drift"
            )
        frequency_hz = _frequency_afterwards_hz(first, before, after)
        if frequency_hz is None:
            decays.append(LOST)
            notices.append(warning("mode_lost.between_recordings", axis=axis))
        else:
            decays.append(1 - frequency_hz / first.frequency_hz)
    return np.array(decays), notices


def _frequency_afterwards_hz(mode: pb.Mode, before: pb.Modes, after: pb.Modes) -> float | None:
    """The lowest frequency after the earthquake that has the shape of one of the modes before it, if there is one."""
    shape = mode_of(mode, before.channels).shape
    alike_hz = []
    for candidate in after.modes:
        if not any(channel in candidate.shape for channel in before.channels):
            continue
        has_shape = mac(shape, mode_of(candidate, before.channels).shape) >= LEAST_MAC
        if has_shape and candidate.frequency_hz < _HIGHEST_FREQUENCY_RATIO * mode.frequency_hz:
            alike_hz.append(candidate.frequency_hz)
    return min(alike_hz, default=None)


@dataclass(frozen=True, eq=False)
class _Reading:
    """The probability of reaching each grade by each of a chart's two forms. It is NaN where a form has no curve."""

    ordinal: Floats
    lognormal: Floats


def read_chart(
    found: pb.ControlChart, decays: Floats | None, roof_drift: float | None, notices: Iterable[Notice] = ()
) -> pb.DamageEstimate:
    """The probability of each grade, given the decays of frequency along x and y, or the roof drift, as fractions.

    With both a decay and a drift, each grade gets the higher of their two probabilities.
    """
    if (decays is None and roof_drift is None) or (decays is not None and len(decays) != 2):
        raise InputError("give the decays along x and y, or the roof drift, or modes from before and after")
    estimate = pb.DamageEstimate(
        roof_drift=roof_drift,
        damage_scale=found.damage_scale,
        warnings=[*warnings_of(notices), *found.warnings],
    )
    readings = []
    if decays is not None:
        estimate.decay_x, estimate.decay_y = decays
        readings.append(_by_decays(found, decays))
        estimate.assumptions.append(
            f"Weather may have moved the frequencies too, with a standard deviation of {_WEATHER_STD:.0%}."
        )
    if roof_drift is not None:
        readings.append(_by_roof_drift(found, roof_drift))
        estimate.assumptions.append(f"The drift at which each grade starts is uncertain by {_THRESHOLD_LOG_STD:.0%}.")
    highest = _Reading(
        ordinal=np.fmax.reduce([reading.ordinal for reading in readings]),
        lognormal=np.fmax.reduce([reading.lognormal for reading in readings]),
    )
    _add_grades(estimate, highest)
    estimate.assumptions.append(
        "The chart comes from a model's in-plane response. It knows nothing "
        "of walls that overturn, and replaces no inspection."
    )
    return estimate


def _by_decays(found: pb.ControlChart, decays: Floats) -> _Reading:
    """The reading at these decays. The ordinal form is averaged over what the weather may have added to them."""
    regression = _regression(found, found.decay_weights, "decay_threshold")
    weather_factors = 1 + _WEATHER_STD * _NORMAL_POINTS
    possible_decays = 1 - np.outer(weather_factors, 1 - decays)
    curves = [_lognormal_curves(found, "decay_x"), _lognormal_curves(found, "decay_y")]
    return _Reading(
        ordinal=_expected(regression.reached(chart.decay_features(possible_decays))),
        lognormal=chart.lognormal_reached(curves, decays[None])[0],
    )


def _by_roof_drift(found: pb.ControlChart, roof_drift: float) -> _Reading:
    """The reading at this drift. The ordinal form is averaged over the uncertainty of its thresholds."""
    regression = _regression(found, found.drift_weights, "drift_threshold")
    possible_drifts = roof_drift * np.exp(_THRESHOLD_LOG_STD * _NORMAL_POINTS)
    curves = [_lognormal_curves(found, "roof_drift")]
    return _Reading(
        ordinal=_expected(regression.reached(chart.drift_features(possible_drifts))),
        lognormal=chart.lognormal_reached(curves, np.array([[roof_drift]]))[0],
    )


def _expected(by_point: Floats) -> Floats:
    """The mean over a standard normal variable, of values by point of the quadrature and grade."""
    return np.asarray(_NORMAL_WEIGHTS @ by_point / _NORMAL_WEIGHTS.sum())


def _regression(found: pb.ControlChart, weights: Iterable[float], threshold_field: str) -> chart.Ordinal:
    # A threshold that is absent becomes NaN.
    thresholds = np.array([optional(grade, threshold_field) for grade in found.grades], float)
    return chart.Ordinal(np.array(list(weights)), thresholds)


def _lognormal_curves(found: pb.ControlChart, field: str) -> list[chart.Lognormal | None]:
    stored = [optional(grade, field) for grade in found.grades]
    return [None if curve is None else chart.Lognormal(curve.median, curve.log_std) for curve in stored]


def _add_grades(estimate: pb.DamageEstimate, reading: _Reading) -> None:
    reaches_next = np.append(reading.ordinal[1:], 0)
    for index, reached in enumerate(reading.ordinal):
        estimate.grades.add(
            grade=chart.GRADES[index],
            probability_reached=_probability(reached),
            probability=_probability(reached - reaches_next[index]),
            lognormal_probability_reached=_probability(reading.lognormal[index]),
        )


def _probability(value: float) -> float | None:
    """None if it is unknown. Rounding can leave a difference of two probabilities just under zero."""
    return None if np.isnan(value) else max(0.0, value)
