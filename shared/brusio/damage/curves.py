"""Curves of the fall of frequency with drift: fitted to runs, generated for a typology, or fitted to earthquakes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from brusio.arrays import Complexes, Floats
from brusio.infills.softening import random_ratios
from brusio.infills.strut import Strut
from brusio.masonry.materials import Typology
from brusio.problems import InputError

# The percentiles are those of Sivori (2021), §2.2.2. Every other number here is this project's own choice.
_PERCENTILES = (16, 50, 84)

# A curve has up to three unknowns, and needs more points than that.
_FEWEST_POINTS = 4
# c1 and ln c2 of about the published curves. Fits start from them, and that to earthquakes has them as its prior.
_USUAL_COEFFICIENTS = np.array([0.3, np.log(1e-3)])
_PRIOR_DEVIATIONS = np.array([0.2, 1.0])
# The bounds of c2 only keep a fit finite.
_LEAST_C2 = 1e-6
_LEAST_C2_OF_EVENTS = 1e-9
_MOST_C2 = 0.1
# The onset is fitted in this unit of drift, so that it is about as large as the other unknowns.
_ONSET_UNIT = 1e-4
_FIRST_ONSET = 0.5
_MOST_ONSET = 30

# The drifts at which random piers and frames are read, and one so small that a pier is still elastic at it.
_DRIFTS = np.geomspace(2e-5, 6e-3, 40)
_ELASTIC_DRIFT = 1e-9
# The ranges of ordinary piers. Slenderness is height over length, and the shear span is over the height.
_PIER_HEIGHTS_M = (2.0, 3.5)
_PIER_SLENDERNESSES = (0.5, 2.5)
_PIER_THICKNESSES_M = (0.3, 0.8)
_PIER_STRESSES_PA = (0.05e6, 0.35e6)
_PIER_SHEAR_SPANS = (0.5, 1.0)

# An earthquake's oscillator is sought from the best of this many frequencies, at a damping usual in weak shaking.
_TRIAL_FREQUENCIES = 60
_FIRST_DAMPING_RATIO = 0.07
_LEAST_DAMPING_RATIO = 0.002
_MOST_DAMPING_RATIO = 0.5
# The standard deviation of the share by which a frequency strays from the curve, from one earthquake to the next.
_EVENT_SCATTER = 0.015


@dataclass(frozen=True)
class FrequencyCurve:
    """f/f0 = 1 + (ϑ − ϑ0)(c1 − 1)/(ϑ − ϑ0 + c2) at a roof drift ϑ beyond the `onset` ϑ0 (Sivori 2021, §4.4.1).

    `c1` is the ratio that the frequency tends to, and `c2` the drift past the onset at which it has fallen half of the
    way. With no onset it is SMAV's curve.
    """

    c1: float
    c2: float
    onset: float = 0.0

    def ratio(self, drifts: Floats | float) -> Floats:
        """The frequency ratio f/f0 at each drift. It is 1 up to the onset."""
        beyond_onset = np.maximum(np.asarray(drifts) - self.onset, 0)
        return np.asarray(1 + beyond_onset * (self.c1 - 1) / (beyond_onset + self.c2))


def fitted_curve(drifts: Floats, ratios: Floats, *, with_onset: bool = False) -> FrequencyCurve | None:
    """The curve that fits the frequency ratios at these drifts by least squares, or None with too few of them."""
    if len(drifts) < _FEWEST_POINTS:
        return None

    def curve(unknowns: Floats) -> FrequencyCurve:
        c1, log_c2, onset_in_units = unknowns
        onset = float(onset_in_units) * _ONSET_UNIT if with_onset else 0.0
        return FrequencyCurve(float(c1), float(np.exp(log_c2)), onset)

    def residuals(unknowns: Floats) -> Floats:
        return curve(unknowns).ratio(drifts) - ratios

    start = [*_USUAL_COEFFICIENTS, _FIRST_ONSET]
    lowest = [0, np.log(_LEAST_C2), 0]
    highest = [1, np.log(_MOST_C2), _MOST_ONSET]
    return curve(least_squares(residuals, start, bounds=(lowest, highest)).x)


def generated_curves(source: Typology | Strut, count: int = 1000, seed: int = 0) -> dict[int, FrequencyCurve]:
    """The curves at the percentiles 16, 50 and 84 of random piers of a masonry, or of one-bay frames with an infill.

    Each of the `count` has f/f0 = √(secant stiffness / initial stiffness) (Sivori 2021, §2.2.2).
    """
    random = np.random.default_rng(seed)
    if isinstance(source, Strut):
        ratios = [random_ratios(source, _DRIFTS, random) for _ in range(count)]
    else:
        ratios = [_random_pier_ratios(source, random) for _ in range(count)]
    curves = {}
    for percentile in _PERCENTILES:
        curve = fitted_curve(_DRIFTS, np.percentile(ratios, percentile, axis=0))
        if curve is not None:
            curves[percentile] = curve
    return curves


def _random_pier_ratios(typology: Typology, random: np.random.Generator) -> Floats:
    """The frequency ratio of one random pier at each of `_DRIFTS`."""
    from brusio.masonry.panels import Pier

    masonry = typology.at(random.random())
    height_m = random.uniform(*_PIER_HEIGHTS_M)
    squattest, slenderest = _PIER_SLENDERNESSES
    length_m = height_m / np.exp(random.uniform(np.log(squattest), np.log(slenderest)))
    thickness_m = random.uniform(*_PIER_THICKNESSES_M)
    compression_n = random.uniform(*_PIER_STRESSES_PA) * length_m * thickness_m
    shear_span = random.uniform(*_PIER_SHEAR_SPANS)
    pier = Pier(
        length_m=length_m,
        thickness_m=thickness_m,
        height_m=height_m,
        masonry=masonry,
        compression_n=compression_n,
        shear_span=shear_span,
    )
    drifts = [_ELASTIC_DRIFT, *_DRIFTS]
    stiffnesses = pier.shears_n(drifts) / drifts
    return np.asarray(np.sqrt(stiffnesses[1:] / stiffnesses[0]))


@dataclass(frozen=True)
class RecordedEvent:
    """The linear oscillator that best explains the roof's motion in one earthquake.

    `participation` is the roof's displacement over the oscillator's. `peak_m` is the largest that was recorded,
    relative to the ground.
    """

    frequency_hz: float
    damping_ratio: float
    participation: float
    peak_m: float


def recorded_event(
    ground_m_s2: Floats, roof_m: Floats, sample_rate_hz: float, band_hz: tuple[float, float]
) -> RecordedEvent:
    """The oscillator whose response to the ground's acceleration best fits the roof's displacement, by least squares.

    `roof_m` is relative to the ground. Both are already limited to the band, in which the frequency is first sought.
    """
    # Padding to twice the length keeps the response from wrapping round to the start.
    size = fft.next_fast_len(2 * len(roof_m), real=True)
    event = _EventSpectra(
        circular_frequencies=2 * np.pi * fft.rfftfreq(size, 1 / sample_rate_hz),
        ground=fft.rfft(ground_m_s2, size),
        roof=fft.rfft(roof_m, size),
    )
    if not (event.roof.any() and event.ground.any()):
        raise InputError("the ground or the roof does not move")

    def trial_misfit(frequency_hz: float) -> float:
        return float(np.sum(event.residuals(frequency_hz, _FIRST_DAMPING_RATIO) ** 2))

    def residuals(unknowns: Floats) -> Floats:
        frequency_hz, damping_ratio = unknowns
        return event.residuals(frequency_hz, damping_ratio)

    lowest_hz, highest_hz = band_hz
    first_hz = min(np.geomspace(lowest_hz, highest_hz, _TRIAL_FREQUENCIES), key=trial_misfit)
    # The fit may go an octave beyond the band.
    bounds = ([lowest_hz / 2, _LEAST_DAMPING_RATIO], [2 * highest_hz, _MOST_DAMPING_RATIO])
    frequency_hz, damping_ratio = least_squares(residuals, [first_hz, _FIRST_DAMPING_RATIO], bounds=bounds).x
    return RecordedEvent(
        frequency_hz=float(frequency_hz),
        damping_ratio=float(damping_ratio),
        participation=event.participation(event.response(frequency_hz, damping_ratio)),
        peak_m=float(np.abs(roof_m).max()),
    )


@dataclass(frozen=True, eq=False)
class _EventSpectra:
    """The Fourier transforms of the `ground`'s acceleration and the `roof`'s displacement, by line."""

    circular_frequencies: Floats
    ground: Complexes
    roof: Complexes

    def response(self, frequency_hz: float, damping_ratio: float) -> Complexes:
        """The transform of an oscillator's displacement."""
        natural = 2 * np.pi * frequency_hz
        forcing = self.circular_frequencies
        return np.asarray(-self.ground / (natural**2 - forcing**2 + 2j * damping_ratio * natural * forcing))

    def participation(self, response: Complexes) -> float:
        """The factor that brings an oscillator's response nearest to the roof's."""
        return float(np.vdot(response, self.roof).real / np.vdot(response, response).real)

    def residuals(self, frequency_hz: float, damping_ratio: float) -> Floats:
        """What an oscillator leaves unexplained of the roof's motion, relatively, as real and imaginary parts."""
        response = self.response(frequency_hz, damping_ratio)
        misfits = (self.participation(response) * response - self.roof) / np.linalg.norm(self.roof)
        return np.asarray(misfits.view(float))


def curve_of_events(
    events: Sequence[RecordedEvent], height_m: float, ambient_hz: float | None = None
) -> tuple[float, FrequencyCurve]:
    """The ambient frequency in Hz, fitted too if it is not known, and the curve that a building's earthquakes follow.

    Weak events show little of the curve, and their scatter could pass for a steep slope. So c1 and c2 have the
    published curves as a prior, which the events overrule as far as they can tell.
    """
    if len(events) < _FEWEST_POINTS:
        raise InputError(f"a curve needs {_FEWEST_POINTS} earthquakes or more")
    drifts = np.array([event.peak_m / height_m for event in events])
    frequencies_hz = np.array([event.frequency_hz for event in events])

    def residuals(unknowns: Floats) -> Floats:
        c1, log_c2, fitted_hz = unknowns
        predicted_hz = (ambient_hz or fitted_hz) * FrequencyCurve(c1, np.exp(log_c2)).ratio(drifts)
        of_events = (predicted_hz / frequencies_hz - 1) / _EVENT_SCATTER
        of_prior = (np.array([c1, log_c2]) - _USUAL_COEFFICIENTS) / _PRIOR_DEVIATIONS
        return np.append(of_events, of_prior)

    start = [*_USUAL_COEFFICIENTS, frequencies_hz.max()]
    lowest = [0, np.log(_LEAST_C2_OF_EVENTS), 0]
    highest = [1, np.log(_MOST_C2), np.inf]
    c1, log_c2, fitted_hz = least_squares(residuals, start, bounds=(lowest, highest)).x
    return float(ambient_hz or fitted_hz), FrequencyCurve(float(c1), float(np.exp(log_c2)))
