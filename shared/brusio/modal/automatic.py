"""Automatic output-only identification of one recording."""

from dataclasses import replace

from threadpoolctl import threadpool_limits

from brusio.modal.bands import FEWEST_CYCLES, octaves
from brusio.modal.fdd import identify_by_fdd, singular_value_curves
from brusio.modal.modes import Identification, Method, Mode
from brusio.modal.screening import identify_by_ssi
from brusio.modal.tones import remove_tones, repeat_period_s
from brusio.modal.transform import transform_of
from brusio.problems import InputError, Notice, Progress, listing, no_progress, part_of
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound

_SHORTEST_S = 30.0
_FEWEST_SAMPLES = 1000
_AMPLE_CYCLES = 200
_LOWEST_HZ = 0.15


def identify(recording: Recording, method: Method = Method.SSI, *, progress: Progress = no_progress) -> Identification:
    """The modes of an ambient recording, with no picking and no tuning. Noise alone gives no modes and a warning."""
    selection = select_sound(recording)
    duration_s = selection.sample_count / recording.sample_rate_hz
    needed_s = max(_FEWEST_SAMPLES / recording.sample_rate_hz, _SHORTEST_S * min(1, 50 / recording.band_hz[1]))
    if duration_s < needed_s or not (cores := octaves(recording.band_hz, duration_s)):
        raise InputError(
            f"the recording is too short: {duration_s:.3g} s of {recording.duration_s:.3g} s are sound and at least "
            f"{max(needed_s, 2 * FEWEST_CYCLES / recording.band_hz[1]):.3g} s are needed; "
            "record 1,000 periods of the first mode or more"
        )
    band_hz = max(recording.band_hz[0], cores[0][0], _LOWEST_HZ), recording.band_hz[1]
    # The matrices are small, and more threads only wait for each other.
    with threadpool_limits(1):
        transform = transform_of(recording, selection)
        singular_values = singular_value_curves(transform, band_hz)
        transform = replace(transform, repeat_s=repeat_period_s(transform, band_hz))
        steady_hz = remove_tones(transform, band_hz) if transform.comb_lines == 1 else []
        if method is Method.SSI:
            findings = identify_by_ssi(transform, band_hz, part_of(progress, 0.2, 1))
        else:
            findings = identify_by_fdd(transform, band_hz, part_of(progress, 0.2, 1), enhanced=method is Method.EFDD)
    tones_hz = _distinct(steady_hz + findings.tones_hz)
    return Identification(
        tuple(recording.channels[row].name for row in selection.rows),
        tuple(findings.modes),
        tuple(tones_hz),
        tuple(sorted(findings.rejections, key=lambda rejection: rejection.frequency_hz)),
        singular_values,
        findings.poles,
        duration_s,
        (*recording.notices, *selection.notices, *_notices(findings.modes, tones_hz, band_hz, duration_s)),
    )


def _distinct(frequencies_hz: list[float]) -> list[float]:
    kept: list[float] = []
    for frequency in frequencies_hz:
        if all(abs(frequency / other - 1) > 0.004 for other in kept):
            kept.append(frequency)
    return sorted(kept)


def _notices(modes: list[Mode], tones_hz: list[float], band_hz: tuple[float, float], duration_s: float) -> list[Notice]:
    notices = []
    if not modes:
        message = f"No resonance stands out of the noise between {band_hz[0]:.2g} and {band_hz[1]:.3g} Hz."
        notices.append(Notice("no_modes", message))
    elif (cycles := modes[0].frequency_hz * duration_s) < _AMPLE_CYCLES or band_hz[0] > 0.5:
        message = (
            f"The recording is short: {duration_s:.0f} s, or {cycles:.0f} periods of the lowest mode found. "
            f"Damping is uncertain, and a mode below {band_hz[0]:.2g} Hz would not be seen."
        )
        notices.append(Notice("short_recording", message))
    if tones_hz:
        message = f"Steady tones at {listing(f'{tone:.2f}' for tone in tones_hz)} Hz come from machines, not modes."
        notices.append(Notice("machine_tones", message))
    return notices
