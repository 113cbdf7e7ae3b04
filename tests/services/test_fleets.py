import csv
import io
import json
import math

import pytest
from pyarrow import parquet

import brusio
from brusio.api import v1 as pb
from brusio.hazard import ntc_spectrum
from brusio_assessment import fleets as runs
from tests.hazard.test_shakemap import GRID
from tests.support import fleets, house
from tests.support.commands import refusal, run_json


@pytest.fixture(scope="module")
def run(client, tmp_path_factory):
    rows = [fleets.row(number) for number in range(0, 40, 2)] + [
        fleets.row(n, id=name, name=name) for n, name in enumerate(fleets.HOSTILE)
    ]
    rows += [fleets.row(1, frequency_y_hz=""), fleets.row(3, storey_height_m=-1), fleets.row(5), fleets.row(5)]
    return client.run_fleet(client.import_fleet(fleets.write(tmp_path_factory.mktemp("fleet") / "town.csv", rows)))


def rows_of(client, operation, order_by="", **chosen):
    return client.fleet_rows(pb.RowFilter(operation_id=operation.id, **chosen), order_by)


def test_one_storey_matches_its_closed_form(client, tmp_path):
    table = fleets.write(tmp_path / "one.csv", [fleets.row(0, storeys=1, structure="other", drift_limit=0.002)])
    (found,) = rows_of(client, client.run_fleet(client.import_fleet(table)))
    displacement = ntc_spectrum(0.04, 2.4, 0.3, "B").acceleration(1 / 12, 0.05) / (2 * math.pi * 12) ** 2
    assert found.max_interstorey_drift == pytest.approx(displacement / 3, rel=1e-3)


def test_rows_are_ranked_and_bad_buildings_fail_alone(client, run):
    rows = rows_of(client, run)
    order = [pb.VERDICT_NOT_OPERATIONAL, pb.VERDICT_CANNOT_TELL, pb.VERDICT_UNSPECIFIED, pb.VERDICT_OPERATIONAL]
    assert list(dict.fromkeys(row.verdict for row in rows)) == order
    assert (rows[0].building_id, [row.rank for row in rows]) == ("b38", list(range(1, 27)))
    failed = {row.building_id: row.reason for row in rows_of(client, run, verdicts=["failed"])}
    assert (failed.keys(), "height_m" in failed["b3"], failed["b5"]) == ({"b3", "b5"}, True, "2 buildings have this id")
    assert (run.fleet_run.building_count, run.fleet_run.counts["failed"]) == (26, 2)


def test_rows_are_filtered_ordered_and_paged(client, run):
    assert [row.building_id for row in rows_of(client, run, text="A.*")] == ["a.*.>"]
    assert {row.building_id for row in rows_of(client, run, bounds=[13, 42.371, 14, 43])} == {"b36", "b38"}
    chances = [row.probability_operational for row in rows_of(client, run, "probability_operational desc")]
    assert chances == sorted(chances, reverse=True)
    request = pb.ListFleetRowsRequest(filter=pb.RowFilter(operation_id=run.id), page_size=20)
    request.page_token = client.fleets.ListFleetRows(request).next_page_token
    last = client.fleets.ListFleetRows(request)
    assert (last.rows[0].rank, len(last.rows), last.total_size, last.next_page_token) == (21, 6, 26, "")
    with pytest.raises(brusio.InputError, match="cannot order by"):
        rows_of(client, run, "rank; drop")


def test_a_mistyped_frequency_or_action_never_reads_as_safe(client, run, tmp_path):
    table = fleets.write(tmp_path / "typed.csv", [fleets.row(0, frequency_x_hz=48, frequency_y_hz=56)])
    done = client.run_fleet(client.import_fleet(table))
    assert (done.fleet_run.counts["cannot_tell"], done.fleet_run.warning_counts["period_implausible"]) == (1, 1)
    with pytest.raises(brusio.InputError, match="no action 'SLV'"):
        rows_of(client, run, action="SLV")


def test_exports_agree_and_no_name_becomes_a_formula(client, run):
    chosen = pb.RowFilter(operation_id=run.id)
    text, features, columns = (client.export_fleet(chosen, form) for form in pb.TableFormat.values()[1:])
    names = [row.building_id for row in rows_of(client, run)]
    assert parquet.read_table(io.BytesIO(columns))["building_id"].to_pylist() == names
    assert [one["properties"]["building_id"] for one in json.loads(features)["features"]] == names
    assert json.loads(features)["features"][0]["geometry"]["coordinates"] == pytest.approx([13.312, 42.376])
    cells = [row["building_id"] for row in csv.DictReader(io.StringIO(text.decode("utf-8-sig")))]
    assert cells == ["'=1+1" if name == "=1+1" else name for name in names]


def test_a_row_is_what_the_building_gives_in_full(client, run):
    (row,) = rows_of(client, run, text="b20")
    whole = client.assessment.GetFleetBuilding(pb.GetFleetBuildingRequest(operation_id=run.id, building_id="b20"))
    (result,) = whole.assessment.results
    assert (row.max_interstorey_drift, row.probability_operational) == (
        result.max_interstorey_drift,
        result.probability_operational,
    )


def test_only_what_changed_is_redone_also_after_cancelling(client, tmp_path, monkeypatch):
    rows, done, original = (
        [fleets.row(number, frequency_y_hz="") for number in range(100, 350)],
        [],
        runs.assess_building,
    )

    def counted(building, *more):
        done.append(building.id)
        if len(done) == 1:
            client.cancel(client.operations()[0].id)
        return original(building, *more)

    monkeypatch.setattr(runs, "assess_building", counted)
    fleet = client.import_fleet(fleets.write(tmp_path / "large.csv", rows))
    with pytest.raises(brusio.ServiceError, match="cancelled"):
        client.run_fleet(fleet)
    client.run_fleet(fleet)
    assert sorted(done) == [row["id"] for row in rows]
    rows[7]["storeys"] = 3
    smaller = client.run_fleet(client.import_fleet(fleets.write(tmp_path / "large.csv", rows[:200])))
    assert (done[250:], smaller.fleet_run.building_count) == (["b107"], 200)


@pytest.mark.server
def test_a_folder_from_the_command_line(tmp_path):
    house.write(tmp_path, house.samples(), name="a.yaml", id="recorded")
    house.write(tmp_path, name="b.yaml", id="lost", recordings=[{"files": ["nowhere.npy"]}], modes=None)
    (tmp_path / "c.yaml").write_text("storeys: [")
    found = run_json("fleet", "assess", tmp_path, "--id", "few")
    assert [(one["id"], one["results"][0]["verdict"]) for one in found["buildings"]] == [("recorded", "operational")]
    failed = {one["id"]: one["reason"] for one in found["failed"]}
    assert (failed.keys(), "nowhere.npy" in failed["lost"], "c.yaml" in failed["c"]) == ({"lost", "c"}, True, True)
    assert "no fleet 'other'" in refusal("fleet", "results", "other")


def test_a_scenario_and_the_hazard_grid_act_at_each_site(client, data, tmp_path):
    rows = [
        fleets.row(0, longitude=13.5),
        fleets.row(1, latitude=42.3498, longitude=13.3995),
        fleets.row(2, latitude=10),
    ]
    fleet = client.import_fleet(fleets.write(tmp_path / "sites.csv", [row | {"soil": "A"} for row in rows]))
    (tmp_path / "grid.xml").write_text(GRID)
    found = rows_of(
        client, client.run_fleet(fleet, pb.FleetTask(scenario=client.upload(tmp_path / "grid.xml")[0])), "building_id"
    )
    assert (found[0].pga_g, "off the ShakeMap" in found[2].reason) == (pytest.approx(0.2), True)
    grid = client.upload(data / "ntc-hazard-grid" / "spettri2008.csv")[0]
    task = pb.FleetTask(actions=[{"name": "475", "ntc": {"return_period_years": 475}}], hazard_grid=grid)
    # The code's 0.261 g for L'Aquila.
    assert rows_of(client, client.run_fleet(fleet, task), "building_id")[1].pga_g == pytest.approx(0.261, abs=0.001)
