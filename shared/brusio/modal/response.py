"""Frequency response with coherence: H1 from hammer blows or from noise, and sine fits from a stepped shaker."""

from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.modal.blows import response_to_blows
from brusio.modal.forced_channels import derivative_orders, input_rows, output_rows
from brusio.modal.h1 import LONGEST_WINDOW, h1_response
from brusio.modal.modes import Excitation, FrequencyResponse
from brusio.modal.repetition import repeat_period_s
from brusio.modal.stepped_sine import response_to_steps
from brusio.modal.transform import transform_of
from brusio.problems import InputError
from brusio.signals.recording import Recording
from brusio.signals.selection import Selection, select_sound

# The values below are this project's own, for a test with noise.
# Windows are long, since a short one inflates damping, but so many must fit end to end for coherence to mean anything.
_FEWEST_WHOLE_WINDOWS = 4
_FEWEST_WINDOW_SAMPLES = 8
# A window starts every quarter of its length. Hann windows that overlap so are worth about half their number.
_HOPS_PER_WINDOW = 4
_WINDOWS_PER_AVERAGE = 2


def frequency_response(recording: Recording, excitation: Excitation) -> FrequencyResponse:
    """The acceleration of every other channel over the recording's one input, wherever that input has power."""
    inputs = input_rows(recording)
    outputs, notices = output_rows(recording)
    if len(inputs) > 1:
        raise InputError("a frequency response is to one input; with several, use n4sid")

    rows = inputs + outputs
    names = tuple(recording.channels[row].name for row in outputs)
    if excitation is Excitation.HAMMER:
        response = response_to_blows(recording, rows, names)
    elif excitation in (Excitation.STEPPED_SINE, Excitation.ECCENTRIC_MASS):
        response = response_to_steps(recording, rows, names, eccentric=excitation is Excitation.ECCENTRIC_MASS)
    else:
        response = _response_to_noise(recording, rows, names)

    derivative = 2j * np.pi * response.frequencies_hz
    accelerations = response.values * derivative ** derivative_orders(recording, outputs)[:, None]
    return replace(response, values=accelerations, notices=(*notices, *response.notices))


def _response_to_noise(recording: Recording, rows: list[int], names: tuple[str, ...]) -> FrequencyResponse:
    """H1 from overlapping Hann windows. The first of `rows` is the input, and `names` are those of the rest."""
    selection = select_sound(recording, forced=True)
    length = _window_samples(recording, selection, input_row=rows[0])
    hop = length // _HOPS_PER_WINDOW
    starts = [first for start, stop in selection.stretches for first in range(start, stop - length + 1, hop)]
    if not starts:
        raise InputError("the recording is too short for a frequency response")

    taper = signal.windows.hann(length, sym=False)
    windows = (np.nan_to_num(recording.samples[rows, start : start + length]) for start in starts)
    lines = np.array([fft.rfft(window * taper) for window in windows])
    response = h1_response(lines, fft.rfftfreq(length, 1 / recording.sample_rate_hz), names, recording.band_hz)
    return replace(response, averages=max(1, len(starts) // _WINDOWS_PER_AVERAGE), notices=selection.notices)


def _window_samples(recording: Recording, selection: Selection, input_row: int) -> int:
    longest_stretch = max((stop - start for start, stop in selection.stretches), default=0)
    most = min(longest_stretch, selection.sample_count // _FEWEST_WHOLE_WINDOWS, LONGEST_WINDOW)
    length = fft.prev_fast_len(max(_FEWEST_WINDOW_SAMPLES, most), real=True)
    if longest_stretch == 0:
        return length
    # A window longer than the period of a repeating input would show the lines between its teeth, where nothing drives.
    input_transform = transform_of(recording, replace(selection, rows=(input_row,)))
    repeat_s = repeat_period_s(input_transform, recording.band_hz)
    return round(min(length, repeat_s * recording.sample_rate_hz))
