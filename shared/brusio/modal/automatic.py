"""Automatic identification of one recording: the choice of method, and the steps that output-only methods share."""

from dataclasses import replace

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.modal.bands import FEWEST_CYCLES, octaves
from brusio.modal.modes import Excitation, Findings, Identification, Method, Mode, by_frequency
from brusio.modal.peaks import spectral_peaks, unexplained
from brusio.modal.repetition import repeat_period_s
from brusio.modal.singular_values import singular_value_curves
from brusio.modal.ssi_modes import identify_by_ssi
from brusio.modal.tones import distinct_tones, remove_tones
from brusio.modal.transform import Transform, transform_of
from brusio.problems import InputError, Progress, listing, no_progress, part_of
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound
from brusio.threads import one_thread

_USUAL_METHODS = {
    Excitation.AMBIENT: Method.SSI,
    Excitation.SWEPT_SINE: Method.PEAK_PICKING,
    Excitation.NOISE: Method.N4SID,
    Excitation.HAMMER: Method.LINE_FIT,
    Excitation.STEPPED_SINE: Method.CIRCLE_FIT,
    Excitation.ECCENTRIC_MASS: Method.CIRCLE_FIT,
    Excitation.EARTHQUAKE: Method.N4SID,
}
# Only these spread their power widely enough for the response alone to show the modes.
_OUTPUT_ONLY_EXCITATIONS = (Excitation.AMBIENT, Excitation.NOISE, Excitation.SWEPT_SINE)

# The limits below are this project's own.
# A shorter recording is refused: its spectrum has too few lines to tell a peak from chance.
_SHORTEST_S = 30.0
_FEWEST_SAMPLES = 1000
# A recording that reaches above this frequency holds more cycles a second, and may be shorter in proportion.
_USUAL_HIGHEST_HZ = 50
# No mode is sought below this. Few buildings have one, and sensors drift there.
_LOWEST_HZ = 0.15
# With fewer periods of the lowest mode than this, a damping ratio of 2 % scatters by a fifth of itself or more.
_AMPLE_PERIODS = 200
# A search that starts above this could miss the first mode of a tall building.
_AMPLY_LOW_HZ = 0.5

_PROGRESS_BEFORE_SEARCH = 0.2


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
    has_input = any(channel.is_input for channel in recording.channels)
    if excitation is None:
        excitation = Excitation.NOISE if has_input else Excitation.AMBIENT
    if method is None:
        method = _usual_method(excitation, has_input)

    # The matrices are small, and more threads only wait for each other.
    with one_thread():
        if method.needs_input:
            # This needs scipy.signal, which takes a second to load.
            from brusio.modal.forced import identify_forced

            return identify_forced(recording, method, excitation, progress)
        if excitation not in _OUTPUT_ONLY_EXCITATIONS:
            usual = _USUAL_METHODS[excitation]
            raise InputError(f"{method.value} is not a method for {excitation.value} tests; use {usual.value}")
        return _identify_output_only(recording, method, progress, swept=excitation is Excitation.SWEPT_SINE)


def _usual_method(excitation: Excitation, has_input: bool) -> Method:
    # Noise that was not measured is no different from ambient vibration.
    if excitation is Excitation.NOISE and not has_input:
        return Method.SSI
    return _USUAL_METHODS[excitation]


def _identify_output_only(recording: Recording, method: Method, progress: Progress, *, swept: bool) -> Identification:
    """Transform the sound part of the recording, take the tones out of it, and search what is left for modes."""
    selection = select_sound(recording, forced=swept)
    duration_s = selection.sample_count / recording.sample_rate_hz
    band_hz = _searchable_band_hz(recording, duration_s)
    transform = transform_of(recording, selection)
    transform = replace(transform, repeat_s=repeat_period_s(transform, band_hz))

    # A lightly damped mode can be taken for a tone, so these two see the spectrum before the tones are removed.
    singular_values = singular_value_curves(transform, band_hz)
    peaks = spectral_peaks(transform, band_hz)

    # The sharp lines of a sweep, or of a signal that repeats, are the excitation itself and must stay.
    removed_hz: list[float] = []
    if transform.comb_lines == 1 and not swept:
        removed_hz = remove_tones(transform, band_hz)

    findings = _search(transform, band_hz, method, part_of(progress, _PROGRESS_BEFORE_SEARCH, 1), swept=swept)
    tones_hz = distinct_tones(removed_hz + findings.tones_hz)

    notices = [*recording.notices, *selection.notices]
    if np.isfinite(transform.repeat_s) and not swept:
        notices.append(warning("repeating_excitation", period_s=transform.repeat_s))
    notices += _warnings_on_modes(findings.modes, band_hz, duration_s)
    if tones_hz:
        notices.append(warning("machine_tones", frequencies=listing(f"{tone:.2f}" for tone in tones_hz)))

    return Identification(
        method=method,
        channels=tuple(recording.channels[row].name for row in selection.rows),
        modes=tuple(findings.modes),
        tones_hz=tuple(tones_hz),
        rejections=tuple(by_frequency(findings.rejections)),
        singular_values=singular_values,
        poles=findings.poles,
        duration_s=duration_s,
        notices=tuple(notices),
        peaks=unexplained(peaks, findings.modes, tones_hz),
    )


def _searchable_band_hz(recording: Recording, sound_s: float) -> tuple[float, float]:
    """The frequencies between which so many seconds of a recording can show a mode. Too few are refused."""
    lowest_hz, highest_hz = recording.band_hz
    needed_s = max(_FEWEST_SAMPLES / recording.sample_rate_hz, _SHORTEST_S * min(1, _USUAL_HIGHEST_HZ / highest_hz))
    octaves_hz = octaves(recording.band_hz, sound_s)
    if sound_s < needed_s or not octaves_hz:
        for_top_octave_s = 2 * FEWEST_CYCLES / highest_hz
        raise InputError(
            f"the recording is too short: {sound_s:.3g} s of {recording.duration_s:.3g} s are sound and at least "
            f"{max(needed_s, for_top_octave_s):.3g} s are needed; record 1,000 periods of the first mode or more"
        )
    lowest_octave_start_hz, _ = octaves_hz[0]
    return max(lowest_hz, lowest_octave_start_hz, _LOWEST_HZ), highest_hz


def _search(
    transform: Transform, band_hz: tuple[float, float], method: Method, progress: Progress, *, swept: bool
) -> Findings:
    if method is Method.SSI:
        return identify_by_ssi(transform, band_hz, progress)

    # These need scipy.signal, which takes a second to load.
    from brusio.modal.fdd import identify_by_fdd
    from brusio.modal.peak_picking import identify_by_peaks

    if method is Method.PEAK_PICKING:
        return identify_by_peaks(transform, band_hz, progress, swept=swept)
    return identify_by_fdd(transform, band_hz, progress, enhanced=method is Method.EFDD)


def _warnings_on_modes(modes: list[Mode], band_hz: tuple[float, float], duration_s: float) -> list[Notice]:
    """A warning if there are no modes, if the lowest has few periods, or if a lower one could lie below the search."""
    lowest_hz, highest_hz = band_hz
    if not modes:
        return [warning("no_modes.ambient", lowest_hz=lowest_hz, highest_hz=highest_hz)]
    periods = modes[0].frequency_hz * duration_s
    if periods < _AMPLE_PERIODS or lowest_hz > _AMPLY_LOW_HZ:
        return [warning("short_recording.few_periods", duration_s=duration_s, periods=periods, lowest_hz=lowest_hz)]
    return []
