"""Programs keep working, and what was stored keeps opening. `make lint` does the same for the protos."""

import json
import tarfile
from pathlib import Path

import pytest
from google.protobuf import json_format, unknown_fields

import brusio
from brusio.api import v1 as pb
from brusio.client.bridge import Bridge
from brusio.documents.fleet_tables import read_fleet
from brusio.readers.source import Source
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import tables
from brusio.runtime.storage.artifacts import FORMAT_VERSION, unsealed
from brusio.runtime.upkeep import backups
from tests.promises.sample import CENTURY_DAYS
from tests.promises.surface import SNAPSHOT, surface
from tests.support import holdings


def test_nothing_public_has_gone_and_what_is_new_is_recorded():
    recorded, present = set(SNAPSHOT.read_text("utf-8").splitlines()), surface()
    assert sorted(recorded - present) == []
    assert sorted(present - recorded) == [], "run make surface"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def sample(request, tmp_path, monkeypatch):
    for name in ("AUDIT", "EVENT"):
        monkeypatch.setenv(f"BRUSIO_{name}_DAYS", CENTURY_DAYS)
    with tarfile.open(Path(__file__).with_name(f"format-{request.param}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def holds(now, then):
    """A later release may say more."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return len(now) == len(then) and all(map(holds, now, then)) if isinstance(then, list) else now == then


def is_whole(message):
    parts = [
        value.values() if hasattr(value, "values") else value if field.is_repeated else [value]
        for field, value in message.ListFields()
    ]
    return not len(unknown_fields.UnknownFieldSet(message)) and all(
        is_whole(one) for part in parts for one in part if hasattr(one, "ListFields")
    )


@pytest.mark.parametrize("restored", [False, True])
@pytest.mark.server
def test_a_workspace_and_a_backup_give_the_same_answers(sample, restored):
    workspace = sample / ("restored" if restored else "workspace")
    if restored:
        with workspace_platform(workspace) as platform:
            backups.restore(platform, sample / "backup")
    with brusio.embedded(workspace) as client:
        found = holdings.answers(client)
        assert restored or next(client.watch(("alert.raised",), 0)).event.alert.id == found["alert"].id
        assert [one.status for one in client.access.ListAuditRecords(pb.ListAuditRecordsRequest()).records] == ["OK"]
    for name, content in json.loads((sample / "answers.json").read_text()).items():
        then = type(found[name]).FromString(bytes.fromhex(content))
        assert holds(*map(json_format.MessageToDict, (found[name], then))), name


@pytest.mark.server
def test_a_stored_run_is_ordered_and_exported_by_columns_that_it_lacks(sample):
    with brusio.embedded(sample / "workspace") as client:
        chosen = pb.RowFilter(operation_id=client.fleets.ListFleets(pb.ListFleetsRequest()).fleets[0].latest_run)
        assert [row.rank for row in client.fleet_rows(chosen, "probability_by_class")] == [1, 2]
        assert b"probability_grade_5" in client.export_fleet(chosen, pb.TABLE_FORMAT_CSV)


@pytest.mark.server
def test_a_stored_assessment_still_has_its_report(sample):
    with brusio.embedded(sample / "workspace") as client:
        page = client.assessment.RenderReport(pb.RenderReportRequest(building_id="house")).html
    assert "not the overturning of walls" in page


def test_every_stored_document_opens_whole(sample):
    kinds, buckets = set(), {bucket.name: bucket for bucket in tables.ALL if bucket.copied}
    for path in (sample / "workspace" / "store").rglob("*"):
        if path.is_file() and {"documents", "index", "live"} & set(path.relative_to(sample).parts):
            name = pb.Stored.FromString(content := path.read_bytes()).document.TypeName().rpartition(".")[2]
            document = unsealed(content, getattr(pb, name))
            document = unsealed(document.content, buckets[document.bucket].kind) if name == "IndexCopy" else document
            assert is_whole(document), name
            kinds.add(type(document))
    assert {bucket.kind for bucket in buckets.values()} | {pb.Samples, pb.Calibration, pb.ControlChart, pb.Run} <= kinds


@pytest.mark.server
def test_users_own_files_open(sample):
    assert [len(brusio.load_building(sample / f"{name}.yaml").building.sensors) for name in ("house", "box")] == [8, 8]
    assert [len(part) for part in read_fleet(Source(sample / "town.csv", "town.csv"))] == [1, 1, 0]
    with brusio.embedded(sample / "workspace") as client:
        bridge = Bridge(client, "house", sample / "recorder")
        with (sample / "recorder" / "a.mseed").open("ab") as file:
            file.write((sample / "recorder" / "a.mseed").read_bytes())
        assert (list(bridge.look()), bridge.sample_count) == ([], 0)
