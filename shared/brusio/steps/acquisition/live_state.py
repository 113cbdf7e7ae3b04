"""The state of a monitored building as its data come: which windows, earthquakes and silences are due for work."""

import math
from collections.abc import Iterable, Sequence
from statistics import median_high

from brusio.api import v1 as pb
from brusio.monitoring.earthquakes import QUIET_S, SETTLING_S
from brusio.monitoring.shaking import LONGEST_S, PAUSE_S, coinciding
from brusio.steps.acquisition.packets import Arrival

_LAGGING_S, _BROKEN_OFF_S, _SLACK_S = 30.0, 30.0, 0.05
# Late data come in many batches, which should cost one piece of work and not one each.
_WINDOW_PAUSE_S, LATE_PAUSE_S = 2.0, 8.0
_MOST_EARTHQUAKES, _MOST_SHAKINGS = 40, 150


def advanced(
    state: pb.LiveState | None, monitor: pb.Monitor, sensors: Iterable[str], arrivals: Sequence[Arrival], now_s: float
) -> pb.LiveState:
    """After some packets, or just after some time. What has become due is in the outbox."""
    state, names = state or pb.LiveState(building_id=monitor.building_id), list(sensors)
    for name in set(state.heard_s) - set(names):
        del state.heard_s[name]
    for name in names:
        state.heard_s.setdefault(name, now_s)
    passed_s = min((state.newest_s.get(name, 0.0) for name in names if name not in state.silent), default=0.0)
    for arrival in arrivals:
        _note(state, monitor, arrival, now_s, passed_s)
    if shaken := [span for arrival in arrivals for span in arrival.shaking_s]:
        _find_earthquakes(state, min(2, len(names)), shaken)
    silent = _silent(state, monitor, names, now_s)
    if fresh := [name for name in silent if name not in state.silent]:
        since = min(state.heard_s[name] for name in fresh)
        _due(
            state, "sensors.silenced", pb.Episode(id=f"{since:.0f}", start_s=since, end_s=now_s, channels=silent), now_s
        )
    state.silent[:] = silent
    sound = {name: state.newest_s.get(name, 0.0) for name in names if name not in silent}
    over = [window for window in state.windows if window.end_s <= min(sound.values(), default=math.inf) + _SLACK_S]
    for window in (window for window in over if now_s - window.late_s > _WINDOW_PAUSE_S):
        state.windows.remove(window)
        _due(state, "window.closed", window, now_s)
    _follow_earthquakes(state, monitor, sound, now_s)
    return state


def _due(state: pb.LiveState, topic: str, episode: pb.Episode, now_s: float) -> None:
    # Following the clock, revisions go on rising even after this state has been lost.
    state.revision = max(state.revision + 1, int(1000 * now_s))
    facts = {name: getattr(episode, name) for name in ("id", "start_s", "end_s", "channels")}
    state.outbox.add(topic=topic, revision=state.revision, **facts)


def _note(state: pb.LiveState, monitor: pb.Monitor, arrival: Arrival, now_s: float, passed_s: float) -> None:
    (start, end), size, name = arrival.span_s, monitor.window_s, arrival.sensor
    state.newest_s[name] = max(end, state.newest_s.get(name, 0.0))
    if arrival.alive:
        state.heard_s[name] = now_s
    for number in range(int((start + _SLACK_S) // size), math.ceil((end - _SLACK_S) / size)):
        window = next((window for window in state.windows if window.start_s == number * size), None)
        window = window or state.windows.add(id=str(number * size), start_s=number * size, end_s=(number + 1) * size)
        window.late_s = now_s * (window.end_s <= passed_s + _SLACK_S)
    for first, last in arrival.shaking_s:
        for near in [one for one in state.shakings if name in one.channels and _is_near(one, first, last)]:
            first, last = min(first, near.start_s), max(last, near.end_s)
            state.shakings.remove(near)
        state.shakings.add(channels=[name], start_s=first, end_s=last)
    for quake in state.earthquakes:
        if start < quake.end_s + SETTLING_S + monitor.after_s - _SLACK_S and end > quake.start_s:
            _reopen(quake, 0 if start < quake.end_s + QUIET_S else 1, now_s)


def _reopen(quake: pb.Episode, kept: int, now_s: float) -> None:
    """Data that come late make what was said of it due again, once they have paused."""
    if len(quake.done) > kept or quake.late_s:
        quake.done[:], quake.late_s = quake.done[:kept], now_s


def _is_near(episode: pb.Episode, first: float, last: float) -> bool:
    return episode.start_s - PAUSE_S <= last and first <= episode.end_s + PAUSE_S


def _find_earthquakes(state: pb.LiveState, fewest: int, shaken: Sequence[tuple[float, float]]) -> None:
    """Both lists are kept in the order in which they were last touched, so late data are not the first to go."""
    for first, last in coinciding([(one.start_s, one.end_s) for one in state.shakings], fewest):
        if not any(start <= last + PAUSE_S and first - PAUSE_S <= end for start, end in shaken):
            continue
        near = [quake for quake in state.earthquakes if _is_near(quake, first, last)]
        span = min([first, *(quake.start_s for quake in near)]), max([last, *(quake.end_s for quake in near)])
        if len(near) == 1 and span == (near[0].start_s, near[0].end_s):
            continue
        for quake in near:
            state.earthquakes.remove(quake)
        state.earthquakes.add(id=near[0].id if near else f"{first:.0f}", start_s=span[0], end_s=span[1])
    del state.shakings[:-_MOST_SHAKINGS]
    for ended in [quake for quake in state.earthquakes[:-_MOST_EARTHQUAKES] if len(quake.done) > 1]:
        state.earthquakes.remove(ended)


def _silent(state: pb.LiveState, monitor: pb.Monitor, names: Sequence[str], now_s: float) -> list[str]:
    """Those that send nothing of use: no data, a flat line, a clock far behind the others', or shaking without end."""
    heard = [name for name in names if now_s - state.heard_s[name] <= monitor.silence_s]
    usual_s = median_high([state.newest_s.get(name, 0.0) for name in heard] or [0.0])
    behind = {
        name for name in heard if 0 < state.newest_s.get(name, 0) < usual_s - monitor.silence_s - monitor.window_s
    }
    restless = {
        one.channels[0]
        for one in state.shakings
        if one.end_s - one.start_s > LONGEST_S and state.newest_s.get(one.channels[0], 0) < one.end_s + PAUSE_S
    }
    return [name for name in names if name not in heard or name in behind | restless]


def _follow_earthquakes(state: pb.LiveState, monitor: pb.Monitor, newest_s: dict[str, float], now_s: float) -> None:
    """One waits for no channel that lags or has stopped, and its first word for none once all have."""
    coming = [time for name, time in newest_s.items() if now_s - state.heard_s[name] <= _BROKEN_OFF_S]
    times = coming or list(newest_s.values())
    reached = min((time for time in times if time > median_high(times) - _LAGGING_S), default=math.inf)
    for quake in (quake for quake in state.earthquakes if now_s - quake.late_s > LATE_PAUSE_S):
        quake.late_s = 0
        stages = {
            "earthquake.detected": not coming or reached >= quake.end_s + QUIET_S,
            "earthquake.settled": reached >= quake.end_s + SETTLING_S + monitor.after_s,
        }
        for topic in (topic for topic, ready in stages.items() if ready and topic not in quake.done):
            quake.done.append(topic)
            _due(state, topic, quake, now_s)
