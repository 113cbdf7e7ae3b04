"""The engineer's last word on the modes: accept a candidate, reject a mode, or add one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.modal.modes import Identification, Mode
from brusio.problems import InputError, listing
from brusio.signals.recording import Recording

TOLERANCE = 0.02
"""How far a frequency that the engineer names may lie from the one that is meant."""


def nearest(frequency_hz: float, candidates_hz: Sequence[float]) -> int | None:
    distances = np.abs(np.array(candidates_hz) / frequency_hz - 1)
    return int(np.argmin(distances)) if len(distances) and distances.min() <= TOLERANCE else None


def with_accepted(found: Identification, frequencies_hz: Sequence[float]) -> Identification:
    """The mode or rejected candidate nearest to each frequency becomes an accepted mode. Others are passed over."""
    modes, rejections = list(found.modes), list(found.rejections)
    for frequency in frequencies_hz:
        usable = [rejection for rejection in rejections if rejection.complex_shape is not None]
        index = nearest(frequency, [mode.frequency_hz for mode in modes] + [one.frequency_hz for one in usable])
        if index is not None and index < len(modes):
            modes[index] = replace(modes[index], accepted=True)
        elif index is not None and (candidate := usable[index - len(modes)]).complex_shape is not None:
            rejections.remove(candidate)
            damping = candidate.damping_ratio if (candidate.damping_ratio or 0) > 0 else None
            modes.append(Mode(candidate.frequency_hz, damping, candidate.complex_shape, accepted=True))
    return replace(found, modes=tuple(sorted(modes, key=lambda mode: mode.frequency_hz)), rejections=tuple(rejections))


def with_added(found: Identification, recording: Recording, frequencies_hz: Sequence[float]) -> Identification:
    """A mode at each frequency, with the shape in which the recording moves most there."""
    from brusio.modal.transform import transform_of
    from brusio.signals.selection import select_sound

    selection = select_sound(recording, forced=any(channel.is_input for channel in recording.channels))
    transform, modes = transform_of(recording, selection), list(found.modes)
    names = [recording.channels[row].name for row in selection.rows]
    for frequency in frequencies_hz:
        if not recording.band_hz[0] < frequency < recording.band_hz[1]:
            raise InputError(f"the recording shows nothing at {frequency:g} Hz; give the added mode's shape")
        centre, reach = transform.line(frequency), max(8, transform.line(0.005 * frequency))
        lines = transform.coefficients[:, max(0, centre - reach) : centre + reach + 1]
        by_name = dict(zip(names, np.linalg.svd(lines, full_matrices=False)[0][:, 0] * transform.scales, strict=True))
        modes.append(Mode(frequency, None, np.array([by_name.get(name, np.nan) for name in found.channels])))
    return replace(found, modes=tuple(sorted(modes, key=lambda mode: mode.frequency_hz)))


def without_rejected(
    modes: Sequence[Mode], frequencies_hz: Sequence[float], added_hz: Sequence[float], peaks_hz: Sequence[float] = ()
) -> tuple[list[Mode], list[Notice]]:
    """The modes that are left. One that the engineer added is never the one meant.

    A frequency may instead mean one of `peaks_hz`, the peaks of the spectrum that no mode explains.
    """
    kept, notices = list(modes), []
    for frequency in frequencies_hz:
        found = [mode for mode in kept if not np.isclose(mode.frequency_hz, added_hz, rtol=1e-9, atol=0).any()]
        index = nearest(frequency, [mode.frequency_hz for mode in found])
        if index is None and nearest(frequency, peaks_hz) is not None:
            notices.append(warning("mode_rejected.peak", frequency_hz=frequency))
            continue
        if index is None:
            known = listing((f"{mode.frequency_hz:.3f}" for mode in found), 20) or "none"
            raise InputError(
                f"no identified mode lies within {TOLERANCE:.0%} of {frequency:g} Hz; they are at {known} Hz"
            )
        kept.remove(found[index])
        notices.append(warning("mode_rejected.mode", frequency_hz=found[index].frequency_hz))
    return kept, notices
