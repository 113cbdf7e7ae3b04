import csv

import numpy as np
import pytest
import pyuff

from tests.support import forced, house
from tests.support.commands import refusal, run, run_json, warning_names

RESULT_KEYS = (
    "action frequency_ratio roof_drift max_interstorey_drift drift_limit "
    "verdict verdict_x verdict_y probability_operational"
)


@pytest.mark.server
def test_assess_prints_the_promised_keys_and_writes_its_files(tmp_path):
    path = house.write(tmp_path, house.samples())
    found = run_json("assess", path, "--report", "r.html", "--export", "m.csv", "--export", "m.uff", cwd=tmp_path)
    assert set(RESULT_KEYS.split()) <= set(found["results"][0])
    assert [mode["kind"] for mode in found["modes"]] == ["translation_y", "translation_x", "torsion"]
    assert found["modes"][0]["accepted"] is False
    assert found["written"] == ["r.html", "m.csv", "m.uff"]
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["shape ch8"]) for row in rows] == [mode["shape"]["ch8"] for mode in found["modes"]]
    nodes, first, *_ = pyuff.UFF(str(tmp_path / "m.uff")).read_sets()
    assert (nodes["x"], nodes["z"]) == ([0, 20, 0, 20], [3, 3, 6, 6])
    assert (first["type"], first["freq"]) == (55, pytest.approx(found["modes"][0]["frequency_hz"], rel=1e-5))
    assert first["r2"] == pytest.approx([found["modes"][0]["shape"][f"ch{n}"] for n in (2, 4, 6, 8)], abs=1e-4)
    assert "OPERATIONAL" in run("assess", path).stdout


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"recordings": [{"files": ["lost.npy"]}]}, "lost.npy: no such file"),
        ({"drift_limt": 0.002}, "did you mean 'drift_limit'"),
        ({"sensors": [house.SENSORS[0] | {"storey": 3}]}, "there is no storey 3"),
        ({"storeys": [{"height_m": 3, "mass_kg": -5, "outline_m": house.OUTLINE}]}, "mass_kg: must be more than 0"),
        ({"sensors": [house.SENSORS[0] | {"channel": "ch44"}]}, "house.npy: there is no channel 'ch44'"),
        ({"recordings": [{"files": ["house.npy"]}]}, "house.npy: the sampling rate is not stated"),
        ({}, "house.npy: the recording is too short"),
        ({"actions": None}, "actions: is missing"),
    ],
)
@pytest.mark.server
def test_bad_input_gets_one_message_with_the_file_and_line(tmp_path, changes, words):
    message = refusal("assess", house.write(tmp_path, house.samples(duration_s=8), **changes), "--json")
    assert words in message
    assert "house.yaml, line " in message


@pytest.mark.server
def test_noise_gives_no_mode_and_no_verdict(tmp_path):
    found = run_json(
        "assess",
        house.write(tmp_path, np.random.default_rng(0).normal(size=(8, 30000))),
        "--report",
        tmp_path / "r.html",
    )
    assert (found["modes"], found["results"][0]["verdict"], found["results"][0]["probability_operational"]) == (
        [],
        "cannot_tell",
        None,
    )
    assert "no_modes" in warning_names(found)


@pytest.mark.server
def test_a_dead_channel_is_named_and_left_out(tmp_path):
    samples = house.samples()
    samples[2] = 0.25
    found = run_json("assess", house.write(tmp_path, samples))
    assert any(warning.startswith("dead_channel: Channel ch3") for warning in found["warnings"])
    assert [mode["shape"]["ch3"] for mode in found["modes"]] == [None] * 3


def test_no_input_is_written_over(tmp_path):
    path = house.write(tmp_path, house.samples())
    assert "one of the inputs" in refusal("assess", path, "--report", path)
    assert "there is no folder" in refusal("assess", path, "--report", tmp_path / "lost" / "r.html")
    assert "no such file" in refusal("assess", tmp_path / "lost.yaml")


def test_inspect_shows_health_and_plots_it(tmp_path):
    samples = house.samples()[:2].T
    samples[5000:6000, 0] = np.nan
    np.savetxt(tmp_path / "a.txt", samples)
    found = run_json("inspect", tmp_path / "a.txt", "--rate", 50, "--plot", tmp_path / "a.png")
    first = found["channels"][0]
    assert (first["name"], first["sample_rate_hz"], first["sample_count"]) == ("ch1", 50, 29000)
    assert (first["minimum"], first["maximum"]) == (np.nanmin(samples[:, 0]), np.nanmax(samples[:, 0]))
    assert first["faults"] == [{"kind": "gap", "start_s": 100, "end_s": 120}]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "gap 1000 samples" in run("inspect", tmp_path / "a.txt").stdout


def test_identify_takes_channels_and_merges_setups(tmp_path):
    for seed in (1, 2):
        np.save(tmp_path / f"s{seed}.npy", house.samples(seed)[[6, 7, seed]])
    found = run_json("identify", "s1.npy", "--rate", 50, "--channels", "ch2,ch1", "--method", "EFDD", cwd=tmp_path)
    assert list(found["modes"][0]["shape"]) == ["ch2", "ch1"]
    found = run_json(
        "identify", "s1.npy", "s2.npy", "--rate", 50, "--references", "ch1,ch2", "--report", "r.html", cwd=tmp_path
    )
    assert list(found["modes"][0]["shape"].values()) == pytest.approx(house.SHAPES[0, [6, 7, 1, 2]] / 1.1, abs=0.03)
    assert "did you mean 'efdd'" in refusal("identify", "s1.npy", "--method", "efd", cwd=tmp_path)


@pytest.mark.server
def test_a_wall_test_runs_from_the_building_file(tmp_path):
    for number, point in enumerate(forced.WALL_POINTS):
        np.save(tmp_path / f"p{number}.npy", forced.wall_recording(point))
    points = [{"at_m": point, "files": [f"p{number}.npy"]} for number, point in enumerate(forced.WALL_POINTS)]
    test = {"name": "W1", "input": "ch1", "sample_rate_hz": 2048, "points": points} | forced.WALL
    found = run_json(
        "modes", house.write(tmp_path, wall_tests=[test], modes=None, sensors=None), "--report", tmp_path / "r.html"
    )
    named = {(m["half_waves_along"], m["half_waves_up"]): m["mode"]["frequency_hz"] for m in found["walls"][0]["modes"]}
    assert named == pytest.approx(forced.WALL_MODES, rel=0.003)
    assert "Wall W1: modes" in (tmp_path / "r.html").read_text("utf-8")


def test_floor_stiffness():
    arguments = ["--length-m", 4, "--width-m", 3, "--mass-kg", 7064, "--frequencies-hz", 4.23, 3.38, 5.89]
    assert run_json("floor-stiffness", *arguments, 15.6)["shear_stiffness_n_m"] == pytest.approx(2.71e6, rel=0.002)
    assert "too low" in refusal("floor-stiffness", *arguments, 2)


def test_the_demo_never_writes_over_an_edited_template(tmp_path):
    from brusio.demo.town_hall import write_town_hall

    first = write_town_hall(tmp_path / "demo")
    assert write_town_hall(tmp_path / "demo") == first
    first.write_text("mine")
    assert write_town_hall(tmp_path / "demo").parent.name == "demo-2"
    assert first.read_text() == "mine"
