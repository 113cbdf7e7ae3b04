"""A stepped-sine shaker (Bovo 2020, §3.2): the steps are found in the input, and a sine is fitted to each.

The values here are this project's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal
from scipy.optimize import minimize_scalar

from brusio.arrays import Complexes, Floats, complete_runs, runs_of
from brusio.modal.modes import FrequencyResponse
from brusio.problems import InputError
from brusio.signals.recording import Recording

# Fewer steps than this cannot outline even one peak.
_FEWEST_STEPS = 6
# This share of a step is not fitted, since its start still rings from the step before.
_SETTLING_SHARE = 0.5
# A step counts only if the sine is more than this share of the input's power, which it is not while the shaker rests.
_LEAST_INPUT_SINE_SHARE = 0.7
# Of steps within this share of each other's frequency, only the lowest is kept.
_SAME_STEP = 1e-4

# The input's frequency is tracked in windows of so many cycles of its lowest frequency, below which lies this share of
# its power.
_WINDOW_CYCLES = 4
_POWER_BELOW_LOWEST = 0.005
_FEWEST_WINDOW_SAMPLES = 16
_FEWEST_WINDOWS = 4
# It holds still while it changes by less than so many times its usual jitter, or by less than this share of itself.
_JITTER_MULTIPLE = 6
_LEAST_TOLERANCE = 5e-4

# A frequency is first placed on a spectrum padded to this many times the length, whose lowest lines hold the mean.
_PADDING = 4
_LINES_OF_MEAN = 3
_FREQUENCY_TOLERANCE_LINES = 1e-4


@dataclass(frozen=True, eq=False)
class _Step:
    """One frequency. The arrays are by output: its motion over the force, and the share of its power in the sine."""

    frequency_hz: float
    response: Complexes
    sine_shares: Floats


def response_to_steps(
    recording: Recording, rows: list[int], names: tuple[str, ...], *, eccentric: bool
) -> FrequencyResponse:
    """The response at each step. The first of `rows` is the input, and `names` are those of the rest.

    The share of a channel's power that is in the sine stands for its coherence. With an `eccentric` mass, the input
    gives only the phase, and the force is taken as ω².
    """
    steps = []
    for begin, end in complete_runs(recording.samples[rows]):
        samples = recording.samples[rows, begin:end].astype(float)
        for start, stop in _steady_stretches(samples[0], recording.sample_rate_hz):
            step = _fitted_step(samples[:, start:stop], recording.sample_rate_hz, eccentric)
            if step is not None:
                steps.append(step)
    if len(steps) < _FEWEST_STEPS:
        raise InputError(f"only {len(steps)} steady steps were found in the input; {_FEWEST_STEPS} are needed")

    frequencies_hz = np.array([step.frequency_hz for step in steps])
    rising = np.argsort(frequencies_hz)
    is_new = np.diff(np.log(frequencies_hz[rising]), prepend=-np.inf) > _SAME_STEP
    kept = rising[is_new]
    return FrequencyResponse(
        channels=names,
        frequencies_hz=frequencies_hz[kept],
        values=np.array([steps[index].response for index in kept]).T,
        coherence=np.array([steps[index].sine_shares for index in kept]).T,
        averages=1,
    )


def _fitted_step(samples: Floats, rate_hz: float, eccentric: bool) -> _Step | None:
    """`samples` is one step, by channel and time, with the input first. It gives None if that input is no sine."""
    frequency_hz = _frequency_hz(samples[0], rate_hz)
    settled = samples[:, round(_SETTLING_SHARE * samples.shape[1]) :]
    amplitudes, sine_shares = _fit_sine(settled, frequency_hz / rate_hz)
    if sine_shares[0] <= _LEAST_INPUT_SINE_SHARE:
        return None
    force = amplitudes[0]
    if eccentric:
        force = force / abs(force) * (2 * np.pi * frequency_hz) ** 2
    return _Step(frequency_hz, amplitudes[1:] / force, sine_shares[1:])


def _steady_stretches(reference: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """The start and stop of each stretch over which the frequency, measured a few cycles at a time, holds still."""
    power_below = np.cumsum(np.abs(fft.rfft(reference - reference.mean())) ** 2)
    lowest_line = max(1, int(np.searchsorted(power_below, _POWER_BELOW_LOWEST * power_below[-1])))
    length = max(_FEWEST_WINDOW_SAMPLES, round(_WINDOW_CYCLES * len(reference) / lowest_line))
    starts = np.arange(0, len(reference) - length + 1, length // 2)
    if len(starts) < _FEWEST_WINDOWS:
        return []

    log_frequencies = np.log([_frequency_hz(reference[start : start + length], rate_hz) for start in starts])
    jitter = float(np.median(np.abs(np.diff(log_frequencies))))
    tolerance = max(_LEAST_TOLERANCE, _JITTER_MULTIPLE * jitter)
    agrees_with_next = np.abs(log_frequencies[1:-1] - log_frequencies[:-2]) < tolerance
    agrees_with_next_but_one = np.abs(log_frequencies[2:] - log_frequencies[:-2]) < tolerance

    stretches = []
    for first_window, stop_window in runs_of(agrees_with_next & agrees_with_next_but_one):
        # The run's last window vouches for two more. A quarter of a window is trimmed from each end.
        last_window = stop_window + 1
        stretches.append((int(starts[first_window]) + length // 4, int(starts[last_window]) + 3 * length // 4))
    return stretches


def _frequency_hz(values: Floats, rate_hz: float) -> float:
    """That of the sine which fits best, within a line of the spectrum's highest."""
    length = fft.next_fast_len(_PADDING * len(values), real=True)
    spectrum = np.abs(fft.rfft((values - values.mean()) * signal.windows.hann(len(values)), length))
    line = _LINES_OF_MEAN + int(np.argmax(spectrum[_LINES_OF_MEAN:]))

    def misfit(cycles_per_sample: float) -> float:
        _, sine_shares = _fit_sine(values[None], cycles_per_sample)
        return -float(sine_shares[0])

    bounds = ((line - 1) / length, (line + 1) / length)
    best = minimize_scalar(misfit, bounds=bounds, options={"xatol": _FREQUENCY_TOLERANCE_LINES / length})
    return float(best.x * rate_hz)


def _fit_sine(samples: Floats, cycles_per_sample: float) -> tuple[Complexes, Floats]:
    """For each row, the complex amplitude of the best sine beside a constant, and the share of its power in it."""
    phases = 2 * np.pi * cycles_per_sample * np.arange(samples.shape[1])
    terms = np.array([np.cos(phases), -np.sin(phases), np.ones_like(phases)])
    weights = np.linalg.lstsq(terms @ terms.T, terms @ samples.T, rcond=1e-12)[0]
    unexplained = np.var(samples - weights.T @ terms, axis=1) / np.maximum(np.var(samples, axis=1), 1e-300)
    return weights[0] + 1j * weights[1], np.clip(1 - unexplained, 0, 1)
