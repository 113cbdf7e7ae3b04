"""Identification when the input was measured: by N4SID, or by fitting the frequency response."""

from dataclasses import replace

import numpy as np
from scipy import fft

from brusio.arrays import Floats, complete_runs
from brusio.catalogue.notices import Notice, warning
from brusio.modal.curve_fit import identify_from_response
from brusio.modal.forced_channels import derivative_orders, input_rows, output_rows
from brusio.modal.modes import Excitation, Findings, FrequencyResponse, Identification, Method, by_frequency
from brusio.modal.n4sid_modes import FEWEST_SAMPLES, identify_by_n4sid
from brusio.modal.response import frequency_response
from brusio.problems import InputError, Progress
from brusio.signals.recording import Recording

# N4SID takes one unbroken stretch. If that is less than this share of the recording, the loss is worth a warning.
_NEARLY_ALL = 0.95


def identify_forced(recording: Recording, method: Method, excitation: Excitation, progress: Progress) -> Identification:
    """The modes of a recording that has an input, with its frequency response if it has only one."""
    inputs = input_rows(recording)
    outputs, notices = output_rows(recording)
    response: FrequencyResponse | None = None
    if method is Method.N4SID:
        findings, gap_notices = _by_n4sid(recording, inputs, outputs, progress)
        notices += gap_notices
        # N4SID does not need the response. It is there for the engineer to compare the modes with.
        if len(inputs) == 1:
            response = frequency_response(recording, excitation)
    else:
        findings, response = identify_from_response(frequency_response(recording, excitation), method)
        # The response's warnings already include those about dead channels.
        notices = list(response.notices)

    if not findings.modes:
        notices.append(warning("no_modes.forced"))
    if excitation is Excitation.EARTHQUAKE:
        notices.append(warning("earthquake_modes"))
    return Identification(
        method=method,
        channels=tuple(recording.channels[row].name for row in outputs),
        modes=tuple(findings.modes),
        tones_hz=(),
        rejections=tuple(by_frequency(findings.rejections)),
        singular_values=np.empty((0, 2)),
        poles=findings.poles,
        duration_s=recording.duration_s,
        notices=(*recording.notices, *notices),
        response=None if response is None else replace(response, notices=()),
    )


def _by_n4sid(
    recording: Recording, inputs: list[int], outputs: list[int], progress: Progress
) -> tuple[Findings, list[Notice]]:
    """The findings from the longest stretch without a gap, and a warning if that leaves much out."""
    stretches = complete_runs(recording.samples[inputs + outputs])
    start, stop = max(stretches, key=lambda stretch: stretch[1] - stretch[0], default=(0, 0))
    if stop - start < FEWEST_SAMPLES:
        raise InputError(f"the recording is too short: n4sid needs {FEWEST_SAMPLES} unbroken samples or more")

    rate_hz = recording.sample_rate_hz
    notices = []
    if stop - start < _NEARLY_ALL * recording.samples.shape[1]:
        notices.append(warning("windows_left_out.gaps", start_s=start / rate_hz, end_s=stop / rate_hz))
    input_samples = _in_one_quantity(recording, inputs, slice(start, stop))
    output_samples = _in_one_quantity(recording, outputs, slice(start, stop))
    return identify_by_n4sid(input_samples, output_samples, rate_hz, recording.band_hz, progress), notices


def _in_one_quantity(recording: Recording, rows: list[int], stretch: slice) -> Floats:
    """Samples by channel and time. If the channels measure different quantities, all become accelerations."""
    samples = recording.samples[rows, stretch].astype(float)
    orders = derivative_orders(recording, rows)
    if len(set(orders)) == 1:
        return samples
    sample_count = samples.shape[1]
    derivative = 2j * np.pi * fft.rfftfreq(sample_count, 1 / recording.sample_rate_hz)
    return fft.irfft(fft.rfft(samples) * derivative ** orders[:, None], sample_count)
