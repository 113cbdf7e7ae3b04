"""Machine tones: spectral lines far narrower than any building's resonance."""

import math

import numpy as np
from scipy import fft, ndimage
from scipy.optimize import minimize_scalar

from brusio.arrays import Complexes, Floats
from brusio.modal.transform import Transform

LEAST_DAMPING = 0.0015
"""No building is known to have less. A sharper peak is a machine whose speed wavers."""

_NEAR = np.r_[-14:-2, 3:15]
_FAR = np.r_[-60:-20, 21:61]
# Noise passes the first ratio less than once in ten million lines. On top of a peak a lightly damped mode could,
# so there a line must stand out much further.
_ON_FLAT = 30.0
_ON_PEAK = 150.0
_WIDEST_SKIRT = 200
_COMB_LINES = 4096
_TEMPLATE = 2048
_MOST_TONES = 60


def repeat_period_s(transform: Transform, band_hz: tuple[float, float]) -> float:
    """The period of an excitation that repeats, or infinity. Its comb of lines is signal, not a row of machines.

    Only such a signal correlates with itself, across the whole band, long after the building has forgotten it.
    """
    first, last = transform.line(band_hz[0]), transform.line(band_hz[1] / 4)
    lines = transform.coefficients[:, first : min(last, first + _COMB_LINES)]
    if lines.shape[1] < 256:
        return math.inf
    level = np.log(np.sum(np.abs(lines).astype(float) ** 2, axis=0) + 1e-30)
    ripple = level - ndimage.uniform_filter1d(level, 101)
    size = fft.next_fast_len(4 * len(ripple))
    cepstrum = np.abs(fft.rfft(ripple, size)) ** 2 / (np.sum(ripple**2) + 1e-30)
    cepstrum[: size // 100] = 0
    strong = np.flatnonzero(cepstrum > max(40.0, cepstrum.max() / 2))
    return float(strong[0] / (size * transform.resolution_hz)) if len(strong) else math.inf


def remove_tones(transform: Transform, band_hz: tuple[float, float]) -> list[float]:
    """Find the tones, and take them out of the transform."""
    lines = transform.coefficients
    power = _power(lines)
    if len(power) <= 2 * len(_FAR):
        return []
    lobe = np.convolve(power, np.ones(3), "same")
    flank = np.convolve(power, np.isin(np.arange(-14, 15), _NEAR) / len(_NEAR), "same")
    inner = np.arange(max(transform.line(band_hz[0]), 61), len(power) - 61)
    summits = (power[inner] >= power[inner - 1]) & (power[inner] > power[inner + 1])
    suspects = inner[summits & (lobe[inner] > _ON_FLAT * flank[inner])]
    tones = []
    for line in map(int, suspects[np.argsort(-lobe[suspects])][:_MOST_TONES]):
        floor = max(float(np.median(side)) for side in np.split(power[line + _FAR], 2)) / np.log(2)
        around = slice(max(0, line - _TEMPLATE // 4), line + _TEMPLATE // 4)
        rest, offset = _without_sine(lines[:, around], line - around.start, transform.taper)
        left = _power(rest)
        skirt = float(left[line - around.start + _NEAR].mean())
        if power[line - 1 : line + 2].sum() < (_ON_PEAK if skirt > 2.5 * floor else _ON_FLAT) * skirt:
            continue
        tones.append((line + offset) * transform.resolution_hz)
        lines[:, around], power[around] = rest, left
        if power[line - 2 : line + 3].mean() > 4 * skirt:
            # The machine's speed wavers, so no sine takes it all out: its lines are replaced by neighbouring ones.
            reach = _skirt(power, line)
            for values in (lines, power):
                values[..., line - reach : line] = values[..., line - 2 * reach : line - reach]
                values[..., line : line + reach + 1] = values[..., line + reach + 1 : line + 2 * reach + 2]
    return sorted(tone for tone in tones if tone <= band_hz[1])


def _power(lines: Complexes) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", lines.real, lines.real) + np.einsum("ij,ij->j", lines.imag, lines.imag))


def _without_sine(lines: Complexes, centre: int, taper: Floats) -> tuple[Complexes, float]:
    """The lines less the sine near `centre` that fits them best, leakage and all, and its distance from there."""
    times = np.arange(_TEMPLATE) / _TEMPLATE
    outline = np.interp(times * len(taper), np.arange(len(taper)), taper)

    def template(offset: float) -> Complexes:
        values = fft.fft(outline * np.exp(2j * np.pi * offset * times))[np.arange(lines.shape[1]) - centre]
        return np.asarray(values / np.linalg.norm(values))

    def misfit(offset: float) -> float:
        return -float(np.linalg.norm(lines @ template(offset).conj()))

    offset = float(minimize_scalar(misfit, bounds=(-0.7, 0.7), options={"xatol": 1e-5}).x)
    best = template(offset)
    return lines - np.outer(lines @ best.conj(), best), offset


def _skirt(power: Floats, line: int) -> int:
    """How many lines to each side the tone's leakage stands above the floor."""
    most = min(_WIDEST_SKIRT, (line - 1) // 4, (len(power) - line - 2) // 4)
    reach = 3
    while reach < most:
        near, far = (np.arange(reach, 2 * reach + 4) + shift for shift in (0, 2 * reach - 4))
        if np.mean(power[line - near] + power[line + near]) < 1.7 * np.mean(power[line - far] + power[line + far]):
            break
        reach = min(most, reach * 3 // 2 + 1)
    return reach
