"""The engineer's last word on the modes: accept a candidate, reject a mode, or add one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.modal.modes import Identification, Mode, Rejection, by_frequency
from brusio.problems import InputError, listing
from brusio.signals.recording import Recording

# The values below are this project's own.
TOLERANCE = 0.02
"""How far, as a share of it, a frequency that the engineer names may lie from the one that is meant."""

# An added mode's shape is taken from this share of its frequency on each side, but from enough lines to average noise.
_SHAPE_REACH = 0.005
_LEAST_SHAPE_REACH_LINES = 8
# An added mode keeps the frequency that the engineer gave, up to rounding.
_ROUNDING = 1e-9
_MOST_LISTED_MODES = 20


def nearest(frequency_hz: float, candidates_hz: Sequence[float]) -> int | None:
    """The index of the candidate nearest to a frequency, or None if none is within the tolerance."""
    if len(candidates_hz) == 0:
        return None
    distances = np.abs(np.array(candidates_hz) / frequency_hz - 1)
    return int(np.argmin(distances)) if distances.min() <= TOLERANCE else None


def with_accepted(found: Identification, frequencies_hz: Sequence[float]) -> Identification:
    """The identification, with the mode or rejected candidate nearest to each frequency as an accepted mode.

    A frequency with nothing near it is passed over, since it may belong to another setup. A candidate with no shape
    cannot be accepted.
    """
    modes = list(found.modes)
    rejections = list(found.rejections)
    for frequency_hz in frequencies_hz:
        with_shapes = [rejection for rejection in rejections if rejection.complex_shape is not None]
        choices: list[Mode | Rejection] = [*modes, *with_shapes]
        index = nearest(frequency_hz, [choice.frequency_hz for choice in choices])
        if index is None:
            continue
        chosen = choices[index]
        if isinstance(chosen, Mode):
            modes[index] = replace(chosen, accepted=True)
        else:
            rejections.remove(chosen)
            modes.append(_as_accepted_mode(chosen))
    return replace(found, modes=tuple(by_frequency(modes)), rejections=tuple(rejections))


def _as_accepted_mode(candidate: Rejection) -> Mode:
    has_damping = candidate.damping_ratio is not None and candidate.damping_ratio > 0
    return Mode(
        frequency_hz=candidate.frequency_hz,
        damping_ratio=candidate.damping_ratio if has_damping else None,
        complex_shape=np.asarray(candidate.complex_shape),
        accepted=True,
    )


def with_added(found: Identification, recording: Recording, frequencies_hz: Sequence[float]) -> Identification:
    """The identification, with a mode at each frequency in the shape in which the recording moves most there."""
    # These need SciPy, and the rest of this file must load without it.
    from brusio.modal.transform import transform_of
    from brusio.signals.selection import select_sound

    selection = select_sound(recording, forced=any(channel.is_input for channel in recording.channels))
    transform = transform_of(recording, selection)
    names = [recording.channels[row].name for row in selection.rows]
    modes = list(found.modes)
    for frequency_hz in frequencies_hz:
        if not recording.band_hz[0] < frequency_hz < recording.band_hz[1]:
            raise InputError(f"the recording shows nothing at {frequency_hz:g} Hz; give the added mode's shape")
        centre = transform.line(frequency_hz)
        reach = max(_LEAST_SHAPE_REACH_LINES, transform.line(_SHAPE_REACH * frequency_hz))
        lines = transform.coefficients[:, max(0, centre - reach) : centre + reach + 1]
        strongest = np.linalg.svd(lines, full_matrices=False).U[:, 0] * transform.scales
        by_name = dict(zip(names, strongest, strict=True))
        shape = np.array([by_name.get(name, np.nan) for name in found.channels])
        modes.append(Mode(frequency_hz, damping_ratio=None, complex_shape=shape))
    return replace(found, modes=tuple(by_frequency(modes)))


def without_rejected(
    modes: Sequence[Mode], frequencies_hz: Sequence[float], added_hz: Sequence[float], peaks_hz: Sequence[float] = ()
) -> tuple[list[Mode], list[Notice]]:
    """The modes that are left once the nearest to each frequency is rejected, and a warning for each decision.

    A mode at one of `added_hz` is the engineer's own, and is never the one meant. A frequency may instead mean one of
    `peaks_hz`, the peaks of the spectrum that no mode explains. One that means nothing is refused.
    """
    kept = list(modes)
    notices = []
    for frequency_hz in frequencies_hz:
        identified = [mode for mode in kept if not _was_added(mode, added_hz)]
        index = nearest(frequency_hz, [mode.frequency_hz for mode in identified])
        if index is not None:
            kept.remove(identified[index])
            notices.append(warning("mode_rejected.mode", frequency_hz=identified[index].frequency_hz))
        elif nearest(frequency_hz, peaks_hz) is not None:
            notices.append(warning("mode_rejected.peak", frequency_hz=frequency_hz))
        else:
            known = listing((f"{mode.frequency_hz:.3f}" for mode in identified), _MOST_LISTED_MODES) or "none"
            raise InputError(
                f"no identified mode lies within {TOLERANCE:.0%} of {frequency_hz:g} Hz; they are at {known} Hz"
            )
    return kept, notices


def _was_added(mode: Mode, added_hz: Sequence[float]) -> bool:
    return bool(np.isclose(mode.frequency_hz, added_hz, rtol=_ROUNDING, atol=0).any())
