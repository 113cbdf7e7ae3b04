"""From the modes after an earthquake to its decays. `brusio.monitoring.decays` has the rules."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.messages import warnings_of
from brusio.documents.observations import history_of, tracked_modes, translations_of
from brusio.monitoring.decays import decays_of
from brusio.problems import InputError, listing
from brusio.steps.identification.tracking import LiveModes, frequencies_found_hz


def check_resonates(after: LiveModes) -> None:
    """Raise an `InputError` if no mode at all was found, which tells of the data and not of a total decay."""
    if not after.modes.modes:
        raise InputError("no resonance stands out of the noise")


def aftermath_episode(
    reference: pb.Modes | None, before: Sequence[pb.Observation], after: LiveModes, start_s: float
) -> pb.Episode:
    """An episode that holds only the decays of an earthquake that started at `start_s`, and the warnings on them."""
    decays: list[float] = []
    if reference is None:
        notices = [warning("no_reference.no_modes")]
    else:
        decays, notices = decays_after(reference, before, after.modes, after.temperature_c, start_s)
    if not after.full:
        notices.append(warning("short_recording.after_earthquake"))
    return pb.Episode(decays=decays, warnings=warnings_of(notices))


def unidentified_episode(error: Exception) -> pb.Episode:
    """An episode that holds only a warning of why the modes after an earthquake are unknown."""
    return pb.Episode(warnings=warnings_of([warning("no_modes_after", error=error)]))


def decays_after(
    reference: pb.Modes, before: Sequence[pb.Observation], after: pb.Modes, temperature_c: float | None, start_s: float
) -> tuple[list[float], list[Notice]]:
    """The decays along x and along y, or none, and the warnings on them. `before` is the week that led up to it."""
    decays = decays_of(
        reference_hz=np.array([mode.frequency_hz for mode in tracked_modes(reference)]),
        translations=translations_of(reference),
        before=history_of(before, reference),
        after_hz=frequencies_found_hz(reference, after, lowest=True),
        start_s=start_s,
        temperature_c=temperature_c,
    )
    if decays is None:
        return [], [warning("no_reference.no_translations")]
    notices = []
    if decays.vanished:
        notices.append(warning("mode_lost.in_live_data", axes=listing(decays.vanished)))
    if decays.earlier_damage:
        notices.append(warning("earlier_damage"))
    return decays.shares.tolist(), notices
