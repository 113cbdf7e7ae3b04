"""What becomes due for work as a building's data come, or fail to: windows, earthquakes and silences.

Each of the three has its rules in its own file. This one puts them in order. Times are in Unix seconds.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from brusio.monitoring.earthquakes import (
    Earthquake,
    Stage,
    Tremor,
    earthquakes_after,
    followed,
    front_of,
    remembered_earthquakes,
    remembered_tremors,
    reopened,
    tremors_after,
)
from brusio.monitoring.settings import Durations
from brusio.monitoring.silence import Clocks, clocks_after, fresh_silence_since, silent_channels
from brusio.monitoring.triggers import Arrival
from brusio.monitoring.windows import Window, due_windows, windows_after

_REVISIONS_PER_S = 1000


class Occasion(Enum):
    """Why work is due."""

    SILENCE = "silence"
    WINDOW_CLOSED = "window_closed"
    EARTHQUAKE_DETECTED = "earthquake_detected"
    EARTHQUAKE_SETTLED = "earthquake_settled"


_OCCASION_AT = {Stage.DETECTED: Occasion.EARTHQUAKE_DETECTED, Stage.SETTLED: Occasion.EARTHQUAKE_SETTLED}


@dataclass(frozen=True)
class Due:
    """A stretch of time that is due for work. It has the same `id` if late data make it due again.

    The `channels` of a silence are all those that are silent.
    """

    occasion: Occasion
    id: str
    start_s: float
    end_s: float
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Watch:
    """What is remembered of a building's data between one batch and the next.

    `silent` names the channels that are known to be so, and `windows` are those that have yet to be identified.
    `tremors` and `earthquakes` are the latest, whether or not they have been told.
    """

    clocks: Clocks
    silent: tuple[str, ...] = ()
    windows: tuple[Window, ...] = ()
    tremors: tuple[Tremor, ...] = ()
    earthquakes: tuple[Earthquake, ...] = ()


def watched(
    watch: Watch, channels: Sequence[str], arrivals: Sequence[Arrival], durations: Durations, now_s: float
) -> tuple[Watch, list[Due]]:
    """The watch after some packets, or just after some time, and the work that has become due."""
    clocks = clocks_after(watch.clocks, channels, arrivals, now_s)
    if arrivals:
        watch = _with_arrivals(watch, channels, arrivals, durations, now_s)
    due = []

    silent = silent_channels(channels, clocks, watch.tremors, durations, now_s)
    since_s = fresh_silence_since(silent, watch.silent, clocks)
    if since_s is not None:
        due.append(Due(Occasion.SILENCE, id=f"{since_s:.0f}", start_s=since_s, end_s=now_s, channels=silent))

    # Nothing waits for a silent channel.
    newest_s = {name: clocks.reached_s(name) for name in channels if name not in silent}
    closed = due_windows(watch.windows, newest_s, now_s)
    due.extend(_window_due(window) for window in closed)
    still_open = tuple(window for window in watch.windows if window not in closed)

    earthquakes = watch.earthquakes
    if earthquakes:
        front = front_of(newest_s, clocks.heard_s, now_s)
        earthquakes = tuple(followed(earthquake, front, durations.after_s, now_s) for earthquake in earthquakes)
        due.extend(_earthquakes_due(watch.earthquakes, earthquakes))
    return Watch(clocks, silent, windows=still_open, tremors=watch.tremors, earthquakes=earthquakes), due


def _with_arrivals(
    watch: Watch, channels: Sequence[str], arrivals: Sequence[Arrival], durations: Durations, now_s: float
) -> Watch:
    """The watch with its windows, tremors and earthquakes brought up to date. Its clocks tell which data are late."""
    working = [name for name in channels if name not in watch.silent]
    passed_s = min((watch.clocks.reached_s(name) for name in working), default=0.0)
    windows = windows_after(watch.windows, arrivals, durations.window_s, passed_s, now_s)
    earthquakes = tuple(reopened(earthquake, arrivals, durations.after_s, now_s) for earthquake in watch.earthquakes)

    shaken_s = [span_s for arrival in arrivals for span_s in arrival.shaking_s]
    if not shaken_s:
        return replace(watch, windows=windows, earthquakes=earthquakes)
    tremors = tremors_after(watch.tremors, arrivals)
    felt = earthquakes_after(earthquakes, tremors, shaken_s, len(channels))
    return replace(
        watch, windows=windows, tremors=remembered_tremors(tremors), earthquakes=remembered_earthquakes(felt)
    )


def _window_due(window: Window) -> Due:
    return Due(Occasion.WINDOW_CLOSED, id=window.id, start_s=window.start_s, end_s=window.end_s)


def _earthquakes_due(before: Iterable[Earthquake], after: Iterable[Earthquake]) -> list[Due]:
    """One piece of work for each stage that an earthquake has gained."""
    due = []
    for earlier, earthquake in zip(before, after, strict=True):
        for stage in range(earlier.told + 1, earthquake.told + 1):
            occasion = _OCCASION_AT[Stage(stage)]
            due.append(Due(occasion, id=earthquake.id, start_s=earthquake.start_s, end_s=earthquake.end_s))
    return due


def next_revision(last: int, now_s: float) -> int:
    """The number that marks work as later than any before it.

    It follows the clock, so that it goes on rising even if the last one has been forgotten.
    """
    return max(last + 1, int(_REVISIONS_PER_S * now_s))
