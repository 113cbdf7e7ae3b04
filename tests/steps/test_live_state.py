"""What becomes due as live data come, with sensors that misbehave. Data come as they are made."""

from collections import Counter

from brusio.api import v1 as pb
from brusio.documents.monitors import with_defaults
from brusio.monitoring.triggers import Arrival
from brusio.steps.acquisition.live_state import advanced

MONITOR, NAMES, START_S = with_defaults(pb.Monitor(building_id="a")), "abcd", 1_800_000


def run(
    seconds,
    shaking=lambda name, time: 100 <= time < 120,
    clock=lambda name: 0,
    alive=lambda name, time: True,
    state=None,
):
    state = state or pb.LiveState()
    for time in range(0, seconds, 2):
        starts = {name: START_S + time + clock(name) for name in NAMES}
        arrivals = [
            Arrival(name, (at, at + 2), [(at, at + 2)] * shaking(name, time), alive(name, time))
            for name, at in starts.items()
        ]
        state = advanced(state, MONITOR, NAMES, arrivals, START_S + time + 2)
    return state


def topics(state):
    return Counter(due.topic.partition(".")[2] for due in state.outbox)


def spans(state):
    return [(due.start_s - START_S, due.end_s - START_S) for due in state.outbox if due.topic == "earthquake.settled"]


def test_an_earthquake_is_told_twice_and_a_knock_on_one_sensor_never():
    assert (topics(state := run(1800)), spans(state)) == ({"detected": 1, "settled": 1, "closed": 1}, [(100, 120)])
    assert topics(run(1000, lambda name, time: name == "a" and time == 50)) == {}


def test_a_channel_that_never_rests_is_reported_and_holds_no_earthquake_back():
    for quake_s in (100, 600):
        state = run(1000, lambda name, time: name == "a" or quake_s <= time < quake_s + 20)  # noqa: B023
        assert (topics(state), spans(state)) == (
            {"detected": 1, "settled": 1, "silenced": 1},
            [(quake_s, quake_s + 20)],
        )


def test_a_flat_line_is_silence():
    state = run(800, lambda *_: False, alive=lambda name, time: name != "b" or time < 100)
    assert [(due.topic, list(due.channels)) for due in state.outbox] == [("sensors.silenced", ["b"])]


def test_one_wrong_clock_costs_only_its_channel():
    behind = run(1800, clock=lambda name: -900_000 * (name == "a"))
    assert (spans(behind), list(behind.silent), START_S in [due.start_s for due in behind.outbox]) == (
        [(100, 120)],
        ["a"],
        True,
    )
    assert topics(run(1000, clock=lambda name: 400 * (name == "a"))) == {"detected": 1, "settled": 1}


def test_late_data_are_worked_on_once_however_much_has_happened_since():
    state = run(8000, lambda name, time: time % 40 == 0 and name == NAMES[time // 40 % 4])
    del state.outbox[:]
    for time in range(0, 1800, 10):
        at = START_S - 1800 + time
        late = [Arrival(name, (at, at + 10), [(at, at + 10)] * (time == 100), True) for name in NAMES]
        state = advanced(state, MONITOR, NAMES, late, START_S + 8000 + time / 100)
    state = advanced(state, MONITOR, NAMES, [], START_S + 8029)
    assert (topics(state)["closed"], spans(state)) == (1, [(-1700, -1690)] * 2)


def test_revisions_rise_even_after_the_state_is_lost():
    assert run(200).revision < advanced(None, MONITOR, "a", [Arrival("a", (0, 1800), [], True)], START_S + 300).revision
