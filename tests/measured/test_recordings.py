"""Real recordings, against the figures of their makers or of an independent analysis.

See docs/accuracy.md for credit.
"""

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.modal import Excitation, Method, horizontal_to_vertical, identify
from brusio.readers import read
from brusio.signals import ChannelChoice, Preparation, acquire, parse_unit
from tests.support.commands import run_json


def nearest(modes, wanted):
    found = np.array([mode["frequency_hz"] if isinstance(mode, dict) else mode.frequency_hz for mode in modes])
    return [found[np.abs(found - frequency).argmin()] for frequency in wanted]


@pytest.mark.server
def test_palisaden(examples):
    found = run_json("assess", examples / "palisaden.yaml")
    assert [mode["frequency_hz"] for mode in found["modes"][:3]] == pytest.approx([1.882, 2.421, 2.689], rel=0.005)
    assert [mode["rigid_mac"] for mode in found["modes"][:3]] == pytest.approx([0.99, 0.99, 0.58], abs=0.015)
    for start in ("one_floor_measured:", "mode_not_rigid: Mode 3 ", "floor_needs_polygons:"):
        assert any(warning.startswith(start) for warning in found["warnings"])


def test_unison_tower(client, examples):
    done = client.assess(examples / "unison-tower.yaml")
    wanted = [0.525, 1.750, 2.97, 3.65, 4.19, 5.36]
    assert nearest(done.modes.modes, wanted) == pytest.approx(wanted, rel=0.02)
    assert [-done.modes.modes[0].shape[s.name] * s.direction.x for s in done.modes.sensors] == pytest.approx(
        [0.28, 0.57, 0.8, 0.97, 1], abs=0.05
    )
    (result,) = done.assessment.results
    assert (result.verdict_x, result.verdict_y, result.verdict) == (
        pb.VERDICT_OPERATIONAL,
        pb.VERDICT_CANNOT_TELL,
        pb.VERDICT_CANNOT_TELL,
    )
    assert not result.HasField("probability_operational")


@pytest.mark.parametrize("name", ["wn_01.dat", "wn_02.dat"])
def test_input_and_output_methods_agree_with_ssi_on_the_tower(data, name):
    gains = {"ch5": 2, "ch6": 1, "ch7": 1, "ch4": 2, "ch3": -9.8}
    choices = tuple(ChannelChoice(*pair) for pair in gains.items())
    recording = acquire(
        read(data / "unison-tower" / name), Preparation(100, parse_unit("m/s2"), choices, inputs=("ch2",))
    )
    by_ssi = nearest(identify(recording, Method.SSI).modes, [0.52, 1.74])
    for method in (Method.N4SID, Method.CIRCLE_FIT):
        assert nearest(identify(recording, method).modes, by_ssi) == pytest.approx(by_ssi, rel=0.02)


def test_three_simulated_setups(data):
    files = sorted((data / "three-setups-simulated").glob("*.npy"))
    found = run_json("identify", *files, "--rate", 100, "--references", "ch1,ch2,ch3")
    wanted = [2.632, 2.691, 3.425, 8.294, 8.430, 10.607, 14.004, 14.086, 17.429]
    assert [mode["frequency_hz"] for mode in found["modes"]] == pytest.approx(wanted, rel=0.01)
    assert all(len(mode["shape"]) == 24 and None not in mode["shape"].values() for mode in found["modes"])


def test_hammer(data):
    found = run_json("identify", data / "hammer", "--excitation", "hammer", "--inputs", "ch2")
    assert found["setups"][0]["method"] == "line_fit"
    assert nearest(found["modes"], [810, 851, 900, 2640]) == pytest.approx([810, 851, 900, 2640], rel=0.005)


def test_berkeley_earthquake(data):
    traces = read(*sorted((data / "berkeley-earthquake").glob("*HN[23]*_a.smc")))
    recording = acquire(traces, Preparation(inputs=tuple(trace.name for trace in traces if ".NP.B" in trace.name)))
    found = identify(recording, excitation=Excitation.EARTHQUAKE)
    assert [mode.frequency_hz for mode in found.modes[:2]] == pytest.approx([1.03, 1.27], rel=0.05)


def test_slab_from_a_phone(data):
    assert identify(acquire(read(data / "slab-phone"))).modes[0].frequency_hz == pytest.approx(17.85, rel=0.01)


def test_horizontal_to_vertical_ratio_against_welch(data):
    from scipy import signal

    recording = acquire(read(data / "formats" / "mseed2"))
    frequencies, (east, north, up) = signal.welch(recording.samples, 100, nperseg=2000, average="median")
    found = horizontal_to_vertical(recording, recording.names)
    assert found.peak_hz == pytest.approx(frequencies[4 + np.argmax((np.sqrt(east * north) / up)[4:400])], rel=0.15)
    assert found.peak_ratio == pytest.approx(
        np.interp(found.peak_hz, frequencies, (east * north) ** 0.25 / up**0.5), rel=0.2
    )
