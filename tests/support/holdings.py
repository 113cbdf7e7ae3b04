"""A little of everything that a tenant can hold, and all that the API then says of it."""

import numpy as np

from brusio.api import v1 as pb
from tests.support import fleets, house, live


def _digitised(samples):
    """In steps, as a recorder gives them, so that a stored sample compresses."""
    return (np.round(samples * 2**14) / 2**14).astype(np.float32)


def fill(client, folder):
    client.assess(house.write(folder, _digitised(house.samples(duration_s=150))))
    client.registry.ShareBuilding(pb.ShareBuildingRequest(id="house", tenants=["south"]))
    client.run_fleet(
        client.import_fleet(fleets.write(folder / "town.csv", [fleets.row(1), fleets.row(2, storeys="x")]))
    )
    client.access.CreateKey(pb.CreateKeyRequest(name="desk", role=pb.ROLE_READER))
    client.monitor(pb.Monitor(building_id="house", window_s=150, after_s=90, silence_s=604_800))
    live.send(client, "house", _digitised(live.earthquake(0.9)[:, : 150 * live.RATE_HZ]), 0)
    live.history(client, "house", 1)
    live.final_alert(client, "house")


def answers(client):
    """By the name of the question."""
    buildings = client.registry.ListBuildings(pb.ListBuildingsRequest())
    fleets = client.fleets.ListFleets(pb.ListFleetsRequest())
    found = {
        "buildings": buildings,
        "fleets": fleets,
        "rows": client.fleets.ListFleetRows(
            pb.ListFleetRowsRequest(filter={"operation_id": fleets.fleets[0].latest_run})
        ),
        "keys": client.access.ListKeys(pb.ListKeysRequest()),
        "webhooks": client.events.ListWebhooks(pb.ListWebhooksRequest()),
        "parked": client.registry.ListParkedEvents(pb.ListParkedEventsRequest()),
        "monitors": client.monitoring.ListMonitors(pb.ListMonitorsRequest()),
        "history": client.monitoring.GetHistory(pb.GetHistoryRequest(building_id="house")),
        "alert": client.alerts()[0],
    }
    file = client.registry.GetBuilding(pb.GetBuildingRequest(id="house")).attachments[0].files[0]
    found["file"] = next(client.acquisition.DownloadFile(pb.DownloadFileRequest(sha256=file.sha256)))
    for one in buildings.buildings:
        found[f"building {one.id}"] = client.registry.GetBuildingStatus(pb.GetBuildingStatusRequest(id=one.id))
    return found | {
        f"operation {one.id}": client.registry.GetOperation(pb.GetOperationRequest(id=one.id))
        for one in client.operations()
    }
