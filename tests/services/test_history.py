"""A history is kept in the store, takes little room on the bus, and is one building's alone."""

import random
from pathlib import Path

import pytest
from pyarrow import parquet

from brusio.api import v1 as pb
from brusio.documents import history_files as parquet_rows
from brusio.documents.observations import Row
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import CorruptError, ServiceError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.belongings import Belongings, DeletedError
from brusio.runtime.serving.history import add_observation, last_days, observations_on
from brusio.runtime.storage import history_files
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.storage.history_files import filed_rows, listed_files, with_rows_filed
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.retention import retain
from tests.support import house, live
from tests.support.ageing import age
from tests.support.deployment import eventually

DAY_S = 86_400
WINDOW_S = 1800
WINDOWS_A_DAY = DAY_S // WINDOW_S
FIRST_DAY = live.START_S // DAY_S
EVERY_DAY = range(FIRST_DAY, FIRST_DAY + 1000)
REFERENCE = "a" * 64


def simulated_row(number, revision=1, reference=REFERENCE):
    """The window with this number. Some of its modes are missing, and it may have no temperature or no baseline."""
    dice = random.Random(f"{number} {revision}")
    observation = pb.Observation(
        time={"seconds": live.START_S + number * WINDOW_S},
        frequencies_hz=[dice.uniform(1, 20) if dice.random() < 0.9 else 0.0 for _ in range(6)],
        expected_hz=[dice.uniform(1, 20) for _ in range(dice.choice((0, 6)))],
        temperature_c=dice.choice((None, 0.0, dice.uniform(-10, 40))),
        revision=revision,
    )
    return Row(reference, observation)


@pytest.fixture
def artifacts(tmp_path):
    return ArtifactStore(FolderStore(tmp_path), "north")


def filed(artifacts, files_id, rows):
    return with_rows_filed(artifacts, files_id, rows, "school", "uid")


def paths_of(artifacts, files_id):
    files = listed_files(artifacts, files_id).files
    return [Path(artifacts.objects.location, artifacts.key("files", file.sha256)) for file in files]


@pytest.mark.parametrize("seed", range(5))
def test_rows_that_are_filed_in_any_order_come_back_exactly_each_at_its_latest_revision(artifacts, seed):
    dice = random.Random(seed)
    revisions = {number: dice.randint(1, 3) for number in dice.sample(range(30 * WINDOWS_A_DAY), 200)}
    rows = [simulated_row(number, revision + 1) for number, last in revisions.items() for revision in range(last)]
    rows += dice.sample(rows, 50)
    dice.shuffle(rows)
    files_id = ""
    for start in range(0, len(rows), 70):
        files_id = filed(artifacts, files_id, rows[start : start + 70])
    wanted = [simulated_row(number, revisions[number]) for number in sorted(revisions)]
    assert filed_rows(artifacts, listed_files(artifacts, files_id), EVERY_DAY) == wanted
    assert filed(artifacts, files_id, rows[:70]) == files_id


def test_another_program_reads_a_file_and_finds_its_building_and_format(artifacts):
    row = simulated_row(0)
    (path,) = paths_of(artifacts, filed(artifacts, "", [row]))
    table = parquet.read_table(path)
    assert table["frequencies_hz"].to_pylist() == [list(row.observation.frequencies_hz)]
    assert table.schema.metadata == {b"brusio_format_version": b"1", b"building_id": b"school", b"building_uid": b"uid"}


def test_a_file_of_a_later_format_is_refused(artifacts, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(parquet_rows, "FORMAT_VERSION", 2)
        files_id = filed(artifacts, "", [simulated_row(0)])
    with pytest.raises(ServiceError, match="format 2, which needs a later Brusio"):
        filed_rows(artifacts, listed_files(artifacts, files_id), EVERY_DAY)


def test_a_damaged_file_is_told_of_and_its_week_is_whole_once_it_is_put_back(artifacts):
    files_id = filed(artifacts, "", [simulated_row(0)])
    (path,) = paths_of(artifacts, files_id)
    sound = path.read_bytes()
    path.write_bytes(sound[:-1])
    listed = listed_files(artifacts, filed(artifacts, files_id, [simulated_row(1)]))
    with pytest.raises(CorruptError, match=f"{path.name} is missing or damaged; put it back from a backup"):
        filed_rows(artifacts, listed, EVERY_DAY)
    path.write_bytes(sound)
    assert filed_rows(artifacts, listed, EVERY_DAY) == [simulated_row(0), simulated_row(1)]


def test_a_file_that_has_been_replaced_goes_only_after_its_wait(artifacts, monkeypatch):
    first_id = filed(artifacts, "", [simulated_row(0)])
    (first_path,) = paths_of(artifacts, first_id)
    files_id = filed(artifacts, filed(artifacts, first_id, [simulated_row(1)]), [simulated_row(2)])
    assert first_path.exists()
    monkeypatch.setattr(history_files, "SUPERSEDED_KEPT_S", 0)
    files_id = filed(artifacts, files_id, [simulated_row(3)])
    assert not first_path.exists()
    assert len(filed_rows(artifacts, listed_files(artifacts, files_id), EVERY_DAY)) == 4


@pytest.fixture
def owner(servers, tmp_path):
    with workspace_platform(tmp_path) as platform:
        platform.table(tables.BUILDINGS, "north").change("school", lambda _: pb.BuildingEntry(id="school", uid="uid"))
        yield Belongings(platform, "north", "school", "uid")


def test_a_year_takes_little_of_the_bus_and_is_whole_after_retention(owner):
    reference = owner.platform.artifacts("north").put(pb.Modes())
    rows = [simulated_row(number, reference=reference) for number in range(365 * WINDOWS_A_DAY + 5)]
    tracking = pb.Tracking(reference=reference)
    largest_bytes = 0
    for row in rows:
        add_observation(owner, tracking, row)
        largest_bytes = max(largest_bytes, tracking.ByteSize())
    assert largest_bytes < 8000
    owner.change(tables.TRACKING, lambda _: tracking)

    age(owner.platform.store)
    assert retain(owner.platform, 1, 1)["files"] > 300
    days = last_days(owner, tracking, 1000, float("inf"))
    assert observations_on(owner, tracking, set(days)) == [row.observation for row in rows]


def test_late_work_for_a_deleted_building_stores_nothing_under_its_id(owner):
    buildings = owner.platform.table(tables.BUILDINGS, "north")
    buildings.change("school", lambda _: pb.BuildingEntry(id="school", uid="the next one's"))
    with pytest.raises(DeletedError):
        owner.change(tables.TRACKING, lambda _: pb.Tracking(reference=REFERENCE))
    assert owner.platform.table(tables.TRACKING, "north").get("school") is None


def test_the_next_building_with_an_id_gets_nothing_of_the_deleted_one(client, tmp_path):
    live.watch(client, tmp_path, "rebuilt")
    live.send(client, "rebuilt", live.earthquake(0.8), 0)
    first_alert = live.final_alert(client, "rebuilt")
    live.history(client, "rebuilt", 1)
    client.registry.DeleteBuilding(pb.DeleteBuildingRequest(id="rebuilt"))

    live.watch(client, tmp_path, "rebuilt")
    assert client.monitoring.GetHistory(pb.GetHistoryRequest(building_id="rebuilt")) == pb.History()
    assert client.alerts(pb.ListAlertsRequest(building_id="rebuilt", all=True)) == []
    (kept,) = client.alerts(pb.ListAlertsRequest(building_id="rebuilt (deleted)"))
    assert (kept.id, kept.building_deleted, kept.acknowledged) == (first_alert.id, True, False)

    # The same five minutes, in which this building stood quiet: the other's samples must not be mixed in.
    live.send(client, "rebuilt", live.ambient(300), 0)
    (observation,) = live.history(client, "rebuilt", 1)
    assert observation.frequencies_hz == pytest.approx(house.FREQUENCIES_HZ, rel=0.01)

    live.send(client, "rebuilt", live.earthquake(0.9), 300)
    assert live.final_alert(client, "rebuilt").building_uid != kept.building_uid
    assert eventually(lambda: client.alerts(pb.ListAlertsRequest(building_id="rebuilt (deleted)"))) == [kept]
