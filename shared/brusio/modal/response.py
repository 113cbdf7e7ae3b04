"""Frequency response with coherence: H1 from hammer blows or from noise, and sine fits from a stepped shaker."""

from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.arrays import Complexes, Floats, complete_runs
from brusio.catalogue.notices import Notice, warning
from brusio.catalogue.reasons import because
from brusio.modal.modes import Excitation, FrequencyResponse
from brusio.modal.stepped_sine import sine_steps
from brusio.modal.tones import repeat_period_s
from brusio.modal.transform import transform_of
from brusio.problems import InputError, listing
from brusio.signals.recording import FaultKind, Recording
from brusio.signals.selection import select_sound
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION

_BLOW = 0.3
_DOUBLE_HIT = 0.1
# No hammer bounces back later than this; a later pulse is the next blow.
_BOUNCE_S = 0.3
_WINDOW_END = 0.05
_WEAK_INPUT = 1e-4
_LONGEST_WINDOW = 1 << 15


def input_rows(recording: Recording) -> list[int]:
    rows = [row for row, channel in enumerate(recording.channels) if channel.is_input]
    if not rows:
        raise InputError("this kind of test needs its input: name the channel of the force or of the ground")
    for row in rows:
        if not np.nanmax(np.abs(recording.samples[row]), initial=0) > 0:
            raise InputError(f"the input channel {recording.channels[row].name} is dead")
    return rows


def output_rows(recording: Recording) -> tuple[list[int], list[Notice]]:
    """Forced tests are loud and quiet by turns, so only a channel that never moves is left out."""
    outputs = [row for row, channel in enumerate(recording.channels) if not channel.is_input]
    rows = [row for row in outputs if np.nanmax(np.abs(recording.samples[row]), initial=0) > 0]
    if not rows:
        raise InputError("there is no channel of response beside the input")
    dead = [recording.channels[row].name for row in outputs if row not in rows]
    return rows, [Notice("dead_channel", f"Channel {name} is dead and was left out.") for name in dead]


def frequency_response(recording: Recording, excitation: Excitation) -> FrequencyResponse:
    """Of every other channel to the recording's one input, wherever that input has power."""
    inputs, (rows, notices) = input_rows(recording), output_rows(recording)
    if len(inputs) > 1:
        raise InputError("a frequency response is to one input; with several, use n4sid")
    names = tuple(recording.channels[row].name for row in rows)
    if excitation is Excitation.HAMMER:
        response = _from_blows(recording, [*inputs, *rows], names)
    elif excitation in (Excitation.STEPPED_SINE, Excitation.ECCENTRIC_MASS):
        frequencies, values, coherence = sine_steps(
            recording, [*inputs, *rows], excitation is Excitation.ECCENTRIC_MASS
        )
        response = FrequencyResponse(names, frequencies, values, coherence, 1)
    else:
        response = _from_noise(recording, [*inputs, *rows], names)
    orders = np.array([DERIVATIVES_TO_ACCELERATION.get(recording.channels[row].quantity, 0) for row in rows])
    values = response.values * (2j * np.pi * response.frequencies_hz) ** orders[:, None]
    return replace(response, values=values, notices=(*notices, *response.notices))


def _h1(
    lines: Complexes, frequencies_hz: Floats, names: tuple[str, ...], band_hz: tuple[float, float]
) -> FrequencyResponse:
    """`lines` is by average, channel and frequency, with the input as the first channel."""
    power = np.mean(np.abs(lines) ** 2, axis=0)
    cross = np.mean(lines[:, 1:] * lines[:, :1].conj(), axis=0)
    inside = (frequencies_hz > band_hz[0]) & (frequencies_hz <= band_hz[1])
    usual = np.quantile(power[0, inside], 0.99) if inside.any() else np.inf
    driven = np.flatnonzero(inside & (power[0] > _WEAK_INPUT * usual))
    if len(driven) < 20:
        raise InputError("the recording is too short, or its input too narrow, for a frequency response")
    kept = slice(driven[0], driven[-1] + 1)
    power, cross = np.maximum(power[:, kept], 1e-300), cross[:, kept]
    coherence = np.minimum(np.abs(cross) ** 2 / power[0] / power[1:], 1)
    return FrequencyResponse(names, frequencies_hz[kept], cross / power[0], coherence, len(lines))


def _from_noise(recording: Recording, rows: list[int], names: tuple[str, ...]) -> FrequencyResponse:
    selection = select_sound(recording, forced=True)
    longest = max((stop - start for start, stop in selection.stretches), default=0)
    size = fft.prev_fast_len(max(8, min(longest, selection.sample_count // 4, _LONGEST_WINDOW)), real=True)
    if longest:
        # A longer window would show the lines between those of a repeating input, where nothing is driven.
        repeat_s = repeat_period_s(transform_of(recording, replace(selection, rows=(rows[0],))), recording.band_hz)
        size = round(min(size, repeat_s * recording.sample_rate_hz))
    starts = [first for start, stop in selection.stretches for first in range(start, stop - size + 1, size // 4)]
    if not starts:
        raise InputError("the recording is too short for a frequency response")
    taper = signal.windows.hann(size, sym=False)
    lines = np.array(
        [fft.rfft(np.nan_to_num(recording.samples[rows, first : first + size]) * taper) for first in starts]
    )
    response = _h1(lines, fft.rfftfreq(size, 1 / recording.sample_rate_hz), names, recording.band_hz)
    return replace(response, averages=max(1, len(starts) // 2), notices=selection.notices)


def _from_blows(recording: Recording, rows: list[int], names: tuple[str, ...]) -> FrequencyResponse:
    rate, blows, refused = recording.sample_rate_hz, [], []
    clipped = [fault for row in rows for fault in recording.channels[row].faults if fault.kind is FaultKind.CLIPPED]
    for number, (start, stop, pulse, double) in enumerate(_blows(recording.samples[rows], rate), 1):
        block = recording.samples[rows, start:stop].astype(float)
        if double:
            refused.append(f"{number} ({because('double_hit')})")
        elif any(f.start_s < stop / rate and f.end_s > start / rate for f in clipped) and _flat_topped(block):
            refused.append(f"{number} ({because('clipped_blow')})")
        else:
            # The force window keeps the pulse, and none of the noise after it.
            block[0] = np.where(np.arange(stop - start) < pulse, block[0] - np.median(block[0, : 20 * pulse]), 0)
            blows.append(block)
    if not blows:
        raise InputError(f"no sound blow was found in the force channel{': ' * bool(refused)}{listing(refused)}")
    size = min(_LONGEST_WINDOW, int(np.median([block.shape[1] for block in blows])))
    decay = -np.log(_WINDOW_END) * np.arange(size) / size
    lines = np.array([fft.rfft(block[:, :size] * np.exp(-decay[: block.shape[1]]), size) for block in blows])
    notices = [warning("blows_rejected", blows=listing(refused))] if refused else []
    if len(blows) < 3:
        notices.append(warning("few_blows", count=len(blows)))
    response = _h1(lines, fft.rfftfreq(size, 1 / rate), names, recording.band_hz)
    return replace(response, added_decay_hz=-np.log(_WINDOW_END) * rate / size / (2 * np.pi), notices=tuple(notices))


def _flat_topped(block: Floats) -> bool:
    sizes = np.abs(block)
    return bool(np.any(np.count_nonzero(sizes > 0.9995 * sizes.max(axis=1, keepdims=True), axis=1) >= 3))


def _blows(samples: Floats, rate_hz: float) -> list[tuple[int, int, int, bool]]:
    """The start and stop of each blow, the samples that its pulse takes, and whether the hammer struck twice."""
    found = []
    for begin, end in complete_runs(samples):
        force = samples[0, begin:end] - np.median(samples[0, begin:end])
        force = force * np.sign(force[np.argmax(np.abs(force))])
        if force.max() < 20 * np.median(np.abs(force)) or force.max() == 0:
            continue
        peaks = signal.find_peaks(np.pad(force, 1), _BLOW * force.max(), distance=max(1, _BOUNCE_S * rate_hz))[0] - 1
        widths = np.ceil(signal.peak_widths(np.pad(force, 1), peaks + 1)[0]).astype(int)
        starts = np.maximum(peaks - 3 * widths - 2, 0)
        for peak, width, start, stop in zip(peaks, widths, starts, [*starts[1:], len(force)], strict=True):
            around = force[
                max(0, peak - round(_BOUNCE_S * rate_hz)) : max(peak + 1, stop - round(_BOUNCE_S * rate_hz / 2))
            ]
            hits = signal.find_peaks(np.pad(around, 1), _DOUBLE_HIT * force[peak], distance=3 * width)[0]
            if stop - start > 30 * width:
                found.append((begin + int(start), begin + int(stop), int(peak - start + 5 * width + 2), len(hits) > 1))
    return found
