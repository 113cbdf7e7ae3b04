"""Automatic identification of one recording."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from brusio.catalogue.notices import Notice, warning
from brusio.modal.bands import FEWEST_CYCLES, octaves
from brusio.modal.modes import Excitation, Findings, Identification, Method, Mode
from brusio.modal.peaks import spectral_peaks, unexplained
from brusio.modal.screening import identify_by_ssi
from brusio.modal.singular_values import singular_value_curves
from brusio.modal.tones import remove_tones, repeat_period_s
from brusio.modal.transform import Transform, transform_of
from brusio.problems import InputError, Progress, listing, no_progress, part_of
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound

_USUAL_METHODS = {
    Excitation.AMBIENT: Method.SSI,
    Excitation.SWEPT_SINE: Method.PEAK_PICKING,
    Excitation.NOISE: Method.N4SID,
    Excitation.HAMMER: Method.LINE_FIT,
    Excitation.STEPPED_SINE: Method.CIRCLE_FIT,
    Excitation.ECCENTRIC_MASS: Method.CIRCLE_FIT,
    Excitation.EARTHQUAKE: Method.N4SID,
}
_SHORTEST_S = 30.0
_FEWEST_SAMPLES = 1000
_AMPLE_CYCLES = 200
_LOWEST_HZ = 0.15


def identify(
    recording: Recording,
    method: Method | None = None,
    *,
    excitation: Excitation | None = None,
    progress: Progress = no_progress,
) -> Identification:
    """The modes of a recording, with no picking and no tuning. Noise alone gives no modes and a warning.

    The method defaults to the usual one for the excitation, and the excitation to ambient, or to noise if the
    recording has an input.
    """
    driven = any(channel.is_input for channel in recording.channels)
    excitation = excitation or (Excitation.NOISE if driven else Excitation.AMBIENT)
    method = method or (Method.SSI if excitation is Excitation.NOISE and not driven else _USUAL_METHODS[excitation])
    # The matrices are small, and more threads only wait for each other.
    with threadpool_limits(1):
        if method.needs_input:
            from brusio.modal.forced import identify_forced

            return identify_forced(recording, method, excitation, progress)
        if excitation not in (Excitation.AMBIENT, Excitation.NOISE, Excitation.SWEPT_SINE):
            raise InputError(
                f"{method.value} is not a method for {excitation.value} tests; use {_USUAL_METHODS[excitation].value}"
            )
        return _output_only(recording, method, excitation is Excitation.SWEPT_SINE, progress)


def _output_only(recording: Recording, method: Method, swept: bool, progress: Progress) -> Identification:
    selection = select_sound(recording, forced=swept)
    duration_s = selection.sample_count / recording.sample_rate_hz
    needed_s = max(_FEWEST_SAMPLES / recording.sample_rate_hz, _SHORTEST_S * min(1, 50 / recording.band_hz[1]))
    if duration_s < needed_s or not (cores := octaves(recording.band_hz, duration_s)):
        raise InputError(
            f"the recording is too short: {duration_s:.3g} s of {recording.duration_s:.3g} s are sound and at least "
            f"{max(needed_s, 2 * FEWEST_CYCLES / recording.band_hz[1]):.3g} s are needed; "
            "record 1,000 periods of the first mode or more"
        )
    band_hz = max(recording.band_hz[0], cores[0][0], _LOWEST_HZ), recording.band_hz[1]
    transform = transform_of(recording, selection)
    singular_values = singular_value_curves(transform, band_hz)
    transform = replace(transform, repeat_s=repeat_period_s(transform, band_hz))
    # A lightly damped mode can be taken for a tone, so the peaks are sought before the tones are removed.
    peaks = spectral_peaks(transform, band_hz)
    steady_hz = remove_tones(transform, band_hz) if transform.comb_lines == 1 and not swept else []
    findings = _findings(transform, band_hz, method, swept, part_of(progress, 0.2, 1))
    notices = [*recording.notices, *selection.notices]
    if np.isfinite(transform.repeat_s) and not swept:
        notices.append(warning("repeating_excitation", period_s=transform.repeat_s))
    tones_hz = _distinct(steady_hz + findings.tones_hz)
    return Identification(
        method,
        tuple(recording.channels[row].name for row in selection.rows),
        tuple(findings.modes),
        tuple(tones_hz),
        tuple(sorted(findings.rejections, key=lambda rejection: rejection.frequency_hz)),
        singular_values,
        findings.poles,
        duration_s,
        (*notices, *_notices(findings.modes, tones_hz, band_hz, duration_s)),
        peaks=unexplained(peaks, findings.modes, tones_hz),
    )


def _findings(
    transform: Transform, band_hz: tuple[float, float], method: Method, swept: bool, progress: Progress
) -> Findings:
    if method is Method.SSI:
        return identify_by_ssi(transform, band_hz, progress)
    # These need scipy.signal, which takes a second to load.
    from brusio.modal.fdd import identify_by_fdd
    from brusio.modal.peak_picking import identify_by_peaks

    if method is Method.PEAK_PICKING:
        return identify_by_peaks(transform, band_hz, progress, swept)
    return identify_by_fdd(transform, band_hz, progress, enhanced=method is Method.EFDD)


def _distinct(frequencies_hz: list[float]) -> list[float]:
    kept: list[float] = []
    for frequency in frequencies_hz:
        if all(abs(frequency / other - 1) > 0.004 for other in kept):
            kept.append(frequency)
    return sorted(kept)


def _notices(modes: list[Mode], tones_hz: list[float], band_hz: tuple[float, float], duration_s: float) -> list[Notice]:
    notices = []
    if not modes:
        notices.append(warning("no_modes.ambient", lowest_hz=band_hz[0], highest_hz=band_hz[1]))
    elif (cycles := modes[0].frequency_hz * duration_s) < _AMPLE_CYCLES or band_hz[0] > 0.5:
        notices.append(
            warning("short_recording.few_periods", duration_s=duration_s, periods=cycles, lowest_hz=band_hz[0])
        )
    if tones_hz:
        notices.append(warning("machine_tones", frequencies=listing(f"{tone:.2f}" for tone in tones_hz)))
    return notices
