"""Automatic N4SID: modes from a measured force or ground motion. Each band is analysed at its own rate, as in SSI.

The poles are clustered as in SSI too. From the most persistent down, a cluster is a mode if it passes these tests:

    1. it is found at 30 % of the model orders or more                     or else `unstable_pole`
    2. its damping is between 0 and 15 %                                   or else `implausible_damping`
    3. with it, the input explains the response better than by chance      or else `pole_not_needed`
    4. it accounts for a fair part of the response near it                 or else `minor_pole`

Tests 3 and 4 use the fit of local_fit.py, beside the poles already accepted. The thresholds are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from brusio.arrays import Complexes, Floats
from brusio.catalogue.reasons import Reason, because
from brusio.modal.clustering import LEAST_PERSISTENCE, Cluster, find_clusters, stabilisation_diagram
from brusio.modal.comparison import mac
from brusio.modal.local_fit import LocalFit, fit_near, mode_of, pole_of
from brusio.modal.modes import Findings, Mode, Rejection, by_frequency
from brusio.modal.n4sid import find_poles
from brusio.problems import Progress

FEWEST_SAMPLES = 400
"""N4SID needs this many samples, in the recording and in each band at its own rate, to estimate its matrices."""

# Each band's top is this many times its bottom, and its rate so many times its top.
_BAND_RATIO = 3.0
_MOST_BANDS = 12
_OVERSAMPLING = 2.5
# The lowest band reaches down to the frequency of which the recording holds this many cycles.
_FEWEST_CYCLES = 8
# A band reports modes down to this share of its bottom, so that one on the border of two is lost by neither.
_LOWEST_REPORTED = 0.97

# These bound the cost.
_MOST_SAMPLES = 20_000
_MOST_INPUTS = 3
_MOST_OUTPUTS = 5
# A combination of channels is dropped below this share of the strongest one's amplitude. The limit is higher for
# inputs, because sensors on one foundation differ mostly by their noise.
_LEAST_INPUT_SHARE = 0.15
_LEAST_OUTPUT_SHARE = 0.003

# Test 2. This is more than SSI allows, since a structure that is shaken hard has more damping.
_MOST_DAMPING = 0.15
# Test 3. It is small because many candidates are tried, each at a frequency that was chosen to fit.
_MOST_CHANCE = 1e-5
# Test 4. With little noise even a trifle is more than chance. So the pole must also account for this share of what the
# background leaves, and hold this share of the response's power.
_LEAST_EXPLAINED = 0.3
_LEAST_SHARE = 0.03

# Two modes are one if their shapes are alike, and they are within a half-width or this share of the frequency.
_SAME_MODE_MAC = 0.8
_ALWAYS_CLOSE = 0.01


@dataclass(frozen=True, eq=False)
class _Spectra:
    """The Fourier coefficients of the inputs and of the outputs, each by channel and frequency."""

    frequencies_hz: Floats
    inputs: Complexes
    outputs: Complexes


def identify_by_n4sid(
    inputs: Floats, outputs: Floats, sample_rate_hz: float, band_hz: tuple[float, float], progress: Progress
) -> Findings:
    """The modes, rejections and stabilisation diagram between two frequencies. The signals are by channel and time."""
    sample_count = inputs.shape[1]
    frequencies_hz = fft.rfftfreq(sample_count, 1 / sample_rate_hz)
    input_lines = np.asarray(fft.rfft(inputs / inputs.std(axis=1, keepdims=True)))
    output_lines = np.asarray(fft.rfft(outputs))

    findings = Findings()
    bands_hz = _bands_hz(band_hz, sample_count, sample_rate_hz)
    for number, (bottom_hz, top_hz) in enumerate(bands_hz):
        progress(number / len(bands_hz))
        # The same filter on input and output leaves the system between them as it was.
        high_pass = _high_pass(frequencies_hz, corner_hz=bottom_hz / 2)
        length = min(sample_count, round(_OVERSAMPLING * top_hz * sample_count / sample_rate_hz))
        main_inputs = _strongest_combinations(input_lines * high_pass, length, _MOST_INPUTS, _LEAST_INPUT_SHARE)
        main_outputs = _strongest_combinations(output_lines * high_pass, length, _MOST_OUTPUTS, _LEAST_OUTPUT_SHARE)

        band_rate_hz = sample_rate_hz * length / sample_count
        poles = find_poles(_decimated(main_inputs, length), _decimated(main_outputs, length), band_rate_hz)
        clusters = find_clusters(poles)
        findings.poles = np.vstack([findings.poles, stabilisation_diagram(poles, clusters, (bottom_hz, top_hz))])

        # An input of ones lets each pole ring freely too, as it does when a record starts or ends in motion.
        with_free_motion = np.vstack([main_inputs, np.ones(len(frequencies_hz))])
        spectra = _Spectra(frequencies_hz, inputs=with_free_motion, outputs=output_lines)
        _screen_into(findings, clusters, spectra, (bottom_hz, top_hz))
    findings.modes = by_frequency(findings.modes)
    return findings


def _bands_hz(band_hz: tuple[float, float], sample_count: int, sample_rate_hz: float) -> list[tuple[float, float]]:
    """The bottom and top of each band, from the lowest up. The highest is always there, however few its samples."""
    lowest_hz, highest_hz = band_hz
    tops_hz = highest_hz / _BAND_RATIO ** np.arange(_MOST_BANDS)
    has_enough_samples = _OVERSAMPLING * tops_hz * sample_count / sample_rate_hz >= FEWEST_SAMPLES
    is_used = (tops_hz > lowest_hz) & has_enough_samples
    is_used[0] = True
    tops_hz = tops_hz[is_used][::-1]

    bottoms_hz = tops_hz / _BAND_RATIO
    bottoms_hz[0] = _FEWEST_CYCLES * sample_rate_hz / sample_count
    return [(max(lowest_hz, bottom_hz), top_hz) for bottom_hz, top_hz in zip(bottoms_hz, tops_hz, strict=True)]


def _high_pass(frequencies_hz: Floats, corner_hz: float) -> Floats:
    """The gain of a second-order Butterworth filter. It keeps the modes below a band from taking up its poles."""
    return np.asarray(1 / np.sqrt(1 + (corner_hz / np.maximum(frequencies_hz, 1e-9)) ** 4))


def _strongest_combinations(lines: Complexes, length: int, most: int, least_share: float) -> Complexes:
    """The principal components of the channels, by component and line, the strongest first.

    They are chosen on the lines that decimating to `length` samples keeps, and then have unit variance.
    """
    kept_lines = lines[:, : length // 2 + 1]
    powers, directions = np.linalg.eigh((kept_lines @ kept_lines.conj().T).real)
    strong = np.flatnonzero(powers > least_share**2 * powers[-1])
    chosen = strong[::-1][:most]
    return np.asarray(directions[:, chosen].T @ lines * length / np.sqrt(2 * powers[chosen, None]))


def _decimated(lines: Complexes, length: int) -> Floats:
    """The signals by channel and time, resampled to `length` samples, of which no more than the most are kept."""
    return fft.irfft(lines[:, : length // 2 + 1], length)[:, :_MOST_SAMPLES]


def _screen_into(
    findings: Findings, clusters: Sequence[Cluster], spectra: _Spectra, band_hz: tuple[float, float]
) -> None:
    """Add a band's modes and rejections to the findings. Poles outside it are tested too, to serve as neighbours."""
    bottom_hz, top_hz = band_hz
    accepted: list[complex] = []
    for cluster in clusters:
        frequency_hz = cluster.frequency_hz
        pole = pole_of(frequency_hz, cluster.damping_ratio)
        outcome = _put_to_the_tests(cluster, pole, spectra, accepted)
        if isinstance(outcome, Rejection):
            if bottom_hz <= frequency_hz < top_hz:
                findings.rejections.append(outcome)
            continue
        accepted.append(pole)
        is_reported = _LOWEST_REPORTED * bottom_hz <= frequency_hz < top_hz
        if is_reported and not any(_is_same_mode(cluster, outcome.shape, mode) for mode in findings.modes):
            findings.modes.append(mode_of(pole, outcome, extra_std_hz=cluster.scatter * frequency_hz))


def _put_to_the_tests(
    cluster: Cluster, pole: complex, spectra: _Spectra, accepted: Sequence[complex]
) -> LocalFit | Rejection:
    """The pole's fit if it passes all four tests, or else its rejection."""

    def rejected(reason: Reason, shape: Complexes | None = None) -> Rejection:
        return Rejection(cluster.frequency_hz, cluster.damping_ratio, reason, shape)

    if cluster.persistence < LEAST_PERSISTENCE:
        return rejected(because("unstable_pole"))
    if not 0 < cluster.damping_ratio < _MOST_DAMPING:
        return rejected(because("implausible_damping.n4sid"))
    fit = fit_near(spectra.frequencies_hz, spectra.outputs, spectra.inputs, pole, accepted)
    if fit is None:
        return rejected(because("pole_not_needed"))
    if fit.chance > _MOST_CHANCE:
        return rejected(because("pole_not_needed"), fit.shape)
    if fit.explained > _LEAST_EXPLAINED and fit.share > _LEAST_SHARE:
        return fit
    return rejected(because("minor_pole"), fit.shape)


def _is_same_mode(cluster: Cluster, shape: Complexes, mode: Mode) -> bool:
    is_close = abs(mode.frequency_hz / cluster.frequency_hz - 1) < max(_ALWAYS_CLOSE, cluster.damping_ratio)
    return is_close and mac(mode.complex_shape, shape) > _SAME_MODE_MAC
