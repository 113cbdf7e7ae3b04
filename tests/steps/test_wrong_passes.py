"""Invented inputs with exact answers, each of a kind that can make a failing building look sound."""

import csv
import shutil

import pytest

import brusio
from brusio.api import v1 as pb
from tests.support.commands import refusal, run_json

REGULAR = "regular_in_elevation: true\nregular_in_plan: true\n"


@pytest.fixture(scope="module")
def folder(cases, data, tmp_path_factory):
    """A copy that can be written to, with the data where its files look for them."""
    root = tmp_path_factory.mktemp("reference")
    (root / "data").symlink_to(data)
    copy = shutil.copytree(cases / "verdict", root / "cases" / "verdict", copy_function=shutil.copyfile)
    for path in (copy, *copy.iterdir()):
        path.chmod(0o755)
    return copy


def assessed(client, path, stated=""):
    """With tied walls, or else the class alone would stop the pass."""
    tied = path.with_stem(f"{path.stem}-tied")
    tied.write_text(f"{path.read_text()}\nbox_behaviour: true\n{stated}")
    found = client.assess(tied).assessment
    return found.results[0], {warning.name for warning in found.warnings}


def test_twin_modes_fail_at_about_their_true_drift(client, folder):
    result, warnings = assessed(client, folder / "twin-modes" / "building.yaml")
    assert (result.verdict, "twin_modes" in warnings) == (pb.VERDICT_NOT_OPERATIONAL, True)
    # With the roof alone measured, the worse of two shapes up the height counts, which errs high.
    assert 0.00600 <= result.max_interstorey_drift <= 1.1 * 0.00600


@pytest.mark.parametrize("name", ["recorded", "first_mode_omitted"])
def test_a_missed_first_mode_stops_even_a_regular_building(client, folder, name):
    result, warnings = assessed(client, folder / "missed-first-mode" / f"{name}.yaml", REGULAR)
    assert (result.verdict_y, "first_mode_in_doubt" in warnings) == (pb.VERDICT_CANNOT_TELL, True)


def test_the_engineer_can_add_the_peak_as_a_mode_or_say_that_it_is_none(client, folder):
    path = folder / "missed-first-mode" / "recorded.yaml"
    added, _ = assessed(client, path, "modes: [{frequency_hz: 2.0}]\nreview: {accept_hz: [2.0]}\n")
    assert (added.verdict, added.max_interstorey_drift) == (pb.VERDICT_NOT_OPERATIONAL, pytest.approx(0.003, rel=0.2))
    rejected, warnings = assessed(client, path, "review: {reject_hz: [2.05]}\n")
    assert ("peak" in rejected.reason_y, "mode_rejected" in warnings) == (False, True)


@pytest.mark.parametrize(
    "name",
    [
        "soft-storey/roof",
        "soft-storey/floors_3_5",
        "one-sensor/one_sensor",
        "more-sensors/roof",
        "more-sensors/top_two",
        "slips/base",
    ],
)
def test_a_failing_building_does_not_pass(client, folder, name):
    result, _ = assessed(client, folder / f"{name}.yaml")
    assert (result.verdict != pb.VERDICT_OPERATIONAL, result.probability_operational < 0.9) == (True, True)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("acc_g_as_ms2", "action_unit_implausible"),
        ("c2_percent", "shift_curve_implausible"),
        ("height_feet", "storey_height_implausible"),
        ("periods", "period_implausible"),
        ("shift_rubble", "shift_curves_disagree"),
        ("shift_unreinforced", "shift_curve_implausible"),
        ("slo_action_sld_limit", "limit_state_mismatch"),
    ],
)
def test_a_slip_is_named_and_does_not_pass(client, folder, name, warning):
    result, warnings = assessed(client, folder / "slips" / f"{name}.yaml")
    assert (result.verdict != pb.VERDICT_OPERATIONAL, warning in warnings) == (True, True)


def test_an_extract_of_the_hazard_grid_in_g_is_refused(client, folder):
    with pytest.raises(brusio.InputError, match=r"extract_in_g\.csv: its ag seems to be in g"):
        assessed(client, folder / "slips" / "grid_extract_in_g.yaml")


def fleet(path, *options):
    header, *lines = path.read_text().splitlines()
    tied = path.with_stem(f"{path.stem}-tied")
    tied.write_text("\n".join([f"{header},box_behaviour", *(f"{line},true" for line in lines)]))
    return {building["id"]: building for building in run_json("fleet", "assess", tied, *options)["buildings"]}


@pytest.mark.server
def test_the_slips_of_a_table_are_named_and_only_its_sound_row_passes(folder):
    found = fleet(folder / "slips" / "town.csv")
    assert [name for name, one in found.items() if one["results"][0]["verdict"] == "operational"] == ["sound"]
    assert found["right"]["results"][0]["rank"] == 1
    named = {
        "y_decimal_slip": "period_implausible",
        "feet": "storey_height_implausible",
        "periods": "period_implausible",
        "sound_periods": "period_implausible",
        "rubble": "shift_curves_disagree",
        "masonry_with_infill": "shift_curve_implausible",
    }
    assert [name for name, warning in named.items() if warning not in found[name]["warnings"]] == []


@pytest.mark.server
def test_a_fleet_is_judged_at_its_actions_own_limit_states(folder, data):
    grid = data / "ntc-hazard-grid" / "spettri2008.csv"
    states = "--limit-state", "SLD", "--limit-state", "SLO", "--use-class", "II"
    results = fleet(folder / "slips" / "sld.csv", "--hazard-grid", grid, *states)["school"]["results"]
    assert {one["action"]: one["drift_limit"] for one in results} == pytest.approx({"SLD": 0.002, "SLO": 0.004 / 3})


@pytest.mark.parametrize("name", ["ok.xml", "zero_node.xml"])
@pytest.mark.server
def test_a_zero_in_a_shakemap_does_not_calm_the_shaking(folder, name):
    maps = folder / "shakemap-zeros"
    (result,) = fleet(maps / "town.csv", "--scenario", maps / name)["house"]["results"]
    assert (result["verdict"], result["max_interstorey_drift"]) == ("not_operational", pytest.approx(0.00695, rel=1e-3))


@pytest.mark.server
def test_a_row_with_no_frequencies_exports_the_grades_of_its_class(folder, data, tmp_path):
    table = tmp_path / "census.csv"
    table.write_text(
        "id;latitude;longitude;structure;storeys;storey_height_m;vulnerability_class\n"
        "house;42,35;13,35;masonry;2;3;A\n"
        "unread;42,35;13,35;masonry;two;3;A\n"
    )
    run_json(
        "fleet", "assess", table, "--scenario", folder / "shakemap-zeros" / "ok.xml", "--export", tmp_path / "a.csv"
    )
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        house, unread = csv.DictReader(file)
    assert (house["verdict"], house["rests_on"], house["max_interstorey_drift"]) == ("not_operational", "class", "")
    assert sum(float(house[f"probability_grade_{grade}"]) for grade in range(6)) == pytest.approx(1)
    assert (unread["verdict"], unread["probability_grade_0"]) == ("failed", "")
    uncertainty = data / "laquila-shaking" / "uncertainty.xml"
    assert "needs --scenario" in refusal("fleet", "assess", table, "--scenario-uncertainty", uncertainty)
    scenario = "--scenario", folder / "shakemap-zeros" / "ok.xml", "--scenario-uncertainty", uncertainty
    assert "uncertainty.xml: its points are not those of the scenario" in refusal("fleet", "assess", table, *scenario)
