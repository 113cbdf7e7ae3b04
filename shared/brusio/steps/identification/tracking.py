"""From the modes of a window to an observation and to the news of a fall. `brusio.monitoring` has the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import warning
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import timestamp, warnings_of
from brusio.documents.monitors import monitored_names
from brusio.documents.observations import history_of, tracked_modes, translations_of
from brusio.monitoring.falls import Fall, fall_after, fall_size, is_told_at, worst_mode
from brusio.monitoring.history import tracked_after
from brusio.monitoring.matching import matched_frequencies_hz
from brusio.monitoring.reference import Candidate, Source, chosen_source
from brusio.monitoring.schedule import next_revision
from brusio.monitoring.tracking import Tracked
from brusio.steps.identification.building_modes import building_modes


@dataclass(frozen=True)
class LiveModes:
    """The `modes` of a stretch of live data, and its mean temperature if known. It is `full` if it lacks few data."""

    modes: pb.Modes
    temperature_c: float | None = None
    full: bool = False


def chosen_reference(
    building: pb.Building, identified: pb.Modes | None, current: pb.Modes | None, window: LiveModes | None
) -> pb.Modes | None:
    """The modes to track, or None if there are none yet.

    `identified` are those from the building's recordings, and `current` those tracked so far. A `window` that is not
    full may lack a mode, so it is not offered.
    """
    offered = {Source.IDENTIFIED: identified, Source.CURRENT: current}
    if window is not None and window.full:
        offered[Source.WINDOW] = window.modes
    source = _best_of(offered, building)
    # Where there are recordings, the file's modes only add to theirs. Placing them takes time, so it is done last.
    if source is not Source.IDENTIFIED and building.modes and not building.recordings:
        offered[Source.FILE] = building_modes(building)
        source = _best_of(offered, building)
    chosen = offered[source] if source else None
    if chosen is None:
        return None
    return pb.Modes(modes=chosen.modes, channels=chosen.channels)


def _best_of(offered: Mapping[Source, pb.Modes | None], building: pb.Building) -> Source | None:
    candidates = {
        source: Candidate(channels=set(modes.channels), translations=translations_of(modes))
        for source, modes in offered.items()
        if modes is not None and modes.modes
    }
    return chosen_source(candidates, set(monitored_names(building)))


def frequencies_found_hz(reference: pb.Modes, found: pb.Modes, *, lowest: bool = False) -> Floats:
    """For each tracked mode, its frequency among the found ones, or NaN. `lowest` is for after an earthquake."""
    tracked = [mode_of(mode, reference.channels) for mode in tracked_modes(reference)]
    others = [mode_of(mode, reference.channels) for mode in found.modes]
    return matched_frequencies_hz(tracked, others, lowest=lowest)


def observed(
    reference: pb.Modes, before: Sequence[pb.Observation], window: pb.Episode, found: LiveModes
) -> tuple[pb.Observation, Tracked]:
    """A window's observation, and the baseline and falls at its end. `before` is the week that led up to it."""
    time_s = int(window.end_s)
    frequencies_hz = frequencies_found_hz(reference, found.modes)
    state = tracked_after(history_of(before, reference), time_s, frequencies_hz, found.temperature_c)
    observation = pb.Observation(
        time=timestamp(time_s),
        frequencies_hz=np.nan_to_num(frequencies_hz),
        expected_hz=np.nan_to_num(state.expected_hz),
        temperature_c=found.temperature_c,
        revision=window.revision,
    )
    return observation, state


def note_window(tracking: pb.Tracking, state: Tracked, time_s: int) -> None:
    """Add to what is remembered of a building any fall in a window that ended at `time_s`."""
    fall = fall_after(_fall_in(tracking), fall_size(state), time_s)
    tracking.fallen_since_s = fall.since_s
    tracking.fallen_until_s = fall.until_s
    tracking.told_fall = fall.told_size
    tracking.told_s = fall.told_s


def _fall_in(tracking: pb.Tracking) -> Fall:
    return Fall(
        since_s=tracking.fallen_since_s,
        until_s=tracking.fallen_until_s,
        told_size=tracking.told_fall,
        told_s=tracking.told_s,
    )


def news_of_fall(
    reference: pb.Modes, tracking: pb.Tracking, state: Tracked, time_s: int, now_s: float
) -> pb.Episode | None:
    """The episode to raise an alert on, or None if the window that `tracking` has just noted gives no cause."""
    fall = _fall_in(tracking)
    if not is_told_at(fall, fall_size(state), time_s):
        return None
    episode = fall_episode(reference, state)
    episode.id = f"{fall.since_s:.0f}"
    episode.start_s = fall.since_s
    episode.revision = next_revision(0, now_s)
    return episode


def fall_episode(reference: pb.Modes, state: Tracked) -> pb.Episode:
    """An episode that holds only a warning on the worst fall, and the decays if both are known."""
    if state.lost:
        return pb.Episode(warnings=warnings_of([warning("mode_lost.in_windows")]))
    worst = worst_mode(state)
    notice = warning("frequency_fallen", expected_hz=state.expected_hz[worst], fall=state.falls[worst])
    episode = pb.Episode(warnings=warnings_of([notice]))
    decays = translations_of(reference).among(state.falls)
    if not np.isnan(decays).any():
        episode.decays.extend(decays)
    return episode
