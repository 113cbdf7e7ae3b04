"""The commands on models, as a user runs them."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from brusio.hazard import simulated_motion
from tests.masonry.test_tremuri import BOX
from tests.support import box, house
from tests.support.commands import refusal, run, run_json, warning_names
from tests.support.masonry import SPECTRUM


@pytest.fixture
def motion(tmp_path):
    for axis, row in zip("xy", simulated_motion(SPECTRUM, 0).components[:, 250:350], strict=True):
        np.savetxt(tmp_path / f"{axis}.txt", row)
    return "--motion", tmp_path / "x.txt", tmp_path / "y.txt", "--rate", 100


def short_records(folder):
    return "--motions", box.write_motions(folder, 8), "--rate", 100, "--unit", "m/s2"


@pytest.mark.server
def test_the_stone_box(examples, tmp_path):
    found = run_json("model", examples / "stone-box.yaml", "--export", tmp_path / "box.py")
    assert [sum(mode[f"mass_ratio_{axis}"] for mode in found["modes"]) for axis in "xy"] == pytest.approx(
        [1, 1], abs=0.02
    )
    assert "ops.element" in (tmp_path / "box.py").read_text("utf-8")
    analyses = run_json("pushover", examples / "stone-box.yaml", "--report", tmp_path / "r.html", apart=True)[
        "analyses"
    ]
    assert sorted(one["direction"] for one in analyses) == sorted(["+x", "-x", "+y", "-y"] * 6)
    assert all(one["peak_base_shear_kn"] > 100 and one["near_collapse_pga_g"] > 0.1 for one in analyses)


@pytest.mark.server
def test_a_pushover_calibrates_by_itself_and_judges_each_action(tmp_path):
    path = box.write(
        tmp_path, modes=[m | {"frequency_hz": f} for m, f in zip(house.description()["modes"], (5.5, 10), strict=False)]
    )
    calibrated = run_json("calibrate", path)
    assert [mode["frequency_hz"] for mode in calibrated["modes"][:2]] == pytest.approx([5.5, 10], rel=0.02)
    found = run_json("pushover", path, "--sensitivity")
    assert found["modes"] == calibrated["modes"]
    assert {one["action"]: one["verdict"] for one in found["results"]} == {
        "weak": "sufficient",
        "strong": "insufficient",
    }
    assert all(one["period_after_s"] == pytest.approx(1 / 5.5, rel=0.05) for one in found["sensitivity"])


@pytest.mark.server
def test_one_earthquake_in_both_engines(tmp_path, motion):
    path = box.write(tmp_path)
    assert "unit" in refusal("simulate", path, *motion)
    assert "only the elastoplastic law" in refusal("simulate", path, *motion, "--unit", "m/s2", "--engine", "opensees")
    weak, strong = (run_json("simulate", path, *motion, "--unit", unit) for unit in ("cm/s2", "g"))
    assert (weak["damage_grade"], strong["damage_grade"], strong["ending"]) == (0, 5, "collapsed")
    box.write(tmp_path, modelling={"law": "elastoplastic"}, materials=[box.SOFT])
    ours, theirs = (
        run_json("simulate", path, *motion, "--unit", "m/s2", "--engine", engine) for engine in ("kernel", "opensees")
    )
    assert (ours["roof_drift_y"], ours["damage_grade"]) == (pytest.approx(theirs["roof_drift_y"], rel=0.02), None)


@pytest.mark.server
def test_a_campaign_gives_a_chart_that_reads_a_later_recording(tmp_path):
    setup = house.description(recorded=True)["recordings"]
    np.save(tmp_path / "house.npy", house.samples())
    path = box.write(tmp_path, recordings=setup, id="charted")
    assert "run brusio campaign" in refusal("damage", path, "--decay", 0.1, 0.1)
    chart = run_json(
        "campaign",
        path,
        *short_records(tmp_path),
        "--records",
        8,
        "--export",
        tmp_path / "f.xml",
        "--report",
        tmp_path / "r.html",
    )
    assert (sum(chart["counts"].values()), chart["counts"]["crashed"]) == (80, 0)
    assert any("own campaign" in text for text in chart["assumptions"])

    first = ElementTree.parse(tmp_path / "f.xml").find(".//{*}params").attrib
    median = float(first["mean"]) / np.hypot(1, float(first["stddev"]) / float(first["mean"]))
    assert median == pytest.approx(chart["grades"][int(first["ls"][2]) - 1]["fragility"]["median"], rel=1e-4)

    # The same recording, played at 0.6 of its speed.
    samples = house.samples(1)
    slow = [np.interp(0.6 * np.arange(samples.shape[1]), np.arange(samples.shape[1]), row) for row in samples]
    np.save(tmp_path / "after.npy", slow)
    after, intact = (
        run_json("damage", path, "--after", tmp_path / "after.npy"),
        run_json("damage", path, "--decay", 0, 0),
    )
    assert (after["decay_x"], after["decay_y"]) == pytest.approx((0.4, 0.4), abs=0.01)
    assert intact["grades"][1]["probability_reached"] < 0.1 < 0.8 < after["grades"][1]["probability_reached"]


@pytest.mark.server
def test_a_tremuri_model_becomes_a_building(tmp_path):
    (tmp_path / "model.txt").write_text(BOX, "latin-1")
    assert "not_carried_over" in warning_names(run_json("import-tremuri", "model.txt", "b.yaml", cwd=tmp_path))
    assert run_json("model", "b.yaml", cwd=tmp_path)["model"]["pier_count"] == 8
    assert "is there already" in refusal("import-tremuri", "model.txt", "b.yaml", cwd=tmp_path)


@pytest.mark.server
def test_shift_curves_from_a_typology_and_from_earthquakes(data, tmp_path):
    generated = run("shift-curve", "--typology", "rubble").stdout
    # The line to copy names the typology, since bare figures would skip the cross-check with the published curve.
    assert generated.splitlines()[-1] == "frequency_shift: {typology: rubble}"
    assert run("shift-curve", "--infill", "unreinforced").stdout.endswith("frequency_shift: {infill: unreinforced}\n")
    assumed = run_json("assess", house.write(tmp_path, frequency_shift={"typology": "rubble"}))["assumptions"]
    assert any(re.search(r"50 % +(0\.\d\d)", generated)[1] in text and "rubble" in text for text in assumed)
    channels = "--ground", "ground_displacement", "--roof", "roof_displacement", "--unit", "cm"
    found = run_json(
        "shift-curve", *(data / "san-bernardino").glob("*.csv"), *channels, "--height-m", 18, "--band", 1.5, 10
    )
    assert re.search(r"16 recorded earthquakes, from 4\.[56]", found["origin"])


def test_overlapping_openings_are_named(tmp_path):
    path = box.write(tmp_path)
    path.write_text(path.read_text().replace('"spacing_m": 3', '"spacing_m": 1', 1))
    assert re.search(r"box.yaml, line \d+.*overlaps the next of its row in wall south", refusal("model", path))
