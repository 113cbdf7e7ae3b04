"""Which earthquakes a building has felt, and when each is due to be told.

An earthquake is told twice: as soon as its shaking has ended, and again once enough quiet data have followed to give
the modes. Times are in Unix seconds. The thresholds are this project's own choices.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from statistics import median_high

from brusio.monitoring.settings import SLACK_S
from brusio.monitoring.triggers import PAUSE_S, Arrival, Span, coinciding

# An earthquake is measured from this long before it passed the trigger, until this long after it last did.
_LEAD_S = 10.0
_QUIET_S = 4.0
# The building is left this long to come to rest before its modes are identified.
_SETTLING_S = 10.0
# A knock on one sensor is no earthquake.
_FEWEST_CHANNELS = 2
# An earthquake does not wait for a channel whose data are this far behind the others', or stopped coming this long ago.
_LAGGING_S = 30.0
_BROKEN_OFF_S = 30.0
# Late data come in many batches, which should cost one alert and not one each. So they must pause for this long.
_LATE_PAUSE_S = 8.0
# These bound what is remembered, since all of it is written again with every batch.
_MOST_EARTHQUAKES = 40
_MOST_TREMORS = 150


class Stage(IntEnum):
    """How much of an earthquake has been told: nothing, its shaking, or the modes after it too."""

    UNTOLD = 0
    DETECTED = 1
    SETTLED = 2


@dataclass(frozen=True)
class Tremor:
    """A stretch in which one channel passed the trigger."""

    channel: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Earthquake:
    """A stretch in which several channels shook together. Its `id` stays the same as its start and end are corrected.

    While late data keep it waiting, `late_s` is when they last came. Otherwise it is 0.
    """

    id: str
    start_s: float
    end_s: float
    told: Stage = Stage.UNTOLD
    late_s: float = 0.0


def measured_span(start_s: float, end_s: float) -> Span:
    """The stretch of data that gives the peaks and the drift of an earthquake which shook between two times."""
    return start_s - _LEAD_S, end_s + _QUIET_S


def aftermath_span(end_s: float, after_s: float) -> Span:
    """The stretch of data, `after_s` long, that gives the modes after an earthquake which ended at `end_s`."""
    at_rest_s = end_s + _SETTLING_S
    return at_rest_s, at_rest_s + after_s


def tremors_after(tremors: Iterable[Tremor], arrivals: Iterable[Arrival]) -> list[Tremor]:
    """The same tremors, with the arrivals' shaking joined to them. The one that was touched last comes last."""
    found = list(tremors)
    for arrival in arrivals:
        for span_s in arrival.shaking_s:
            joined = [tremor for tremor in found if tremor.channel == arrival.sensor and _is_near(tremor, span_s)]
            for tremor in joined:
                found.remove(tremor)
            found.append(Tremor(arrival.sensor, *_around(joined, span_s)))
    return found


def earthquakes_after(
    earthquakes: Iterable[Earthquake], tremors: Iterable[Tremor], shaken_s: Sequence[Span], channel_count: int
) -> list[Earthquake]:
    """The same earthquakes, with those that fresh shaking begins or extends. The one that was changed last comes last.

    `shaken_s` is the fresh shaking, which `tremors` already hold. An earthquake that grows is untold again.
    """
    found = list(earthquakes)
    tremor_spans = [(tremor.start_s, tremor.end_s) for tremor in tremors]
    for together_s in coinciding(tremor_spans, min(_FEWEST_CHANNELS, channel_count)):
        if not _is_fresh(together_s, shaken_s):
            continue
        joined = [earthquake for earthquake in found if _is_near(earthquake, together_s)]
        start_s, end_s = _around(joined, together_s)
        if len(joined) == 1 and joined[0].start_s == start_s and joined[0].end_s == end_s:
            continue
        for earthquake in joined:
            found.remove(earthquake)
        lasting_id = joined[0].id if joined else f"{start_s:.0f}"
        found.append(Earthquake(lasting_id, start_s, end_s))
    return found


def _is_fresh(together_s: Span, shaken_s: Iterable[Span]) -> bool:
    first_s, last_s = together_s
    return any(start_s <= last_s + PAUSE_S and first_s - PAUSE_S <= end_s for start_s, end_s in shaken_s)


def _is_near(shaking: Tremor | Earthquake, span_s: Span) -> bool:
    first_s, last_s = span_s
    return shaking.start_s - PAUSE_S <= last_s and first_s <= shaking.end_s + PAUSE_S


def _around(shakings: Sequence[Tremor | Earthquake], span_s: Span) -> Span:
    """The shortest stretch that holds them all, and the span."""
    start_s, end_s = span_s
    for shaking in shakings:
        start_s = min(start_s, shaking.start_s)
        end_s = max(end_s, shaking.end_s)
    return start_s, end_s


def remembered_tremors(tremors: Sequence[Tremor]) -> tuple[Tremor, ...]:
    """Those that were touched last, rather than those that shook last, so that late data are not the first to go."""
    return tuple(tremors[-_MOST_TREMORS:])


def remembered_earthquakes(earthquakes: Sequence[Earthquake]) -> tuple[Earthquake, ...]:
    """Those that were changed last, and any other that has not been told in full."""
    older = earthquakes[:-_MOST_EARTHQUAKES]
    unfinished = [earthquake for earthquake in older if earthquake.told is not Stage.SETTLED]
    return (*unfinished, *earthquakes[-_MOST_EARTHQUAKES:])


def reopened(earthquake: Earthquake, arrivals: Iterable[Arrival], after_s: float, now_s: float) -> Earthquake:
    """The same earthquake, less whatever was told of it from a stretch that late data have since reached into."""
    _, measured_until_s = measured_span(earthquake.start_s, earthquake.end_s)
    _, aftermath_until_s = aftermath_span(earthquake.end_s, after_s)
    for arrival in arrivals:
        start_s, end_s = arrival.span_s
        if start_s >= aftermath_until_s - SLACK_S or end_s <= earthquake.start_s:
            continue
        still_true = Stage.UNTOLD if start_s < measured_until_s else Stage.DETECTED
        if earthquake.told > still_true or earthquake.late_s:
            earthquake = replace(earthquake, told=min(earthquake.told, still_true), late_s=now_s)
    return earthquake


@dataclass(frozen=True)
class Front:
    """The time that the data have reached on the channels worth waiting for, and whether all have stopped coming."""

    reached_s: float
    broken_off: bool


def front_of(newest_s: Mapping[str, float], heard_s: Mapping[str, float], now_s: float) -> Front:
    """How far the data have come, leaving out any channel that lags, or that has stopped while others go on.

    `newest_s` is the time of the latest sample of each channel that is not silent, and `heard_s` is when it came.
    """
    coming = [time_s for name, time_s in newest_s.items() if now_s - heard_s[name] <= _BROKEN_OFF_S]
    times_s = coming or list(newest_s.values())
    if not times_s:
        return Front(reached_s=math.inf, broken_off=True)
    usual_s = median_high(times_s)
    reached_s = min(time_s for time_s in times_s if time_s > usual_s - _LAGGING_S)
    return Front(reached_s=reached_s, broken_off=not coming)


def followed(earthquake: Earthquake, front: Front, after_s: float, now_s: float) -> Earthquake:
    """The same earthquake, at the stage up to which it can be told. It stays as it is while late data still come."""
    if now_s - earthquake.late_s <= _LATE_PAUSE_S:
        return earthquake
    if earthquake.late_s:
        earthquake = replace(earthquake, late_s=0.0)
    if earthquake.told is Stage.SETTLED:
        return earthquake
    return replace(earthquake, told=max(earthquake.told, _stage_reached(earthquake, front, after_s)))


def _stage_reached(earthquake: Earthquake, front: Front, after_s: float) -> Stage:
    _, measured_until_s = measured_span(earthquake.start_s, earthquake.end_s)
    _, aftermath_until_s = aftermath_span(earthquake.end_s, after_s)
    if front.reached_s >= aftermath_until_s:
        return Stage.SETTLED
    # Data that break off in an earthquake may mean the worst, so its first word does not wait for them.
    if front.broken_off or front.reached_s >= measured_until_s:
        return Stage.DETECTED
    return Stage.UNTOLD
