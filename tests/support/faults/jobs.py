"""The work that goes on through the faults. Each job's number decides its simulated data, so it can be done again."""

from brusio.api import v1 as pb
from brusio.client.bridge import Bridge
from tests.support import box, fleets, house, live
from tests.support.deployment import eventually
from tests.support.faults.cluster import LONGEST_WAIT_S

_WINDOW_S = 300
_BATCH_S = 20
_POLL_S = 0.5
# No run is so long that its buildings count as silent.
_SILENCE_S = 86_400


def assessment(client, folder, number):
    return client.assess(house.write(folder, house.samples(number, duration_s=300), id=f"house {number}"))


def fleet(client, folder, number):
    rows = [fleets.row(1000 * number + row, **{"frequency_y_hz": ""} if row % 8 else {}) for row in range(480)]
    return client.run_fleet(client.import_fleet(fleets.write(folder / f"fleet {number}.csv", rows)))


def campaign(client, folder, number):
    motions = pb.Motions(files=client.upload(box.write_motions(folder, 6)), sample_rate_hz=100, unit="m/s2")
    task = pb.CampaignTask(motions=motions, records=6, intensities_g=[(0.07 + 0.001 * number) * n for n in range(1, 5)])
    return client.campaign(box.write(folder, id=f"box {number}", materials=[box.SOFT]), task)


def earthquake(client, folder, number):
    """A quiet window, partly through the bridge, then an earthquake in small batches. It gives the building's id."""
    name = f"monitored {number}"
    live.watch(client, folder, name, silence_s=_SILENCE_S)
    recorder = folder / "recorder"
    recorder.mkdir()
    quiet = live.ambient(_WINDOW_S, number)
    live.send(client, name, quiet[-len(live.GROUND) :], 0, sensors=live.GROUND)
    (recorder / "quiet.mseed").write_bytes(live.records(quiet, 0))
    assert list(Bridge(client, name, recorder).look(patient=False)) == []
    eventually(lambda: _observations(client, name), LONGEST_WAIT_S, _POLL_S)
    live.send(client, name, live.earthquake(0.8, live.SWAY_M * (1 + number / 100)), _WINDOW_S, _BATCH_S)
    eventually(lambda: any(alert.final for alert in _alerts(client, name)), LONGEST_WAIT_S, _POLL_S)
    # The earthquake's own window is tracked apart from its alert, and may come after it.
    eventually(lambda: len(_observations(client, name)) > 1, LONGEST_WAIT_S, _POLL_S)
    return name


JOBS = {job.__name__: job for job in (assessment, fleet, campaign, earthquake)}


def done(kind, number, client, folder):
    """Do one job in a folder of its own."""
    own_folder = folder / f"{kind} {number}"
    own_folder.mkdir(parents=True)
    return JOBS[kind](client, own_folder, number)


def findings(client, name):
    """A monitored building's history and alerts, without what may differ from run to run.

    Those are the building's uid, the ids that follow from it, and the revisions that count each reworking.
    """
    alerts = _alerts(client, name)
    for alert in alerts:
        alert.ClearField("id")
        alert.ClearField("building_uid")
    found = [*_observations(client, name), *alerts]
    for one in found:
        one.ClearField("revision")
    return found


def _observations(client, name):
    return client.call(client.monitoring.GetHistory, pb.GetHistoryRequest(building_id=name)).observations


def _alerts(client, name):
    return client.alerts(pb.ListAlertsRequest(building_id=name))
