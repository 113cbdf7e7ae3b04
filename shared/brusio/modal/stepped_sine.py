"""A stepped-sine shaker (Bovo 2020, §3.2): the steps are found in the input, and a sine is fitted to each."""

import numpy as np
from scipy import fft, signal
from scipy.optimize import minimize_scalar

from brusio.arrays import Complexes, Floats, complete_runs, runs_of
from brusio.problems import InputError
from brusio.signals.recording import Recording

_CYCLES = 4
_FEWEST_STEPS = 6
# The start of a step still rings from the one before.
_SETTLING = 0.5


def sine_steps(recording: Recording, rows: list[int], eccentric: bool) -> tuple[Floats, Complexes, Floats]:
    """Frequencies, responses and coherences, the last being the share of each channel's power in the sine."""
    rate, frequencies, responses, coherences = recording.sample_rate_hz, [], [], []
    for begin, end in complete_runs(recording.samples[rows]):
        samples = recording.samples[rows, begin:end].astype(float)
        for start, stop in _steps(samples[0], rate):
            block = samples[:, start + round(_SETTLING * (stop - start)) : stop]
            frequency = _frequency(samples[0, start:stop], rate)
            amplitudes, share = _fitted(block, frequency / rate)
            force = amplitudes[0] / abs(amplitudes[0]) * (2 * np.pi * frequency) ** 2 if eccentric else amplitudes[0]
            if share[0] > 0.7:
                frequencies.append(frequency)
                responses.append(amplitudes[1:] / force)
                coherences.append(share[1:])
    if len(frequencies) < _FEWEST_STEPS:
        raise InputError(f"only {len(frequencies)} steady steps were found in the input; {_FEWEST_STEPS} are needed")
    order = np.argsort(frequencies)
    order = order[np.diff(np.log(np.array(frequencies)[order]), prepend=-np.inf) > 1e-4]
    return np.array(frequencies)[order], np.array(responses)[order].T, np.array(coherences)[order].T


def _steps(reference: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """Stretches over which the frequency, measured a few cycles at a time, holds still."""
    power = np.cumsum(np.abs(fft.rfft(reference - reference.mean())) ** 2)
    lowest = max(1, int(np.searchsorted(power, 0.005 * power[-1])))
    size = max(16, round(_CYCLES * len(reference) / lowest))
    starts = np.arange(0, len(reference) - size + 1, size // 2)
    if len(starts) < 4:
        return []
    logs = np.log([_frequency(reference[start : start + size], rate_hz) for start in starts])
    tolerance = max(5e-4, 6 * float(np.median(np.abs(np.diff(logs)))))
    steady = np.abs(logs[2:] - logs[:-2]) < tolerance
    steady &= np.abs(logs[1:-1] - logs[:-2]) < tolerance
    return [(int(starts[first]) + size // 4, int(starts[last + 1]) + 3 * size // 4) for first, last in runs_of(steady)]


def _frequency(values: Floats, rate_hz: float) -> float:
    size = fft.next_fast_len(4 * len(values), real=True)
    line = 3 + int(np.argmax(np.abs(fft.rfft((values - values.mean()) * signal.windows.hann(len(values)), size))[3:]))
    bounds = (line - 1) / size, (line + 1) / size
    best = minimize_scalar(lambda f: -_fitted(values[None], f)[1][0], bounds=bounds, options={"xatol": 1e-4 / size})
    return float(best.x * rate_hz)


def _fitted(block: Floats, cycles_per_sample: float) -> tuple[Complexes, Floats]:
    phase = 2 * np.pi * cycles_per_sample * np.arange(block.shape[1])
    basis = np.array([np.cos(phase), -np.sin(phase), np.ones_like(phase)])
    weights = np.linalg.lstsq(basis @ basis.T, basis @ block.T, rcond=1e-12)[0]
    left = np.var(block - weights.T @ basis, axis=1) / np.maximum(np.var(block, axis=1), 1e-300)
    return weights[0] + 1j * weights[1], np.clip(1 - left, 0, 1)
