"""Modes from a frequency response. Each peak is fitted with the other modes subtracted, until all settle.

That is the multi-mode Circle-Fit of Bovo (2020, §3.3), and Line-Fit is used in the same way. A *root* is a mode's
s = ωr²(1 + iη), as in single_mode.py. A peak is a mode if it passes these tests, in this order:

    1. its coherence is high enough                                       or else `low_coherence`
    2. a root settles within it, and explains it (see local_fit.py)       or else `not_a_resonance`
    3. it still decays once the exponential window's decay is taken out   or else `undamped_peak`

The thresholds are this project's own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from brusio.arrays import Complexes, Floats, Integers
from brusio.catalogue.reasons import because
from brusio.modal.local_fit import LocalFit, fit_near, mode_of
from brusio.modal.modes import Findings, FrequencyResponse, Method, Rejection, by_frequency
from brusio.modal.single_mode import circle_fit, line_fit

_Estimator = Callable[[Floats, Complexes], complex]

# A peak must stand this many times above the valleys beside it, and then so many standard deviations more.
_LEAST_PROMINENCE = 1.6
_LEAST_DEVIATIONS = 6
# Only so many are fitted, the most prominent, which bounds the time.
_MOST_PEAKS = 60
# The coherence at a line is the median of this many, since it dips at the very summit of a sharp peak.
_COHERENCE_LINES = 9
_COHERENCE_FLOOR = 0.01
# Test 1. Below this, nearly half of the power at the peak is not the input's doing.
_LEAST_COHERENCE = 0.6

# A peak is fitted down to this share of its power, which is half of its amplitude.
_FITTED_SHARE = 0.25
# It has at least so many lines on each side. A broad one is thinned out, since Line-Fit's cost grows as their square.
_FEWEST_LINES_EACH_SIDE = 2
_MOST_LINES = 80
# The roots have settled when none moves by more than this share of its imaginary part.
_SETTLED_SHARE = 1e-3
_MOST_ROUNDS = 30

# Test 2. A root with more damping than this, the window's included, has fitted the background and not a peak.
_MOST_DAMPING = 0.15
# It must explain most of what the background leaves, and by more than chance would among the many peaks tried.
_LEAST_EXPLAINED = 0.65
_MOST_CHANCE = 1e-4

# The fitted curve is weighted by the response's level, smoothed over this many lines, so that weak peaks count too.
_LEVEL_LINES = 25


def identify_from_response(response: FrequencyResponse, method: Method) -> tuple[Findings, FrequencyResponse]:
    """The modes and rejections by Line-Fit or Circle-Fit, and the response with their curve as `fitted`."""
    frequencies_hz = response.frequencies_hz
    # This is displacement over input, but for a factor of (2π)² that no root depends on.
    receptance = -response.values / frequencies_hz**2
    unit_input = np.ones((1, len(frequencies_hz)), complex)

    peaks, incoherent = _coherent_peaks(response)
    estimator = line_fit if method is Method.LINE_FIT else circle_fit
    roots = _settled_roots(frequencies_hz, receptance, peaks, estimator)
    poles = {index: complex(1j * np.sqrt(root)) for index, root in roots.items()}

    findings = Findings(rejections=incoherent)
    for index, peak in enumerate(peaks):
        peak_hz = float(np.median(frequencies_hz[peak]))
        fit = None
        if index in poles:
            others = [pole for other, pole in poles.items() if other != index]
            fit = fit_near(frequencies_hz, receptance, unit_input, poles[index], others)
        if fit is None or _is_poor(fit):
            findings.rejections.append(Rejection(peak_hz, None, because("not_a_resonance")))
            roots.pop(index, None)
            continue

        without_window = poles[index] + response.added_decay_hz
        if without_window.real >= 0:
            findings.rejections.append(Rejection(peak_hz, None, because("undamped_peak")))
        else:
            findings.modes.append(mode_of(without_window, fit, _blur_hz(response, peak, poles[index])))
    findings.modes = by_frequency(findings.modes)
    return findings, replace(response, fitted=_synthesised(response, list(roots.values())))


def _is_poor(fit: LocalFit) -> bool:
    return fit.explained < _LEAST_EXPLAINED or fit.chance > _MOST_CHANCE


def _blur_hz(response: FrequencyResponse, peak: slice, pole: complex) -> float:
    """The error that a Hann window adds: half a line for a peak no wider than a line, and less for a wider one."""
    # Blows have an exponential window instead, and the steps of a sine have no window and a single average.
    has_hann_window = response.averages > 1 and not response.added_decay_hz
    if not has_hann_window:
        return 0.0
    spacing_hz = float(np.median(np.diff(response.frequencies_hz[peak])))
    width_hz = -2 * pole.real
    return spacing_hz**2 / max(spacing_hz, width_hz) / 2


def _coherent_peaks(response: FrequencyResponse) -> tuple[list[slice], list[Rejection]]:
    """The lines of each peak of the summed power, in rising order, and the peaks that fail for their coherence."""
    channel_power = np.abs(response.values) ** 2
    power = np.sum(channel_power, axis=0) + 1e-300
    coherence = np.sum(channel_power * response.coherence, axis=0) / power
    coherence = np.clip(ndimage.median_filter(coherence, _COHERENCE_LINES, mode="nearest"), _COHERENCE_FLOOR, 1)
    summits = _summits(power, coherence, response.averages)

    peaks = []
    rejections = []
    bounds = [0, *summits, len(power) - 1]
    for previous, summit, following in zip(bounds[:-2], summits, bounds[2:], strict=True):
        if coherence[summit] < _LEAST_COHERENCE:
            reason = because("low_coherence", coherence=coherence[summit])
            rejections.append(Rejection(float(response.frequencies_hz[summit]), None, reason))
            continue
        peak = _lines_of_peak(power, previous, summit, following)
        # A peak at the very end of the response has only one flank.
        if peak.start >= 0 and peak.stop <= len(power):
            peaks.append(peak)
    return peaks, rejections


def _summits(power: Floats, coherence: Floats, averages: int) -> Integers:
    """The highest line of each peak that chance does not explain, in rising order."""
    # The relative error of |H1| is √((1 − γ²)/(2nγ²)) for coherence γ² and n averages. That of its square is twice it.
    log_power_std = np.sqrt(2 * (1 - coherence) / (coherence * averages))
    least_prominence = np.log(_LEAST_PROMINENCE) + _LEAST_DEVIATIONS * log_power_std
    summits, facts = signal.find_peaks(np.log(power), prominence=least_prominence)
    most_prominent = summits[np.argsort(-facts["prominences"])][:_MOST_PEAKS]
    return np.sort(most_prominent)


def _lines_of_peak(power: Floats, previous: int, summit: int, following: int) -> slice:
    """The high lines around a summit, no further than the valleys between it and the summits on either side."""
    left_valley = previous + np.argmin(power[previous : summit + 1])
    right_valley = summit + np.argmin(power[summit : following + 1])
    high = left_valley + np.flatnonzero(power[left_valley : right_valley + 1] > _FITTED_SHARE * power[summit])
    start = int(min(high[0], summit - _FEWEST_LINES_EACH_SIDE))
    stop = int(max(high[-1], summit + _FEWEST_LINES_EACH_SIDE)) + 1
    return slice(start, stop, 1 + (stop - start) // _MOST_LINES)


def _settled_roots(
    frequencies_hz: Floats, receptance: Complexes, peaks: Sequence[slice], estimator: _Estimator
) -> dict[int, complex]:
    """The root of each peak that has one, by the peak's index."""
    roots: dict[int, complex] = {}
    modal_constants: dict[int, Complexes] = {}
    for _ in range(_MOST_ROUNDS):
        before = dict(roots)
        for index, peak in enumerate(peaks):
            lines_hz = frequencies_hz[peak]
            roots.pop(index, None)
            alone = receptance[:, peak]
            for other, other_root in roots.items():
                alone = alone - np.outer(modal_constants[other], 1 / (other_root - lines_hz**2))
            root = estimator(lines_hz, _as_one_channel(alone))
            if _is_plausible(root, lines_hz):
                roots[index] = root
                modal_constants[index] = _modal_constants(root, lines_hz, alone)
        if _have_settled(before, roots):
            break
    return roots


def _as_one_channel(receptance: Complexes) -> Complexes:
    """The course over the lines that the channels share, once each has lost its mean."""
    centred = receptance - receptance.mean(axis=1, keepdims=True)
    return np.asarray(np.linalg.svd(centred, full_matrices=False).Vh[0])


def _is_plausible(root: complex, lines_hz: Floats) -> bool:
    is_within_peak = lines_hz[0] ** 2 < root.real < lines_hz[-1] ** 2
    return bool(is_within_peak and 0 < root.imag < 2 * _MOST_DAMPING * root.real)


def _modal_constants(root: complex, lines_hz: Floats, receptance: Complexes) -> Complexes:
    """The A of A/(s − ω²) on each channel. That term is scaled to a height of 1 while it is fitted."""
    terms = np.column_stack([root.imag / (root - lines_hz**2), np.ones(len(lines_hz))])
    heights, _ = np.linalg.lstsq(terms, receptance.T, rcond=None)[0]
    return np.asarray(heights * root.imag)


def _have_settled(before: Mapping[int, complex], after: Mapping[int, complex]) -> bool:
    if before.keys() != after.keys():
        return False
    return all(abs(root - before[index]) < _SETTLED_SHARE * root.imag for index, root in after.items())


def _synthesised(response: FrequencyResponse, roots: Sequence[complex]) -> Complexes | None:
    """The best sum of the modes, by channel and frequency, with a mass and a spring for those outside the band."""
    if not roots:
        return None
    squares = response.frequencies_hz**2
    resonances = [squares / (root - squares) for root in roots]
    mass = np.ones(len(squares))
    spring = squares / squares[-1]
    terms = np.column_stack([*resonances, mass, spring])

    level = ndimage.uniform_filter1d(np.linalg.norm(response.values, axis=0), _LEVEL_LINES)
    weights = np.mean(response.coherence, axis=0) ** 2 / np.sqrt(level + 1e-300)
    constants = np.linalg.lstsq(terms * weights[:, None], response.values.T * weights[:, None], rcond=None)[0]
    return np.asarray((terms @ constants).T)
