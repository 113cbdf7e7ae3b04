"""A month of simulated monitoring opens whole, history included, from a workspace, a backup and a cluster's data."""

import json
import tarfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from google.protobuf import json_format

from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import tables
from brusio.runtime.upkeep import backups
from brusio.runtime.upkeep.retention import retain
from tests.promises import monitored
from tests.promises.test_promises import holds
from tests.support import house
from tests.support.ageing import age
from tests.support.deployment import eventually

FIRST_RELEASE = "monitored-61b5ac9"
SAMPLES = (FIRST_RELEASE, "monitored-parquet-1")
SCHOOL_WINDOWS = monitored.DAY_COUNTS["school"] * monitored.WINDOWS_A_DAY + 1

pytestmark = pytest.mark.server


@pytest.fixture(autouse=True)
def lasting(monkeypatch):
    """The samples' events and audit records were given a century, so that they do not expire as the samples age."""
    for name, value in monitored.LASTING.items():
        monkeypatch.setenv(name, value)


@contextmanager
def opened(sample, place, folder):
    """The platform of a sample's workspace, backup or cluster, and what was recorded of it when it was made."""
    with tarfile.open(Path(__file__).with_name(f"{sample}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    if place == "cluster":
        with monitored.cluster_platform(folder / "cluster") as platform:
            yield platform, json.loads((folder / "cluster.json").read_text())
        return
    with workspace_platform(folder / ("restored" if place == "backup" else "workspace")) as platform:
        if place == "backup":
            backups.restore(platform, folder / "backup")
        yield platform, json.loads((folder / "workspace.json").read_text())


def check_whole(platform, client, recorded):
    found = monitored.answers(client)
    assert len(found["history"].observations) == SCHOOL_WINDOWS
    assert found.keys() == recorded["answers"].keys()
    for question, content in recorded["answers"].items():
        then = type(found[question]).FromString(bytes.fromhex(content))
        assert holds(json_format.MessageToDict(found[question]), json_format.MessageToDict(then)), question
    assert all(recorded["shaking"].values())
    assert monitored.shaking(platform, client) == recorded["shaking"]


def days_on_the_bus(platform):
    return [name for _, name, _ in tables.entries_of(platform.bus, tables.HISTORY)]


@pytest.mark.parametrize("place", ["workspace", "backup", "cluster"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_it_gives_the_same_answers_while_its_history_moves_afterwards_and_after_retention(sample, place, tmp_path):
    with opened(sample, place, tmp_path) as (platform, recorded):
        day_count = len(days_on_the_bus(platform))
        assert day_count > 40 if sample == FIRST_RELEASE else day_count == 0
        with monitored.serving(platform) as client:
            check_whole(platform, client, recorded)
            eventually(lambda: not days_on_the_bus(platform), pause_s=0.2)
            check_whole(platform, client, recorded)
            age(platform.store)
            retain(platform, 1, 1)
            check_whole(platform, client, recorded)


def test_a_moved_history_goes_on_and_comes_back_from_a_new_backup(tmp_path):
    with opened(FIRST_RELEASE, "workspace", tmp_path) as (platform, _), monitored.serving(platform) as client:
        monitored.send_windows(client, "school", [SCHOOL_WINDOWS])
        eventually(lambda: not days_on_the_bus(platform), pause_s=0.2)
        history = monitored.answers(client)["history"]
        backups.back_up(platform, tmp_path / "new backup")
    assert len(history.observations) == SCHOOL_WINDOWS + 1
    # The new window is judged against the week that the first release tracked.
    assert all(history.observations[-1].expected_hz)
    with workspace_platform(tmp_path / "new workspace") as platform:
        backups.restore(platform, tmp_path / "new backup")
        with monitored.serving(platform) as client:
            assert monitored.answers(client)["history"] == history


def test_what_the_first_release_left_of_a_deleted_building_does_not_pass_to_the_next(tmp_path):
    with opened(FIRST_RELEASE, "workspace", tmp_path) as (platform, recorded), monitored.serving(platform) as client:
        client.save(house.write(tmp_path, id="gone"))
        assert client.monitoring.GetHistory(pb.GetHistoryRequest(building_id="gone")) == pb.History()
        assert client.alerts(pb.ListAlertsRequest(building_id="gone", all=True)) == []
        assert {alert.building_id for alert in monitored.earthquakes(client)} == {"school", "gone (deleted)"}
        assert monitored.shaking(platform, client) == recorded["shaking"]
