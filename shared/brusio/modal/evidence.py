"""Is there really a resonance where a pole was found? A likelihood-ratio test on the spectrum, after Whittle (1953).

Noise also gives poles that look stable. So the channels are combined to favour the candidate's shape, and that one
spectrum is fitted twice: with a smooth floor and the peaks already accepted, and then with the candidate as well.
The better the second fit is than the first, the stronger the evidence. screening.py decides what is enough.

The values here are this project's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Complexes, Flags, Floats
from brusio.modal.bands import Band
from brusio.modal.beams import Resonance, beam_towards, leaking_into
from brusio.modal.tones import mean_noise_power
from brusio.modal.transform import Transform
from brusio.modal.whittle import SpectrumFit, background_curves, fit_spectrum, lorentzian

# How far the root of the significance must lie above what noise gives. See `least_significance`.
_CHANCE_MARGIN = 4.2

# The spectrum is fitted to this many half-widths on each side, where a peak has fallen to a hundredth.
_REACH_HALF_WIDTHS = 10
# As shares of the frequency: a sharp peak still needs some floor beside it, and no simple floor fits a wider range.
_LEAST_REACH = 0.04
_MOST_REACH = 0.45
# Lines are averaged in groups, to give at most this many points. That bounds the cost of the fit.
_MOST_POINTS = 160
# The floor and the peak are eight curves, so fewer points than this could show nothing.
_FEWEST_POINTS = 8

# A peak's own lines are those within this many half-widths, which hold four fifths of its power.
_PEAK_HALF_WIDTHS = 3
# A line with more than this many times its fitted power is a tone. Chance gives one in e¹⁶, or nine million, lines.
_TONE_RATIO = 16.0
# Such a line is blanked with this many on each side, into which it leaks. The wider stretch gives the level to put in.
_BLANKED_LINES = 2
_LEVEL_LINES = 10

_RANDOM_KURTOSIS = 2.0
# With fewer independent lines than this in the peak, the kurtosis scatters too much, and the peak is taken as random.
_FEWEST_KURTOSIS_LINES = 60


@dataclass(frozen=True)
class Evidence:
    """What the spectrum says of a candidate.

    `significance` is twice the logarithm of the ratio of the likelihoods with the candidate and without it,
    divided by the band's unsteadiness.
    `prominence` is the fitted power at its frequency over that of the floor and the other peaks there.
    `kurtosis` is the mean fourth power of its amplitude in time, over the squared mean square: 2 if the amplitude is
    random, as a mode's is, and 1 if it is steady, as a machine's is.
    `tone_hz` is set when the peak holds a line too high to belong to it. The significance and the prominence then
    leave that line out, but the kurtosis does not: a peak that is nearly all tone must still show as steady.
    """

    significance: float
    prominence: float
    kurtosis: float
    tone_hz: float | None


# With no significance, such a candidate is rejected as an `insignificant_peak`.
_NO_PEAK = Evidence(significance=0.0, prominence=1.0, kurtosis=_RANDOM_KURTOSIS, tone_hz=None)


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """One combination of the channels, around a candidate. The arrays are by line, and `power` starts with a mean of 1.

    The fits are made on points, each the mean of `lines_per_point` lines.
    """

    frequencies_hz: Floats
    coefficients: Complexes
    power: Floats
    lines_per_point: int

    @property
    def points_hz(self) -> Floats:
        return self._by_point(self.frequencies_hz)

    @property
    def point_power(self) -> Floats:
        return self._by_point(self.power)

    def _by_point(self, values: Floats) -> Floats:
        whole = len(values) // self.lines_per_point * self.lines_per_point
        return np.asarray(values[:whole].reshape(-1, self.lines_per_point).mean(axis=1))


def least_significance(band: Band) -> float:
    """The significance that a mode needs: (√(2n) + 4.2)² for n channels, or 32 for one and 59 for six.

    The candidate's shape was chosen to fit, which is worth two degrees of freedom a channel even in pure noise. Noise
    therefore gives roughly a χ² with 2n degrees of freedom, whose root is about √(2n) ± 0.7. The margin is six of
    those deviations, since the frequency and the damping were chosen to fit too, and many candidates are tried.
    """
    channel_count = band.projection.shape[1]
    return float((np.sqrt(2 * channel_count) + _CHANCE_MARGIN) ** 2)


def is_featureless(band: Band) -> bool:
    """Whether the band is so plainly noise that no poles need be sought in it."""
    # A band is given a second direction only if something stands out in it.
    if band.direction_count > 1:
        return False
    return _is_flat(band.spectra[:, 0, 0].real, band.lines_per_bin, band)


def weigh(band: Band, candidate: Resonance, accepted: Sequence[Resonance]) -> Evidence:
    """The evidence that the spectrum has a peak at the candidate, beyond those of the resonances already accepted."""
    transform = band.transform
    half_width_hz = candidate.half_width_hz(at_least=transform.resolution_hz)
    reach_hz = _reach_hz(candidate.frequency_hz, half_width_hz, transform)
    # A resonance outside the fitted range can still have a flank inside it, so neighbours count from twice as far.
    neighbours = [other for other in accepted if abs(other.frequency_hz - candidate.frequency_hz) < 2 * reach_hz]

    # Reduce the channels to one spectrum.
    beam = beam_towards(band, candidate, neighbours)
    spectrum = _spectrum_through(beam, band, candidate.frequency_hz, reach_hz)
    points_hz = spectrum.points_hz
    if len(points_hz) < _FEWEST_POINTS or _is_flat(spectrum.point_power, spectrum.lines_per_point, band):
        return _NO_PEAK

    # Fit it with the candidate's peak, which is the last curve.
    spacing_hz = spectrum.lines_per_point * transform.resolution_hz
    background = background_curves(points_hz, leaking_into(beam, band, candidate, neighbours), spacing_hz)
    peak = lorentzian(points_hz, candidate.frequency_hz, max(half_width_hz, spacing_hz / 2))
    all_curves = np.column_stack([background, peak])
    with_peak = fit_spectrum(all_curves, spectrum.point_power)

    # A tone must not count as evidence for a mode. But if the excitation repeats, sharp lines are its own.
    in_peak = np.abs(spectrum.frequencies_hz - candidate.frequency_hz) < _PEAK_HALF_WIDTHS * half_width_hz
    excitation_repeats = transform.comb_lines > 1
    line = None if excitation_repeats else _line_of_tone(spectrum, with_peak, in_peak)
    tone_hz = None
    if line is not None:
        tone_hz = float(spectrum.frequencies_hz[line])
        spectrum = _without_line(spectrum, line)
        with_peak = fit_spectrum(all_curves, spectrum.point_power)

    # Fit it without the peak, and compare.
    without_peak = fit_spectrum(background, spectrum.point_power)
    # The misfits are sums over points, and each point stands for several lines.
    log_likelihood_ratio = spectrum.lines_per_point * (without_peak.misfit - with_peak.misfit)
    peak_height = with_peak.weights[-1]
    under_peak = np.interp(candidate.frequency_hz, points_hz, background @ with_peak.weights[:-1])
    return Evidence(
        significance=2 * log_likelihood_ratio / band.unsteadiness,
        prominence=1 + float(peak_height / max(under_peak, 1e-9)),
        kurtosis=_kurtosis(spectrum.coefficients[in_peak], transform.comb_lines),
        tone_hz=tone_hz,
    )


def _reach_hz(frequency_hz: float, half_width_hz: float, transform: Transform) -> float:
    """How far to each side of a candidate the spectrum is fitted."""
    most_hz = _MOST_REACH * frequency_hz
    for_peak_hz = float(np.clip(_REACH_HALF_WIDTHS * half_width_hz, _LEAST_REACH * frequency_hz, most_hz))
    for_enough_points_hz = _FEWEST_POINTS * transform.comb_lines * transform.resolution_hz
    return max(for_peak_hz, min(for_enough_points_hz, most_hz))


def _spectrum_through(beam: Complexes, band: Band, centre_hz: float, reach_hz: float) -> _Spectrum:
    transform = band.transform
    first = transform.line(centre_hz - reach_hz)
    last = transform.line(centre_hz + reach_hz)
    channel_weights = (beam.conj() @ band.projection).astype(np.complex64)
    coefficients = channel_weights @ transform.coefficients[:, first : last + 1]
    power = np.abs(coefficients).astype(float) ** 2
    power /= power.mean() or 1.0
    # Each point spans a whole number of the teeth that a repeating excitation leaves, so that they average out.
    # If nothing repeats, a tooth is one line.
    teeth_per_point = math.ceil(len(power) / (transform.comb_lines * _MOST_POINTS))
    return _Spectrum(
        frequencies_hz=np.arange(first, last + 1) * transform.resolution_hz,
        coefficients=coefficients,
        power=power,
        lines_per_point=transform.comb_lines * teeth_per_point,
    )


def _is_flat(power: Floats, lines_per_point: int, band: Band) -> bool:
    """Whether no run of 1, 2, 4, 8… points stands above the mean by half of the significance that a mode needs.

    This shortcut saves the fits. A run of n lines at r times the mean has the significance 2n(r − 1 − ln r).
    """
    # The power is laid out twice, so that a run may wrap round its end, as a band's circle does.
    # Around a candidate the ends do not really meet, but the extra runs can only make the shortcut rarer.
    totals = np.cumsum(np.concatenate([[0], power, power])) / max(power.mean(), 1e-300)
    widths = 2 ** np.arange(int(np.log2(len(power))))
    highest_means = [(totals[width:] - totals[:-width]).max() / width for width in widths]
    ratios = np.maximum(highest_means, 1.0)
    significances = 2 * widths * lines_per_point * (ratios - 1 - np.log(ratios))
    return bool(np.all(significances < least_significance(band) / 2))


def _line_of_tone(spectrum: _Spectrum, fit: SpectrumFit, in_peak: Flags) -> int | None:
    """The index of the peak's line that stands highest above the fit, if it is higher than chance allows."""
    expected = np.interp(spectrum.frequencies_hz, spectrum.points_hz, fit.power)
    ratios = np.where(in_peak, spectrum.power / expected, 0)
    return int(np.argmax(ratios)) if ratios.max() > _TONE_RATIO else None


def _without_line(spectrum: _Spectrum, line: int) -> _Spectrum:
    """The spectrum with the power at and beside a line replaced by the level around it. Its coefficients stay."""
    around = slice(max(0, line - _LEVEL_LINES), line + _LEVEL_LINES + 1)
    blanked = slice(max(0, line - _BLANKED_LINES), line + _BLANKED_LINES + 1)
    power = spectrum.power.copy()
    power[blanked] = mean_noise_power(power[around])
    return replace(spectrum, power=power)


def _kurtosis(peak_coefficients: Complexes, comb_lines: int) -> float:
    """That of the peak's amplitude in time, which is the size of the inverse transform of its lines alone."""
    if len(peak_coefficients) < _FEWEST_KURTOSIS_LINES * comb_lines:
        return _RANDOM_KURTOSIS
    squared_amplitude = np.abs(np.fft.ifft(peak_coefficients.astype(complex))) ** 2
    if not squared_amplitude.any():
        return _RANDOM_KURTOSIS
    return float(np.mean(squared_amplitude**2) / np.mean(squared_amplitude) ** 2)
