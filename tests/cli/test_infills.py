"""Infilled frames and the commands on infills, as a user reaches them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import brusio
from brusio.api import v1 as pb
from brusio.demo.school import write_school
from brusio.documents.infilled_frame import frame_of
from brusio.documents.kinds import structure_of
from brusio.infills.vibration import infilled_modes, sensor_readings
from brusio.steps.simulation.histories import run_messages
from brusio.structures.history import RunOptions
from tests.infills.test_frames import pulse
from tests.support import box, house
from tests.support.commands import refusal, run_json

BAY = (
    "--span-m 4.5 --height-m 2.875 --column-m 0.3 0.3 --beam-m 0.7 "
    "0.25 --concrete-modulus-mpa 30000 --thickness-m 0.135"
)
FRAME = {
    "grid_x_m": [0, 6],
    "grid_y_m": [0, 5],
    "concrete": {"elastic_modulus_mpa": 30000, "compressive_strength_mpa": 25, "steel_strength_mpa": 450},
    "columns": [{"size_m": [0.4, 0.4]}],
    "beams": [{"width_m": 0.3, "depth_m": 0.5}],
    "infill_classes": [{"name": "brick", "thickness_m": 0.1, "density_kg_m3": 1000, "elastic_modulus_mpa": 2000}],
    "infills": [
        {"between": list(ends), "infill_class": "brick"}
        for ends in (("A1", "A2"), ("B1", "B2"), ("A1", "B1"), ("A2", "B2"))
    ],
}
SENSORS = [
    {"channel": f"{name}{way}", "storey": 1, "at_m": at, "direction": way}
    for name, at in (("a", [0, 0]), ("b", [6, 5]))
    for way in "xy"
]


def write(folder, frame=(), **changes):
    storey = {"height_m": 3.2, "outline_m": [[0, 0], [6, 0], [6, 5], [0, 5]], "floor": {"mass_kg_m2": 4000}}
    found = {
        "id": "bay",
        "structure": "infilled_frame",
        "site": {"soil": "B"},
        "storeys": [storey],
        "frame": FRAME | dict(frame),
    }
    (folder / "bay.yaml").write_text(
        json.dumps(found | {"actions": house.description()["actions"]} | changes, indent=1)
    )
    return folder / "bay.yaml"


def modes_of(model):
    sensors = [brusio.Sensor("", 1, tuple(s["at_m"]), (s["direction"] == "x", s["direction"] == "y")) for s in SENSORS]
    modes, names = infilled_modes(model), [sensor["channel"] for sensor in SENSORS]
    shapes = (sensor_readings(model, sensors) @ modes.vectors).T.tolist()
    return [
        {"frequency_hz": f, "shape": dict(zip(names, s, strict=True))}
        for f, s in zip(modes.frequencies_hz, shapes, strict=True)
    ]


def test_commands_on_one_infill(tmp_path):
    plate = [
        "infill",
        "plate",
        "--width-m",
        "4",
        "--height-m",
        "2.75",
        "--thickness-m",
        "0.06",
        "--density-kg-m3",
        "918",
        "--frequency-hz",
    ]
    assert run_json(*plate, 16.8)["clamped_modulus_mpa"] == pytest.approx(2445, abs=1)
    assert "--frequency-hz" in refusal(*plate, 0)
    bay = *BAY.split(), "--infill-modulus-mpa", 2500
    assert len(run_json("infill", "widths", *bay)["widths"]) == 13
    files = [write_school(tmp_path).with_name(f"{name}-simulated.csv") for name in ("bare", "infilled")]
    strut = run_json("infill", "strut", *files, *bay)["strut"]
    assert strut == pytest.approx({"strength_kpa": 1250, "peak_strain": 0.0014, "ultimate_strain": 0.005}, rel=0.05)
    assert "the right way round" in refusal("infill", "strut", *files[::-1], *bay)


@pytest.mark.server
def test_the_school_from_its_tests_to_its_struts(tmp_path):
    found = run_json("demo", "--school", cwd=tmp_path)
    (wall,) = found["walls"]
    assert wall["clamped_modulus_mpa"] == pytest.approx(2400, rel=0.02)
    assert (wall["elastic_modulus_mpa"] > 2400, wall["frequency_misfit"] < 0.05) == (True, True)
    assert found["model"]["infilled"]["panels"][0]["elastic_modulus_mpa"] == pytest.approx(wall["elastic_modulus_mpa"])
    assert [pair["after_hz"] for pair in found["pairs"]] == pytest.approx([4.41, 4.49, 6.18], rel=0.02)
    page = (tmp_path / "brusio-demo" / "report.html").read_text("utf-8")
    assert all(
        words in page for words in ("Wall W1: modes", "width of all the struts", "fitted strut", "mesh of each wall")
    )


def test_mass_is_summed_from_the_frame_and_smav_takes_the_infills_limit(client, tmp_path):
    model = client.model(write(tmp_path)).model
    members, infills = 2500 * (4 * 0.16 * 1.6 + 22 * 0.15), 100 * 2 * (5.6 + 4.6) * 1.1
    assert model.mass_kg == pytest.approx(4000 * 30 + members + infills)
    path = write(tmp_path, sensors=SENSORS, modes=modes_of(frame_of(model)), frequency_shift={"infill": "unreinforced"})
    (result,) = client.assess(path).assessment.results
    assert (result.verdict, result.frequency_ratio < 1) == (pb.VERDICT_OPERATIONAL, True)
    assert result.drift_limit == pytest.approx(2 / 3 * 0.0013 * (5 / 3.2 + 3.2 / 5), rel=0.002)


def test_the_bare_frame_sets_the_concrete_first(client, tmp_path):
    bare = frame_of(client.model(write(tmp_path, {"infills": []})).model).scaled(concrete=1.2)
    path = write(tmp_path, {"bare": {"modes": modes_of(bare), "floor_mass_kg_m2": 4000}}, sensors=SENSORS)
    assert client.calibrate(path).calibration.parameters[0].factor == pytest.approx(1.2, rel=0.005)


def test_a_basement_and_a_core(client, tmp_path):
    core = [{"between": ends, "thickness_m": 0.2} for ends in (["B1", "B2"], ["A2", "B2"])]
    plain, cored, sunk = (
        client.model(write(tmp_path, {"infills": FRAME["infills"][:1]} | more)).model
        for more in ({}, {"walls": core}, {"basement": {"height_m": 3, "wall_thickness_m": 0.3}})
    )
    assert cored.modes[1].frequency_hz > 3 * plain.modes[1].frequency_hz
    assert 0.9 < sunk.modes[0].frequency_hz / plain.modes[0].frequency_hz < 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"columns": [{"size_m": [0.4, 0.4], "at": ["Z9"]}]}, r"frame.columns\[0\].*'Z9' is not on the grid"),
        ({"infills": [{"between": ["A1", "B2"], "infill_class": "brick"}]}, "two crossings on one line"),
        ({"infills": [{"between": ["A1", "A2"], "infill_class": "brik"}]}, "did you mean 'brick'"),
        ({"beams": []}, "A1–A2 in storey 1 needs a beam"),
        ({"infills": [FRAME["infills"][0] | {"opening": {"width_m": 9, "height_m": 1}}]}, "none for its opening"),
    ],
)
def test_faults_are_named(client, tmp_path, change, words):
    with pytest.raises(brusio.InputError, match=rf"bay.yaml, line \d+.*{words}"):
        client.model(write(tmp_path, change))


def test_a_campaign_charts_the_infills_limit_states(client, tmp_path):
    path = write(tmp_path, sensors=SENSORS, modes=modes_of(frame_of(client.model(write(tmp_path)).model)))
    motions = pb.Motions(files=client.upload(box.write_motions(tmp_path, 6)), sample_rate_hz=100, unit="m/s2")
    done = client.campaign(path, pb.CampaignTask(motions=motions, records=6, intensities_g=[0.1, 0.25, 0.9, 1.3]))
    assert [result.verdict for result in done.capacity.results] == [pb.CAPACITY_VERDICT_SUFFICIENT]
    assert (done.chart.counts["crashed"], done.chart.counts["not_converged"], len(done.chart.grades)) == (0, 0, 4)
    low, high = (
        client.read_chart(pb.ReadChartRequest(chart_id=done.chart.id, decays=[d, d])).grades[0] for d in (0.02, 0.6)
    )
    assert low.probability_reached < 0.1 < 0.9 < high.probability_reached
    assert any("own campaign" in text for text in done.assessment.assumptions)
    assert "an infill past its damage limit" in client.report(done)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("os._exit(7)", "ended with status 7"),
        ("ops.wait()", "ended with"),
        ("while True: pass", "did not finish in 3 s"),
    ],
)
def test_a_run_that_exits_or_hangs_fails_alone(client, tmp_path, fault, reason):
    engine = structure_of(client.model(write(tmp_path)).model).engine(RunOptions(time_limit_s=3))
    frame = engine._frame
    frame.script = frame.script.replace(
        "    _move_ground(ground,", f"    if len(ground[0]) % 2:\n        {fault}\n    _move_ground(ground,"
    )
    frame.step_s = 0.01
    motions = [replace(pulse(1), components=np.ones((1, count))) for count in (25, 50)]
    (_, failed), (_, sound) = run_messages(engine, motions)
    assert (failed.ending, sound.ending) == (pb.ENDING_CRASHED, pb.ENDING_COMPLETED)
    assert reason in failed.warnings[0].message


def test_without_opensees_the_message_says_how_to_get_it(client, tmp_path, monkeypatch):
    monkeypatch.setattr("brusio.opensees.find_spec", lambda _: None)
    with pytest.raises(brusio.InputError, match=r"pip install '\.\[opensees\]'"):
        client.model(write(tmp_path, {"grid_x_m": [0, 5.9]}))
