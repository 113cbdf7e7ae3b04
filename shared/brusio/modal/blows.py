"""A hammer test: the blows are found in the force, the unsound ones left out, and the rest windowed and averaged.

The values here are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from brusio.arrays import Floats, complete_runs
from brusio.catalogue.notices import warning
from brusio.catalogue.reasons import Reason, because
from brusio.modal.h1 import LONGEST_WINDOW, h1_response
from brusio.modal.modes import FrequencyResponse
from brusio.problems import InputError, listing
from brusio.signals.recording import Fault, FaultKind, Recording

# A force holds blows only if its highest value is this many times its median size, which that of noise never is.
_LEAST_CREST = 20
# A pulse is a blow if it reaches this share of the strongest.
_BLOW_SHARE = 0.3
# Another pulse with this share of a blow's height makes it a double hit, if it is so many of its widths away.
_DOUBLE_HIT_SHARE = 0.1
_DOUBLE_HIT_WIDTHS = 3
# No hammer bounces back later than this; a later pulse is the next blow.
_BOUNCE_S = 0.3

# A pulse is taken to start and to end so many of its widths from its peak, and a few samples more.
_WIDTHS_BEFORE = 3
_WIDTHS_AFTER = 5
_SPARE_SAMPLES = 2
# A blow that is followed for no more than this many widths has too little response to use.
_SHORTEST_BLOW_WIDTHS = 30
# The zero of the force is its median over this many times the length of the pulse.
_BASELINE_PULSES = 20

# A channel is clipped in a blow if so many of its samples lie within this share of its largest.
_FLAT_TOP_SAMPLES = 3
_FLAT_TOP_SHARE = 0.9995

# The exponential window falls to this by its end, so that a response which still rings is not cut off abruptly.
_WINDOW_END = 0.05
# The coherence of one blow is always 1, and that of two says little more.
_ENOUGH_BLOWS = 3


@dataclass(frozen=True)
class _Blow:
    """The samples from just before one pulse to just before the next. The pulse takes the first `pulse_samples`."""

    start: int
    stop: int
    pulse_samples: int
    is_double: bool


def response_to_blows(recording: Recording, rows: list[int], names: tuple[str, ...]) -> FrequencyResponse:
    """H1, averaged over the sound blows. The first of `rows` is the force, and `names` are those of the rest."""
    rate_hz = recording.sample_rate_hz
    sound, left_out = _sound_blows(recording, rows)
    if not sound:
        detail = f": {listing(left_out)}" if left_out else ""
        raise InputError(f"no sound blow was found in the force channel{detail}")

    # Every blow is cut or padded to the usual length, and decays by the same exponential window.
    length = min(LONGEST_WINDOW, int(np.median([samples.shape[1] for samples in sound])))
    whole_decay = -np.log(_WINDOW_END)
    window = np.exp(-(whole_decay * np.arange(length) / length))
    lines = np.array([fft.rfft(samples[:, :length] * window[: samples.shape[1]], length) for samples in sound])
    response = h1_response(lines, fft.rfftfreq(length, 1 / rate_hz), names, recording.band_hz)

    notices = []
    if left_out:
        notices.append(warning("blows_rejected", blows=listing(left_out)))
    if len(sound) < _ENOUGH_BLOWS:
        notices.append(warning("few_blows", count=len(sound)))
    return replace(response, added_decay_hz=whole_decay * rate_hz / length / (2 * np.pi), notices=tuple(notices))


def _sound_blows(recording: Recording, rows: list[int]) -> tuple[list[Floats], list[str]]:
    """The samples of each sound blow, by channel and time, and the number and reason of each other blow."""
    faults = [fault for row in rows for fault in recording.channels[row].faults]
    clippings = [fault for fault in faults if fault.kind is FaultKind.CLIPPED]
    sound = []
    left_out = []
    for number, blow in enumerate(_find_blows(recording.samples[rows], recording.sample_rate_hz), 1):
        samples = recording.samples[rows, blow.start : blow.stop].astype(float)
        reason = _fault_of(blow, samples, clippings, recording.sample_rate_hz)
        if reason is None:
            samples[0] = _pulse_alone(samples[0], blow.pulse_samples)
            sound.append(samples)
        else:
            left_out.append(f"{number} ({reason})")
    return sound, left_out


def _fault_of(blow: _Blow, samples: Floats, clippings: Sequence[Fault], rate_hz: float) -> Reason | None:
    if blow.is_double:
        return because("double_hit")
    start_s = blow.start / rate_hz
    end_s = blow.stop / rate_hz
    # A clipped stretch may reach into a blow that is itself whole, so the blow's own samples must show it too.
    in_clipped_stretch = any(fault.start_s < end_s and fault.end_s > start_s for fault in clippings)
    if in_clipped_stretch and _has_flat_top(samples):
        return because("clipped_blow")
    return None


def _has_flat_top(samples: Floats) -> bool:
    sizes = np.abs(samples)
    at_top = sizes > _FLAT_TOP_SHARE * sizes.max(axis=1, keepdims=True)
    return bool(np.any(np.count_nonzero(at_top, axis=1) >= _FLAT_TOP_SAMPLES))


def _pulse_alone(force: Floats, pulse_samples: int) -> Floats:
    """The force window, which keeps the pulse and none of the noise after it."""
    baseline = np.median(force[: _BASELINE_PULSES * pulse_samples])
    return np.where(np.arange(len(force)) < pulse_samples, force - baseline, 0)


def _find_blows(samples: Floats, rate_hz: float) -> list[_Blow]:
    """The blows in each stretch that has no gap. `samples` is by channel and time, with the force first."""
    blows = []
    for begin, end in complete_runs(samples):
        for blow in _blows_in(samples[0, begin:end], rate_hz):
            blows.append(replace(blow, start=begin + blow.start, stop=begin + blow.stop))
    return blows


def _blows_in(force: Floats, rate_hz: float) -> list[_Blow]:
    force = force - np.median(force)
    # A hammer may be wired either way round.
    force = force * np.sign(force[np.argmax(np.abs(force))])
    if force.max() == 0 or force.max() < _LEAST_CREST * np.median(np.abs(force)):
        return []

    # A zero at each end lets the first or last sample be a peak.
    padded = np.pad(force, 1)
    padded_peaks, _ = signal.find_peaks(padded, _BLOW_SHARE * force.max(), distance=max(1, _BOUNCE_S * rate_hz))
    widths = np.ceil(signal.peak_widths(padded, padded_peaks)[0]).astype(int)
    peaks = padded_peaks - 1
    starts = np.maximum(peaks - _WIDTHS_BEFORE * widths - _SPARE_SAMPLES, 0)
    stops = [*starts[1:], len(force)]

    blows = []
    for peak, width, start, stop in zip(peaks, widths, starts, stops, strict=True):
        if stop - start > _SHORTEST_BLOW_WIDTHS * width:
            pulse_end = peak + _WIDTHS_AFTER * width + _SPARE_SAMPLES
            is_double = _is_double_hit(force, peak, width, stop, rate_hz)
            blows.append(_Blow(int(start), int(stop), pulse_samples=int(pulse_end - start), is_double=is_double))
    return blows


def _is_double_hit(force: Floats, peak: int, width: int, stop: int, rate_hz: float) -> bool:
    """Whether there is a second pulse, from a bounce's time before the peak until shortly before the next blow."""
    first = max(0, peak - round(_BOUNCE_S * rate_hz))
    last = max(peak + 1, stop - round(_BOUNCE_S * rate_hz / 2))
    least_height = _DOUBLE_HIT_SHARE * force[peak]
    hits, _ = signal.find_peaks(np.pad(force[first:last], 1), least_height, distance=_DOUBLE_HIT_WIDTHS * width)
    return len(hits) > 1
