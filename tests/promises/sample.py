"""Stores a sample of every format as it is today. Run it once for each new version, and keep the earlier ones."""

import json
import os
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import brusio
from brusio.api import v1 as pb
from brusio.client.bridge import Bridge
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import tables
from brusio.runtime.names import audit_subject
from brusio.runtime.storage.artifacts import FORMAT_VERSION, sealed
from brusio.runtime.upkeep import backups
from tests.support import box, holdings, house, live
from tests.support.listener import listening

# So that nothing in a sample expires.
CENTURY_DAYS = "36500"


def _fill(client, folder):
    holdings.fill(client, folder)
    motions = pb.Motions(files=client.upload(box.write_motions(folder, 3)), sample_rate_hz=100, unit="m/s2")
    path = box.write(folder, materials=[box.SOFT], modes=house.description()["modes"])
    client.campaign(path, pb.CampaignTask(motions=motions, records=3, intensities_g=[0.1, 0.3]))
    client.simulate(
        path, pb.SimulationTask(motion=pb.Motions(files=motions.files[:2], sample_rate_hz=100, unit="m/s2"))
    )
    with listening(lambda _: (200, {})) as partner:
        os.environ["BRUSIO_WEBHOOK_ALLOW"] = partner.url
        client.events.CreateWebhook(pb.CreateWebhookRequest(url=partner.url, topics=["fleet.requested"]))
        del os.environ["BRUSIO_WEBHOOK_ALLOW"]
    (folder / "recorder").mkdir()
    (folder / "recorder" / "a.mseed").write_bytes(live.records(np.zeros((8, 50)), 150))
    list(Bridge(client, "house", folder / "recorder").look())


def main():
    os.environ["BRUSIO_AUDIT_DAYS"] = os.environ["BRUSIO_EVENT_DAYS"] = CENTURY_DAYS
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with workspace_platform(folder / "workspace") as platform:
            parked = pb.ParkedEvent(id="sample", consumer="assessment", topic="modes.identified", cause="a sample")
            platform.table(tables.PARKED, "default").change("sample", lambda _: parked)
            record = pb.AuditRecord(caller={"tenant": "default"}, method="RegistryService/UpdateBuilding", status="OK")
            platform.bus.run(platform.bus.jetstream.publish(audit_subject("default"), sealed(record)))
        with brusio.embedded(folder / "workspace") as client:
            _fill(client, folder)
            answers = {name: answer.SerializeToString().hex() for name, answer in holdings.answers(client).items()}
        (folder / "answers.json").write_text(json.dumps(answers))
        with workspace_platform(folder / "workspace") as platform:
            backups.back_up(platform, folder / "backup")
        kept = ("workspace/workspace.json", "workspace/store", "workspace/bus/jetstream", "backup", "recorder")
        with tarfile.open(Path(__file__).with_name(f"format-{FORMAT_VERSION}.tar.xz"), "x:xz") as archive:
            for name in (*kept, "answers.json", "house.yaml", "box.yaml", "town.csv"):
                archive.add(folder / name, name)


if __name__ == "__main__":
    main()
