"""Beams: combinations of channels that pass one mode shape, and as little as they can of everything else.

Two modes at nearly one frequency make one peak on any single channel. Through its own beam, each makes a peak alone.
The values here are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Complexes
from brusio.modal.bands import Band

# The nearest and farthest distances from a resonance, in half-widths, of its summit and of its flanks.
# On the flanks it has fallen to a tenth or less, so they show mostly what lies under it.
_SUMMIT = (0, 1)
_FLANKS = (3, 8)
# For those averages a half-width is at least this many lines, so that they are steady, and at most this share of the
# band's circle, so that the two flanks never meet. Near an end of the band, one of them wraps round to the other end.
_FEWEST_HALF_WIDTH_LINES = 4
_MOST_HALF_WIDTH_SHARE = 0.04

# A neighbour is suppressed as if it had this many times its power, so that little of it is left.
_NEIGHBOUR_WEIGHT = 10.0
# This share of the unwanted power is added in every direction, so that its matrix can always be inverted.
_DIAGONAL_LOADING = 1e-5

# No real shape holds quite still. This share of a neighbour's power is taken to pass even a beam that is blind to it.
_SHAPE_WANDER = 0.003
# A neighbour that could give this share of the power at the candidate must be fitted with it.
_NOTABLE_LEAK = 0.2


@dataclass(frozen=True, eq=False)
class Resonance:
    """A cluster of poles as one peak, with its shape of unit length in the band's directions.

    The *candidate* is the one under test. Its *neighbours* are the modes and tones already accepted near it.
    """

    frequency_hz: float
    damping_ratio: float
    shape: Complexes

    def half_width_hz(self, at_least: float) -> float:
        """The damping ratio times the frequency, or the finest width that the caller can resolve."""
        return max(self.damping_ratio * self.frequency_hz, at_least)


def beam_towards(band: Band, candidate: Resonance, neighbours: Sequence[Resonance]) -> Complexes:
    """Weights of unit length on the band's directions, which favour the candidate over its flanks and neighbours.

    With U the spectral matrix of what is unwanted and φ the shape, U⁻¹φ passes least of U for a given gain on φ.
    """
    unwanted = _mean_spectral_matrix(band, candidate, _FLANKS)
    for other in neighbours:
        # The sum is never zero: a neighbour is at least a line wide, and negative damping counts as none.
        other_half_width_hz = other.half_width_hz(at_least=band.transform.resolution_hz)
        both_half_widths_hz = other_half_width_hz + candidate.half_width_hz(at_least=0.0)
        closeness = 1 / (1 + ((candidate.frequency_hz - other.frequency_hz) / both_half_widths_hz) ** 2)
        power = _NEIGHBOUR_WEIGHT * closeness * _summit_power(band, other, other.shape)
        unwanted = unwanted + power * np.outer(other.shape, other.shape.conj())
    loading = _DIAGONAL_LOADING * np.trace(unwanted).real * np.eye(len(unwanted))
    weights = np.linalg.solve(unwanted + loading, candidate.shape)
    return np.asarray(weights / np.linalg.norm(weights))


def leaking_into(beam: Complexes, band: Band, candidate: Resonance, neighbours: Sequence[Resonance]) -> list[Resonance]:
    """The neighbours that could account for much of what the beam passes at the candidate.

    Only these may compete with the candidate for its peak. One that the beam shuts out could otherwise claim the peak
    of a true mode at the same frequency.
    """
    passed_power = _summit_power(band, candidate, beam)
    gain_on_channels = np.linalg.norm(beam.conj() @ band.projection) ** 2
    leaking = []
    for other in neighbours:
        # Two shares of the neighbour's power pass: one by its shape as found, and one by that shape's wandering.
        # A shape wanders on every channel, so that share is reckoned on the channels and not on the directions.
        through_shape = abs(np.vdot(beam, other.shape)) ** 2
        size_on_channels = np.linalg.norm(band.mixing @ other.shape) ** 2
        through_wander = _SHAPE_WANDER * gain_on_channels * size_on_channels
        leaked_power = _summit_power(band, other, other.shape) * (through_shape + through_wander)
        if leaked_power > _NOTABLE_LEAK * passed_power:
            leaking.append(other)
    return leaking


def _summit_power(band: Band, resonance: Resonance, direction: Complexes) -> float:
    """The mean power along a direction, within a half-width of a resonance."""
    return float(np.vdot(direction, _mean_spectral_matrix(band, resonance, _SUMMIT) @ direction).real)


def _mean_spectral_matrix(band: Band, resonance: Resonance, half_widths: tuple[int, int]) -> Complexes:
    """The spectral matrix averaged on both sides of a resonance, between two distances in half-widths."""
    bin_count = len(band.spectra)
    centre = round((resonance.frequency_hz - band.origin_hz) / band.rate_hz * bin_count)
    half_width_hz = resonance.half_width_hz(at_least=_FEWEST_HALF_WIDTH_LINES * band.transform.resolution_hz)
    half_width_bins = min(half_width_hz / band.rate_hz, _MOST_HALF_WIDTH_SHARE) * bin_count
    nearest, farthest = half_widths
    offsets = np.arange(round(nearest * half_width_bins), round(farthest * half_width_bins) + 1)
    bins = np.concatenate([centre - offsets, centre + offsets]) % bin_count
    return np.asarray(band.spectra[bins].mean(axis=0))
