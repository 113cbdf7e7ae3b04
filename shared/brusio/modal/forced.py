"""Identification when the input was measured."""

from dataclasses import replace

import numpy as np
from scipy import fft

from brusio.arrays import Floats, complete_runs
from brusio.catalogue.notices import Notice, warning
from brusio.modal.curve_fit import identify_from_response
from brusio.modal.modes import Excitation, Identification, Method
from brusio.modal.n4sid import identify_by_n4sid
from brusio.modal.response import frequency_response, input_rows, output_rows
from brusio.problems import InputError, Progress
from brusio.signals.recording import Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION

_FEWEST_SAMPLES = 400


def identify_forced(recording: Recording, method: Method, excitation: Excitation, progress: Progress) -> Identification:
    inputs, (rows, notices) = input_rows(recording), output_rows(recording)
    if method is Method.N4SID:
        start, stop = max(complete_runs(recording.samples[inputs + rows]) or [(0, 0)], key=np.ptp)
        if stop - start < _FEWEST_SAMPLES:
            raise InputError(f"the recording is too short: n4sid needs {_FEWEST_SAMPLES} unbroken samples or more")
        if stop - start < 0.95 * recording.samples.shape[1]:
            span = f"{start / recording.sample_rate_hz:.4g} to {stop / recording.sample_rate_hz:.4g} s"
            notices.append(Notice("windows_left_out", f"The recording has gaps, and only {span} was used."))
        drive, seen = (_accelerations(recording, chosen, slice(start, stop)) for chosen in (inputs, rows))
        findings = identify_by_n4sid(drive, seen, recording.sample_rate_hz, recording.band_hz, progress)
        response = frequency_response(recording, excitation) if len(inputs) == 1 else None
    else:
        findings, response = identify_from_response(frequency_response(recording, excitation), method)
        notices = list(response.notices)
    if not findings.modes:
        notices.append(warning("no_modes.forced"))
    if excitation is Excitation.EARTHQUAKE:
        notices.append(warning("earthquake_modes"))
    return Identification(
        method,
        tuple(recording.channels[row].name for row in rows),
        tuple(findings.modes),
        (),
        tuple(sorted(findings.rejections, key=lambda rejection: rejection.frequency_hz)),
        np.empty((0, 2)),
        findings.poles,
        recording.duration_s,
        (*recording.notices, *notices),
        replace(response, notices=()) if response else None,
    )


def _accelerations(recording: Recording, rows: list[int], span: slice) -> Floats:
    samples = recording.samples[rows, span].astype(float)
    orders = np.array([DERIVATIVES_TO_ACCELERATION.get(recording.channels[row].quantity, 0) for row in rows])
    if len(set(orders)) == 1:
        return samples
    derivative = 2j * np.pi * fft.rfftfreq(samples.shape[1], 1 / recording.sample_rate_hz)
    return fft.irfft(fft.rfft(samples) * derivative ** orders[:, None], samples.shape[1])
