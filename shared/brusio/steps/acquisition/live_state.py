"""A monitored building's stored state as its data come. `brusio.monitoring.schedule` decides what is due."""

from collections.abc import Iterable, Sequence

from brusio.api import v1 as pb
from brusio.documents.monitors import durations_of
from brusio.monitoring.earthquakes import Earthquake, Stage, Tremor
from brusio.monitoring.schedule import Due, Occasion, Watch, next_revision, watched
from brusio.monitoring.silence import Clocks
from brusio.monitoring.triggers import Arrival
from brusio.monitoring.windows import Window

_TOPICS = {
    Occasion.SILENCE: "sensors.silenced",
    Occasion.WINDOW_CLOSED: "window.closed",
    Occasion.EARTHQUAKE_DETECTED: "earthquake.detected",
    Occasion.EARTHQUAKE_SETTLED: "earthquake.settled",
}
# A stored earthquake lists the topics that it has had: as many of these as its stage.
_EARTHQUAKE_TOPICS = (_TOPICS[Occasion.EARTHQUAKE_DETECTED], _TOPICS[Occasion.EARTHQUAKE_SETTLED])
# A sender repeats a batch whose answer it missed, and so does it soon. It is this project's own choice.
_REMEMBERED_BATCHES = 100


def advanced(
    state: pb.LiveState | None, monitor: pb.Monitor, sensors: Iterable[str], arrivals: Sequence[Arrival], now_s: float
) -> pb.LiveState:
    """The state after some packets, or just after some time, with what has become due added to its outbox.

    `state` itself is changed, unless it is None.
    """
    if state is None:
        state = pb.LiveState(building_id=monitor.building_id)
    before = _watch_of(state)
    after, due = watched(before, list(sensors), arrivals, durations_of(monitor), now_s)
    _write_changes(state, before, after)
    for work in due:
        _add_to_outbox(state, work, now_s)
    return state


def after_batch(
    state: pb.LiveState | None,
    monitor: pb.Monitor,
    sensors: Iterable[str],
    arrivals: Sequence[Arrival],
    checksum: int,
    now_s: float,
) -> pb.LiveState:
    """The same as `advanced`, except that a batch with the checksum of a recent one makes nothing due again."""
    is_repeat = state is not None and checksum in state.recent
    if is_repeat or not arrivals:
        return advanced(state, monitor, sensors, (), now_s)
    state = advanced(state, monitor, sensors, arrivals, now_s)
    state.recent.append(checksum)
    del state.recent[:-_REMEMBERED_BATCHES]
    return state


def without_published(state: pb.LiveState | None, revision: int) -> pb.LiveState | None:
    """The same state, with the work up to a revision taken out of its outbox."""
    if state is not None:
        for published in [work for work in state.outbox if work.revision <= revision]:
            state.outbox.remove(published)
    return state


def _watch_of(state: pb.LiveState) -> Watch:
    return Watch(
        clocks=Clocks(newest_s=dict(state.newest_s), heard_s=dict(state.heard_s)),
        silent=tuple(state.silent),
        windows=tuple(Window(window.start_s, window.end_s, window.late_s) for window in state.windows),
        tremors=tuple(Tremor(tremor.channels[0], tremor.start_s, tremor.end_s) for tremor in state.shakings),
        earthquakes=tuple(_earthquake_of(episode) for episode in state.earthquakes),
    )


def _earthquake_of(episode: pb.Episode) -> Earthquake:
    told = Stage(len(episode.done))
    return Earthquake(episode.id, episode.start_s, episode.end_s, told=told, late_s=episode.late_s)


def _write_changes(state: pb.LiveState, before: Watch, after: Watch) -> None:
    """Most batches change little, and writing to a message costs far more than comparing."""
    if after.clocks != before.clocks:
        state.newest_s.update(after.clocks.newest_s)
        state.heard_s.clear()
        state.heard_s.update(after.clocks.heard_s)
    if after.silent != before.silent:
        state.silent[:] = after.silent
    if after.windows != before.windows:
        del state.windows[:]
        for window in after.windows:
            state.windows.add(id=window.id, start_s=window.start_s, end_s=window.end_s, late_s=window.late_s)
    if after.tremors != before.tremors:
        del state.shakings[:]
        for tremor in after.tremors:
            state.shakings.add(channels=[tremor.channel], start_s=tremor.start_s, end_s=tremor.end_s)
    if after.earthquakes != before.earthquakes:
        del state.earthquakes[:]
        state.earthquakes.extend(_earthquake_message(earthquake) for earthquake in after.earthquakes)


def _earthquake_message(earthquake: Earthquake) -> pb.Episode:
    return pb.Episode(
        id=earthquake.id,
        start_s=earthquake.start_s,
        end_s=earthquake.end_s,
        done=_EARTHQUAKE_TOPICS[: earthquake.told],
        late_s=earthquake.late_s,
    )


def _add_to_outbox(state: pb.LiveState, work: Due, now_s: float) -> None:
    state.revision = next_revision(state.revision, now_s)
    state.outbox.add(
        topic=_TOPICS[work.occasion],
        revision=state.revision,
        id=work.id,
        start_s=work.start_s,
        end_s=work.end_s,
        channels=work.channels,
    )
