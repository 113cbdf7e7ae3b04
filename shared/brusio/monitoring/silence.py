"""Which channels are silent, and when a silence is due to be told. Times are in Unix seconds."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_high

from brusio.monitoring.earthquakes import Tremor
from brusio.monitoring.settings import Durations
from brusio.monitoring.triggers import LONGEST_S, PAUSE_S, Arrival


@dataclass(frozen=True)
class Clocks:
    """Two times for each channel, by name.

    `newest_s` is the time of its latest sample, by its own clock; one that has sent nothing is absent. `heard_s` is
    when anything but a flat line last came from it, or else when it was first listened for.
    """

    newest_s: Mapping[str, float]
    heard_s: Mapping[str, float]

    def reached_s(self, channel: str) -> float:
        """The time of a channel's latest sample, or 0 if it has sent none."""
        return self.newest_s.get(channel, 0.0)


def clocks_after(clocks: Clocks, channels: Iterable[str], arrivals: Iterable[Arrival], now_s: float) -> Clocks:
    """The clocks once some packets have come. A channel that is new to the list has not been silent until now."""
    newest_s = dict(clocks.newest_s)
    heard_s = {name: clocks.heard_s.get(name, now_s) for name in channels}
    for arrival in arrivals:
        _, end_s = arrival.span_s
        newest_s[arrival.sensor] = max(end_s, newest_s.get(arrival.sensor, 0.0))
        if arrival.alive:
            heard_s[arrival.sensor] = now_s
    return Clocks(newest_s=newest_s, heard_s=heard_s)


def silent_channels(
    channels: Sequence[str], clocks: Clocks, tremors: Iterable[Tremor], durations: Durations, now_s: float
) -> tuple[str, ...]:
    """Those that send nothing of use: no data, a flat line, a clock far behind the others', or shaking without end."""
    heard = [name for name in channels if now_s - clocks.heard_s[name] <= durations.silence_s]
    working = set(heard) - _far_behind(heard, clocks, durations) - _restless(tremors, clocks)
    return tuple(name for name in channels if name not in working)


def _far_behind(heard: Sequence[str], clocks: Clocks, durations: Durations) -> set[str]:
    """The channels whose data trail the others' by more than a silence and a window."""
    if not heard:
        return set()
    times_s = [clocks.reached_s(name) for name in heard]
    earliest_s = median_high(times_s) - durations.silence_s - durations.window_s
    return {name for name, time_s in zip(heard, times_s, strict=True) if 0 < time_s < earliest_s}


def _restless(tremors: Iterable[Tremor], clocks: Clocks) -> set[str]:
    """The channels that have shaken for longer than any earthquake, and have not paused since."""
    endless = [tremor for tremor in tremors if tremor.end_s - tremor.start_s > LONGEST_S]
    return {tremor.channel for tremor in endless if clocks.reached_s(tremor.channel) < tremor.end_s + PAUSE_S}


def fresh_silence_since(silent: Iterable[str], silent_before: Collection[str], clocks: Clocks) -> float | None:
    """When the first of the newly silent channels was last heard. It is None if no channel has newly fallen silent."""
    return min((clocks.heard_s[name] for name in silent if name not in silent_before), default=None)
