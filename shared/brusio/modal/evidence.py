"""Is there really a resonance where a pole was found? A likelihood-ratio test on the spectrum, after Whittle (1953).

Noise also gives poles that look stable. So the channels are combined to favour the candidate's shape, and that one
spectrum is fitted twice: with a smooth floor and the modes already accepted, and then with the candidate as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from brusio.arrays import Complexes, Floats
from brusio.modal.bands import Band

_MOST_POINTS = 160
_HALF_WIDTHS = 10
_LINE_RATIO = 16.0
_NULL_DEPTH = 10.0
_SHAPE_WANDER = 0.003


@dataclass(frozen=True, eq=False)
class Resonance:
    """A pole, with its shape of unit length in the band's directions."""

    frequency_hz: float
    damping_ratio: float
    shape: Complexes


@dataclass(frozen=True)
class Evidence:
    """`significance` is twice the log-likelihood ratio, and `prominence` the peak's height over all that is under it.

    `steadiness` is the mean fourth power of the peak's amplitude over its squared mean square: 2 if random, 1 if
    steady.
    `line_hz` is set when the peak holds a line too sharp to belong to it; the other figures then leave the line out.
    """

    significance: float
    prominence: float
    steadiness: float
    line_hz: float | None


def least_significance(band: Band) -> float:
    """The shape was chosen to fit, which is worth two degrees of freedom a channel even in pure noise."""
    return float((np.sqrt(2 * band.projection.shape[1]) + 4.2) ** 2)


def is_featureless(band: Band) -> bool:
    """Whether the band is so plainly noise that no pole in it could pass."""
    return len(band.projection) == 1 and _is_flat(band.spectra[:, 0, 0].real, band.lines_per_bin, band)


def _is_flat(power: Floats, lines_per_point: int, band: Band) -> bool:
    """Whether no stretch, of any width, stands above the mean by half of the significance that a mode needs."""
    totals = np.cumsum(np.concatenate([[0], power, power])) / max(power.mean(), 1e-300)
    widths = 2 ** np.arange(int(np.log2(len(power))))
    ratios = np.maximum([(totals[width:] - totals[:-width]).max() / width for width in widths], 1.0)
    return bool(np.all(2 * widths * lines_per_point * (ratios - 1 - np.log(ratios)) < least_significance(band) / 2))


def weigh(band: Band, candidate: Resonance, neighbours: Sequence[Resonance]) -> Evidence:
    transform = band.transform
    half_width = _half_width(candidate, transform.resolution_hz)
    reach = np.clip(_HALF_WIDTHS * half_width, 0.04 * candidate.frequency_hz, 0.45 * candidate.frequency_hz)
    comb = transform.comb_lines
    reach = max(reach, min(8 * comb * transform.resolution_hz, 0.45 * candidate.frequency_hz))
    first, last = (transform.line(candidate.frequency_hz + sign * reach) for sign in (-1, 1))
    close = [other for other in neighbours if abs(other.frequency_hz - candidate.frequency_hz) < 2 * reach]
    beam = _beam(band, candidate, close)
    lines = (beam.conj() @ band.projection).astype(np.complex64) @ transform.coefficients[:, first : last + 1]
    frequencies = np.arange(first, last + 1) * transform.resolution_hz
    power = np.abs(lines).astype(float) ** 2
    power /= power.mean() or 1.0
    group = comb * -(-len(power) // (comb * _MOST_POINTS))
    if len(power) < 8 * group or _is_flat(_grouped(power, group), group, band):
        return Evidence(0.0, 1.0, 2.0, None)
    points = _grouped(frequencies, group)
    background = _background(points, _leaking(band, beam, candidate, close), group * transform.resolution_hz)
    peak = _lorentzian(points, candidate.frequency_hz, max(half_width, group * transform.resolution_hz / 2))
    basis = np.column_stack([background, peak])
    weights, misfit = _fit(basis, _grouped(power, group))
    inside = np.abs(frequencies - candidate.frequency_hz) < 3 * half_width
    excess = np.where(inside, power / np.interp(frequencies, points, basis @ weights + 1e-12), 0)
    line_hz = None
    if comb == 1 and excess.max() > _LINE_RATIO:
        line = int(np.argmax(excess))
        line_hz = float(frequencies[line])
        power[max(0, line - 2) : line + 3] = np.median(power[max(0, line - 10) : line + 11]) / np.log(2)
        weights, misfit = _fit(basis, _grouped(power, group))
    _, misfit_without = _fit(background, _grouped(power, group))
    under = np.interp(candidate.frequency_hz, points, background @ weights[:-1])
    envelope = np.abs(np.fft.ifft(lines[inside].astype(complex))) ** 2 if inside.sum() >= 60 * comb else np.zeros(1)
    return Evidence(
        2 * group * (misfit_without - misfit) / band.unsteadiness,
        1 + float(weights[-1] / max(under, 1e-9)),
        float(np.mean(envelope**2) / np.mean(envelope) ** 2) if envelope.any() else 2.0,
        line_hz,
    )


def _half_width(resonance: Resonance, resolution_hz: float) -> float:
    return max(resonance.damping_ratio * resonance.frequency_hz, resolution_hz)


def _beam(band: Band, candidate: Resonance, neighbours: Sequence[Resonance]) -> Complexes:
    """The combination of channels that passes the candidate's shape, and least of its flanks and its neighbours."""
    unwanted = _mean_spectrum(band, candidate, 3, 8)
    for other in neighbours:
        reach = _half_width(other, band.transform.resolution_hz) + _half_width(candidate, 0.0)
        overlap = 1 / (1 + ((candidate.frequency_hz - other.frequency_hz) / reach) ** 2)
        height = _NULL_DEPTH * overlap * _height(band, other, other.shape)
        unwanted = unwanted + height * np.outer(other.shape, other.shape.conj())
    loading = 1e-5 * np.trace(unwanted).real * np.eye(len(unwanted))
    weights = np.linalg.solve(unwanted + loading, candidate.shape)
    return np.asarray(weights / np.linalg.norm(weights))


def _leaking(band: Band, beam: Complexes, candidate: Resonance, neighbours: Sequence[Resonance]) -> list[Resonance]:
    """The neighbours that could account for much of what the beam passes, given that no real shape holds still."""
    beam_gain = np.linalg.norm(beam.conj() @ band.projection) ** 2
    return [
        other
        for other in neighbours
        if _height(band, other, other.shape)
        * (
            abs(np.vdot(beam, other.shape)) ** 2
            + _SHAPE_WANDER * beam_gain * np.linalg.norm(band.mixing @ other.shape) ** 2
        )
        > 0.2 * _height(band, candidate, beam)
    ]


def _height(band: Band, resonance: Resonance, direction: Complexes) -> float:
    return float(np.vdot(direction, _mean_spectrum(band, resonance, 0, 1) @ direction).real)


def _mean_spectrum(band: Band, resonance: Resonance, nearest: float, farthest: float) -> Complexes:
    """The spectral matrix averaged on both sides of a resonance, between two distances in half-widths."""
    bins = len(band.spectra)
    centre = round((resonance.frequency_hz - band.origin_hz) / band.rate_hz * bins)
    width = min(_half_width(resonance, 4 * band.transform.resolution_hz) / band.rate_hz, 0.04) * bins
    offsets = np.arange(round(nearest * width), round(farthest * width) + 1)
    return np.asarray(band.spectra[np.concatenate([centre - offsets, centre + offsets]) % bins].mean(axis=0))


def _lorentzian(frequencies: Floats, centre_hz: float, half_width_hz: float) -> Floats:
    return np.asarray(1 / (1 + ((frequencies - centre_hz) / half_width_hz) ** 2))


def _background(frequencies: Floats, neighbours: Sequence[Resonance], spacing_hz: float) -> Floats:
    """Shapes that are never negative: a floor that may rise or fall steeply, and each neighbour with some slack."""
    across = np.linspace(0, 1, len(frequencies))
    columns: list[Floats] = [np.ones_like(across), across, 1 - across, across**4, (1 - across) ** 4]
    columns += [1 - across**2, 1 - (1 - across) ** 2]
    for other in neighbours:
        width = _half_width(other, spacing_hz / 2)
        peak = _lorentzian(frequencies, other.frequency_hz, width)
        # Modes driven by the same forces interfere, which raises one flank of a peak and lowers the other.
        offset = (frequencies - other.frequency_hz) / width
        columns += [peak, peak**2, peak * (1 + offset / 4) ** 2, peak * (1 - offset / 4) ** 2]
        columns += [_lorentzian(frequencies, other.frequency_hz + shift * width, width) for shift in (-0.3, 0.3)]
    return np.column_stack(columns)


def _grouped(values: Floats, group: int) -> Floats:
    return np.asarray(values[: len(values) // group * group].reshape(-1, group).mean(axis=1))


def _fit(basis: Floats, power: Floats) -> tuple[Floats, float]:
    """Non-negative weights of greatest likelihood, by reweighted least squares, and the negative log-likelihood."""
    model = np.convolve(np.pad(power, 2, mode="edge"), np.ones(5) / 5, "valid") + 1e-12
    best = np.zeros(basis.shape[1]), np.inf
    for _ in range(6):
        weights, _ = nnls(basis / model[:, None], power / model, maxiter=50 * basis.shape[1])
        fitted = basis @ weights + 1e-12
        misfit = float(np.sum(np.log(fitted) + power / fitted))
        if misfit < best[1]:
            best = weights, misfit
        model = np.sqrt(model * fitted) if misfit > best[1] else fitted
    return best
