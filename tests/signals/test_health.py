import numpy as np
import pytest

from brusio.modal import identify
from brusio.signals import from_array
from tests.support import house


def spoiled(kind):
    samples = house.samples(3, duration_s=900)
    row, span = samples[5], slice(10_000, 12_000)
    if kind == "gap":
        row[span] = np.nan
    elif kind == "dead":
        row[span] = 0
    elif kind == "clipped":
        row[span] = np.clip(8 * row[span], -0.006, 0.006)
    elif kind == "spike":
        row[11_000] = 0.3
    elif kind == "transient":
        row[span] += 0.03 * np.sin(2 * np.pi * 9 * np.arange(2000) / 50 + 1) * np.hanning(2000) ** 0.3
    elif kind == "drift":
        row[span] += 0.02 * np.hanning(2000)
    return from_array(samples, 50)


def test_a_sound_recording_has_no_faults():
    assert [channel.faults for channel in spoiled("none").channels] == [()] * 8


@pytest.mark.parametrize("kind", ["gap", "dead", "clipped", "spike", "transient", "drift"])
def test_each_fault_is_found_where_it_is_and_does_not_spoil_the_modes(kind):
    recording = spoiled(kind)
    faults = [(channel.name, fault) for channel in recording.channels for fault in channel.faults]
    assert kind in [fault.kind.value for _, fault in faults]
    assert all(name == "ch6" and 195 <= fault.start_s < fault.end_s <= 245 for name, fault in faults)
    found = identify(recording)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(house.FREQUENCIES_HZ, rel=0.005)
    left_out = [notice.message for notice in found.notices if notice.name == "windows_left_out"]
    assert kind == "drift" or f"{kind}: ch6" in left_out[0]
