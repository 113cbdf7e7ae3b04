"""Curves of the fall of frequency with drift: fitted to runs, generated for a typology, or fitted to recorded
earthquakes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from brusio.arrays import Floats
from brusio.infills.softening import random_ratios
from brusio.infills.strut import Strut
from brusio.masonry.materials import Typology
from brusio.problems import InputError

_FEWEST_POINTS = 4
# Of a frequency from one event to the next; then of c1 and ln c2.
_EVENT_SCATTER, _PRIOR_MEAN, _PRIOR_DEVIATION = 0.015, np.array([0.3, np.log(1e-3)]), np.array([0.2, 1.0])
_DRIFTS = np.geomspace(2e-5, 6e-3, 40)


@dataclass(frozen=True)
class FrequencyCurve:
    """f/f0 = 1 + (ϑ − ϑ0)(c1 − 1)/(ϑ − ϑ0 + c2) beyond the onset ϑ0. With no onset it is SMAV's curve."""

    c1: float
    c2: float
    onset: float = 0.0

    def ratio(self, drifts: Floats | float) -> Floats:
        beyond = np.maximum(np.asarray(drifts) - self.onset, 0)
        return np.asarray(1 + beyond * (self.c1 - 1) / (beyond + self.c2))


def fitted_curve(drifts: Floats, ratios: Floats, *, with_onset: bool = False) -> FrequencyCurve | None:
    """By least squares. None with too few points."""
    if len(drifts) < _FEWEST_POINTS:
        return None

    def curve(values: Floats) -> FrequencyCurve:
        return FrequencyCurve(float(values[0]), float(np.exp(values[1])), float(values[2]) * 1e-4 * with_onset)

    def residuals(values: Floats) -> Floats:
        return curve(values).ratio(drifts) - ratios

    found = least_squares(
        residuals,
        [0.3, np.log(1e-3), 0.5],
        bounds=([0, np.log(1e-6), 0], [1, np.log(0.1), 30]),
    )
    return curve(found.x)


def generated_curves(source: Typology | Strut, count: int = 1000, seed: int = 0) -> dict[int, FrequencyCurve]:
    """The 16, 50 and 84 % curves of random piers of a masonry, or of random one-bay frames with an infill.

    f/f0 = √(secant / initial stiffness) (Sivori 2021, §2.2.2).
    """
    random = np.random.default_rng(seed)
    ratios = [
        random_ratios(source, _DRIFTS, random) if isinstance(source, Strut) else _pier_ratios(source, random)
        for _ in range(count)
    ]
    curves = {share: fitted_curve(_DRIFTS, np.percentile(ratios, share, axis=0)) for share in (16, 50, 84)}
    return {share: curve for share, curve in curves.items() if curve is not None}


def _pier_ratios(typology: Typology, random: np.random.Generator) -> Floats:
    from brusio.masonry.panels import Pier

    masonry, height = typology.at(random.random()), random.uniform(2.0, 3.5)
    length, thickness = height / np.exp(random.uniform(np.log(0.5), np.log(2.5))), random.uniform(0.3, 0.8)
    compression = random.uniform(0.05e6, 0.35e6) * length * thickness
    pier = Pier(length, thickness, height, masonry, compression, random.uniform(0.5, 1.0))
    secants = pier.shears_n([1e-9, *_DRIFTS]) / [1e-9, *_DRIFTS]
    return np.asarray(np.sqrt(secants[1:] / secants[0]))


@dataclass(frozen=True)
class RecordedEvent:
    """The linear oscillator that best explains the roof's motion in one earthquake, and the peak that was recorded."""

    frequency_hz: float
    damping_ratio: float
    participation: float
    peak_m: float


def recorded_event(
    ground_m_s2: Floats, roof_m: Floats, sample_rate_hz: float, band_hz: tuple[float, float]
) -> RecordedEvent:
    """`roof_m` is relative to the ground. Both are already limited to the band."""
    size = fft.next_fast_len(2 * len(roof_m), real=True)
    circular, ground, roof = (
        2 * np.pi * fft.rfftfreq(size, 1 / sample_rate_hz),
        fft.rfft(ground_m_s2, size),
        fft.rfft(roof_m, size),
    )
    if not (roof.any() and ground.any()):
        raise InputError("the ground or the roof does not move")

    def misfit(values: Sequence[float] | Floats) -> tuple[Floats, float]:
        own = 2 * np.pi * values[0]
        unit = -ground / (own**2 - circular**2 + 2j * values[1] * own * circular)
        participation = float(np.vdot(unit, roof).real / np.vdot(unit, unit).real)
        return ((participation * unit - roof) / np.linalg.norm(roof)).view(float), participation

    def residuals(values: Floats) -> Floats:
        return misfit(values)[0]

    start = min(np.geomspace(*band_hz, 60), key=lambda frequency: float(np.sum(misfit((frequency, 0.07))[0] ** 2)))
    frequency, damping = least_squares(
        residuals, [start, 0.07], bounds=([band_hz[0] / 2, 0.002], [2 * band_hz[1], 0.5])
    ).x
    return RecordedEvent(float(frequency), float(damping), misfit((frequency, damping))[1], float(np.abs(roof_m).max()))


def curve_of_events(
    events: Sequence[RecordedEvent], height_m: float, ambient_hz: float | None = None
) -> tuple[float, FrequencyCurve]:
    """The ambient frequency, fitted too if it is not known, and the curve.

    Weak events show little of the curve, and their scatter could pass for a steep slope. So c1 and c2 have the
    published curves as a prior, which the events overrule as far as they can tell.
    """
    if len(events) < _FEWEST_POINTS:
        raise InputError(f"a curve needs {_FEWEST_POINTS} earthquakes or more")
    drifts, frequencies = np.transpose([(event.peak_m / height_m, event.frequency_hz) for event in events])

    def residuals(values: Floats) -> Floats:
        found = (ambient_hz or values[2]) * FrequencyCurve(values[0], np.exp(values[1])).ratio(drifts)
        return np.append((found / frequencies - 1) / _EVENT_SCATTER, (values[:2] - _PRIOR_MEAN) / _PRIOR_DEVIATION)

    start = [*_PRIOR_MEAN, frequencies.max()]
    c1, log_c2, fitted_hz = least_squares(residuals, start, bounds=([0, np.log(1e-9), 0], [1, np.log(0.1), np.inf])).x
    return float(ambient_hz or fitted_hz), FrequencyCurve(float(c1), float(np.exp(log_c2)))
