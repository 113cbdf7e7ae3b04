"""A folder of buildings goes in pieces, to a server that takes the smallest messages that can be set."""

import hashlib
from contextlib import ExitStack

import httpx
import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict

import brusio
from brusio.api import v1 as pb
from brusio.documents.fleets import shards_of
from brusio.runtime.embedded.ensemble import ensemble
from brusio.runtime.errors import UnimplementedError
from brusio.runtime.storage.artifacts import sealed
from brusio_gateway import serving
from tests.support import fleets, house
from tests.support.commands import refusal

LIMIT_BYTES = 1 << 20
# Of the shards that the first release makes from the buildings of the first test.
FIRST_RELEASE_SHA256 = "eaf02ff6130f592caa5df3d24bccaf38743cdf09fd1428bb6b06784f073f2342"


@pytest.fixture(scope="module")
def address(servers, tmp_path_factory):
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("BRUSIO_MAX_MESSAGE_MB", "1")
            found = stack.enter_context(ensemble(tmp_path_factory.mktemp("workspace")))
        yield found


@pytest.fixture
def client(address):
    with brusio.Client(address) as found:
        yield found


def bulky_house(folder, name, sensor_count):
    """A house whose dossier has about 2 kB for each sensor."""
    sensors = [house.SENSORS[0] | {"channel": f"c{number}", "recorder": "r" * 2000} for number in range(sensor_count)]
    return house.write(folder, name=f"{name}.yaml", id=name, sensors=sensors, modes=None)


def is_uploaded(client, path):
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return client.acquisition.GetUpload(pb.GetUploadRequest(sha256=digest)).complete


def etag_of(client, fleet_id):
    listed = client.listed(client.fleets.ListFleets, pb.ListFleetsRequest())
    return next((fleet.etag for fleet in listed if fleet.id == fleet_id), None)


def test_shards_are_those_of_the_first_release_however_the_fleet_is_divided():
    dossiers = [pb.Dossier(building={"id": f"b{number}"}, etag="dropped") for number in (*range(600), 7)]
    dossiers.append(pb.Dossier(building={"id": "recorded", "recordings": [{}]}, attachments=[{"path": "a"}]))
    dossiers.append(pb.Dossier())
    failed = [pb.FailedBuilding(id=name, reason="unreadable") for name in ("b8", "c", "d", "d")]
    whole = [pb.FleetShard(dossiers=dossiers, failed=failed)]
    divided = [pb.FleetShard(failed=failed[::-1]), *(pb.FleetShard(dossiers=[one]) for one in reversed(dossiers))]
    for pieces in (whole, divided):
        content = b"".join(map(sealed, shards_of(pieces)))
        assert hashlib.sha256(content).hexdigest() == FIRST_RELEASE_SHA256


def test_a_folder_larger_than_a_message_is_imported_and_one_such_building_fails_alone(client, tmp_path):
    for name in "abcd":
        bulky_house(tmp_path, name, 200)
    bulky_house(tmp_path, "vast", 600)
    fleet = client.import_fleet(tmp_path, "bulky")
    chosen = pb.RowFilter(operation_id=client.run_fleet(fleet).id)
    reasons = {row.building_id: row.reason for row in client.fleet_rows(chosen)}
    assert reasons.keys() == {"a", "b", "c", "d", "vast"}
    assert [name for name, reason in reasons.items() if "the server's limit of 1 MiB" in reason] == ["vast"]


def test_pieces_give_the_etag_of_one_message_which_an_earlier_server_still_gets(client, tmp_path, monkeypatch):
    house.write(tmp_path, np.zeros((8, 100)), name="a.yaml", id="recorded")
    house.write(tmp_path, name="b.yaml", id="twin")
    house.write(tmp_path, name="c.yaml", id="twin")
    (tmp_path / "d.yaml").write_text("storeys: [")
    in_pieces = client.import_fleet(tmp_path, "same")

    def unknown(*_, **__):
        raise UnimplementedError

    monkeypatch.setattr(client.fleets, "CheckFleetImport", unknown)
    monkeypatch.setattr(client.fleets, "UploadFleetPiece", unknown)
    assert client.import_fleet(tmp_path, "same") == in_pieces
    assert in_pieces.building_count == 3


def test_an_import_that_is_broken_off_or_lacks_a_piece_changes_nothing(client, tmp_path):
    house.write(tmp_path)
    before = client.import_fleet(tmp_path, "steady").etag
    for name in "abcd":
        bulky_house(tmp_path, name, 200)

    def interrupt_at_the_last(progress):
        if progress.fraction > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.import_fleet(tmp_path, "steady", progress=interrupt_at_the_last)
    piece = client.fleets.UploadFleetPiece(pb.UploadFleetPieceRequest(failed=[{"id": "a"}]))
    for absent in ("0" * 64, "../a", before):
        with pytest.raises(brusio.InputError, match=r"piece_ids\[1\]: no such piece"):
            client.call(client.fleets.ImportFleet, pb.ImportFleetRequest(id="steady", piece_ids=[piece.id, absent]))
    mixed = pb.ImportFleetRequest(id="steady", piece_ids=[piece.id], failed=[{"id": "b"}])
    with pytest.raises(brusio.InputError, match="cannot go with"):
        client.call(client.fleets.ImportFleet, mixed)
    assert etag_of(client, "steady") == before


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--id", "a" * 101], "at most 100 characters"),
        (["--id", "a\nb"], "must be one line"),
        (["--id", "a" * 101, "--scenario", "town.csv"], "at most 100 characters"),
        (["--scenario", "nowhere.xml"], "no such file"),
        (["--hazard-grid", "town.csv", "--return-period", "-5"], "return_period_years"),
    ],
)
def test_what_can_be_refused_is_refused_before_any_upload(client, address, tmp_path, flags, words):
    house.write(tmp_path, np.ones((8, 100)))
    table = fleets.write(tmp_path / "town.csv", [fleets.row(1)])
    for source in (tmp_path, table):
        assert words in refusal("fleet", "assess", source, *flags, "--server", address, cwd=tmp_path)
    assert not is_uploaded(client, tmp_path / "house.npy")
    assert not is_uploaded(client, table)


def test_pieces_go_over_http(client, address, tmp_path):
    files = [house.write(tmp_path, name=f"{name}.yaml", id=name) for name in "ab"]
    dossiers = [{"building": MessageToDict(brusio.load_building(file).building)} for file in files]
    with serving(address, "127.0.0.1:0") as url, httpx.Client(base_url=url, trust_env=False) as http:

        def call(method, **request):
            return http.post(f"/brusio.v1.FleetService/{method}", json=request).raise_for_status().json()

        assert call("CheckFleetImport", id="web") == {"max_message_bytes": LIMIT_BYTES}
        piece_ids = [call("UploadFleetPiece", dossiers=[dossier])["id"] for dossier in dossiers]
        fleet = call("ImportFleet", id="web", piece_ids=piece_ids)
    assert fleet["etag"] == client.import_fleet(tmp_path, "web").etag
