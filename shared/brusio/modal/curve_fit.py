"""Modes from a frequency response: Line-Fit (Nicoletti 2020, §2.1) and multi-mode Circle-Fit (Bovo 2020, §3.3).

Near a peak the receptance is A/(s − ω²) plus a constant, with s = ωr²(1 + iη) and ξ ≈ η/2. Here ω is in Hz.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from brusio.arrays import Complexes, Floats
from brusio.catalogue.reasons import because
from brusio.modal.local_fit import fit_near, mode_of
from brusio.modal.modes import Findings, FrequencyResponse, Method, Rejection

Estimator = Callable[[Floats, Complexes], complex]
_FEWEST_POINTS = 5
_MOST_POINTS = 80
_MOST_PEAKS = 60
_MOST_ROUNDS = 30
_MOST_DAMPING = 0.15
_LEAST_COHERENCE = 0.6
_LEAST_EXPLAINED = 0.65
_MOST_CHANCE = 1e-4


def line_fit(frequencies_hz: Floats, receptance: Complexes) -> complex:
    """s, from Δ = (ω² − Ω²)/(α(ω) − α(Ω)), a line in ω² whose slope t is a line in Ω²: t = u·Ω² + d and s = −d/u."""
    squares = frequencies_hz**2
    steps, changes = squares - squares[:, None], receptance - receptance[:, None]
    # The error of Δ is that of α times steps/changes², which is huge where two points differ little.
    weights = np.divide(np.abs(changes) ** 4, steps**2, out=np.zeros_like(steps), where=steps != 0)
    deltas = np.divide(steps, changes, out=np.zeros_like(changes), where=changes != 0)
    slopes, _, precisions = _weighted_lines(squares, deltas, weights)
    slope, intercept, _ = _weighted_lines(squares, slopes[None], precisions[None])
    return complex(-intercept[0] / slope[0]) if slope[0] else complex(np.nan)


def _weighted_lines(x: Floats, y: Complexes, weights: Floats) -> tuple[Complexes, Complexes, Floats]:
    """For each row: slope, intercept, and the precision of the slope."""
    total = np.maximum(weights.sum(axis=1), 1e-300)
    mean_x, mean_y = weights @ x / total, (weights * y).sum(axis=1) / total
    spread = np.maximum((weights * (x - mean_x[:, None]) ** 2).sum(axis=1), 1e-300)
    slopes = (weights * (x - mean_x[:, None]) * y).sum(axis=1) / spread
    return slopes, mean_y - slopes * mean_x, spread


def circle_fit(frequencies_hz: Floats, receptance: Complexes) -> complex:
    """s, from the Nyquist circle: the angle θ round it from the point of resonance obeys tan(θ/2) = (ωr² −
    ω²)/(η·ωr²).
    """
    points = receptance - receptance.mean()
    basis = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(basis, np.abs(points) ** 2, rcond=None)[0]
    half = np.unwrap(np.angle(points - complex(x, y))) / 2
    # s − ω² has the phase c − θ/2 for some constant c, which is linear in cos c, sin c and two more unknowns.
    middle, span = np.mean(frequencies_hz**2), np.ptp(frequencies_hz**2)
    squares = (frequencies_hz**2 - middle) / span
    rows = np.column_stack([np.sin(half), np.cos(half), -squares * np.sin(half), -squares * np.cos(half)])
    free = np.linalg.lstsq(rows[:, :2], rows[:, 2:], rcond=None)[0]
    turn = np.linalg.svd(rows[:, 2:] - rows[:, :2] @ free)[2][-1]
    return complex(middle + span * complex(*(-free @ turn)) / complex(*turn))


def identify_from_response(response: FrequencyResponse, method: Method) -> tuple[Findings, FrequencyResponse]:
    """Each peak is fitted with the other modes subtracted, over and over until the poles settle."""
    findings, frequencies = Findings(), response.frequencies_hz
    receptance = -response.values / frequencies**2
    estimator = line_fit if method is Method.LINE_FIT else circle_fit
    spans = _peaks(response, findings)
    roots = _settled(frequencies, receptance, spans, estimator)
    poles = {index: complex(1j * np.sqrt(root)) for index, root in roots.items()}
    for index, span in enumerate(spans):
        pole, centre = poles.get(index), float(np.median(frequencies[span]))
        others = [other for key, other in poles.items() if key != index]
        fit = (
            None
            if pole is None
            else fit_near(frequencies, receptance, np.ones((1, len(frequencies)), complex), pole, others)
        )
        if pole is None or fit is None or fit.explained < _LEAST_EXPLAINED or fit.chance > _MOST_CHANCE:
            findings.rejections.append(Rejection(centre, None, because("not_a_resonance")))
            roots.pop(index, None)
        elif (undone := pole + response.added_decay_hz).real >= 0:
            findings.rejections.append(Rejection(centre, None, because("undamped_peak")))
        else:
            # A Hann window blurs a peak that is no wider than a few lines.
            spacing = (
                float(np.median(np.diff(frequencies[span])))
                if response.averages > 1 and not response.added_decay_hz
                else 0
            )
            findings.modes.append(mode_of(undone, fit, spacing**2 / max(spacing, -2 * pole.real) / 2))
    findings.modes.sort(key=lambda mode: mode.frequency_hz)
    return findings, replace(response, fitted=_synthesised(response, list(roots.values())))


def _peaks(response: FrequencyResponse, findings: Findings) -> list[slice]:
    """The lines that belong to each peak of the summed power."""
    power = np.sum(np.abs(response.values) ** 2, axis=0) + 1e-300
    coherence = np.sum(np.abs(response.values) ** 2 * response.coherence, axis=0) / power
    trust = np.clip(ndimage.median_filter(coherence, 9, mode="nearest"), 0.01, 1)
    scatter = np.sqrt(2 * (1 - trust) / (trust * response.averages))
    peaks, facts = signal.find_peaks(np.log(power), prominence=np.log(1.6) + 6 * scatter)
    peaks = np.sort(peaks[np.argsort(-facts["prominences"])][:_MOST_PEAKS])
    spans = []
    for order, peak in enumerate(peaks):
        if trust[peak] < _LEAST_COHERENCE:
            reason = because("low_coherence", coherence=trust[peak])
            findings.rejections.append(Rejection(float(response.frequencies_hz[peak]), None, reason))
            continue
        before, after = peaks[order - 1] if order else 0, peaks[order + 1] if order + 1 < len(peaks) else len(power) - 1
        left, right = before + np.argmin(power[before : peak + 1]), peak + np.argmin(power[peak : after + 1])
        high = left + np.flatnonzero(power[left : right + 1] > power[peak] / 4)
        start, stop = min(high[0], peak - _FEWEST_POINTS // 2), max(high[-1], peak + _FEWEST_POINTS // 2) + 1
        if start >= 0 and stop <= len(power):
            spans.append(slice(int(start), int(stop), int(1 + (stop - start) // _MOST_POINTS)))
    return spans


def _settled(
    frequencies_hz: Floats, receptance: Complexes, spans: list[slice], estimator: Estimator
) -> dict[int, complex]:
    roots: dict[int, complex] = {}
    constants: dict[int, Complexes] = {}
    for _ in range(_MOST_ROUNDS):
        before = dict(roots)
        for index, span in enumerate(spans):
            lines, values = frequencies_hz[span], receptance[:, span]
            roots.pop(index, None)
            for other, root in roots.items():
                values = values - np.outer(constants[other], 1 / (root - lines**2))
            centred = values - values.mean(axis=1, keepdims=True)
            combined = np.linalg.svd(centred, full_matrices=False)[2][0]
            root = estimator(lines, combined)
            if lines[0] ** 2 < root.real < lines[-1] ** 2 and 0 < root.imag < 2 * _MOST_DAMPING * root.real:
                basis = np.column_stack([root.imag / (root - lines**2), np.ones(len(lines))])
                roots[index], constants[index] = root, np.linalg.lstsq(basis, values.T, rcond=None)[0][0] * root.imag
        if roots.keys() == before.keys() and all(
            abs(roots[key] - before[key]) < 1e-3 * roots[key].imag for key in roots
        ):
            break
    return roots


def _synthesised(response: FrequencyResponse, roots: list[complex]) -> Complexes | None:
    """The sum of the modes, with a mass and a spring for those outside the band."""
    if not roots:
        return None
    squares = response.frequencies_hz**2
    basis = np.column_stack(
        [*(squares / (root - squares) for root in roots), np.ones(len(squares)), squares / squares[-1]]
    )
    weights = np.mean(response.coherence, axis=0) ** 2 / np.sqrt(
        ndimage.uniform_filter1d(np.linalg.norm(response.values, axis=0), 25) + 1e-300
    )
    return np.asarray(
        (basis @ np.linalg.lstsq(basis * weights[:, None], response.values.T * weights[:, None], rcond=None)[0]).T
    )
