"""A hundred clients for five minutes, half over gRPC and half over HTTP, on services with authentication."""

import asyncio
import os
import random
import time
from collections import Counter, defaultdict
from contextlib import closing

import grpc
import httpx
import numpy as np
from google.protobuf.json_format import MessageToDict

import brusio
from brusio.api import v1 as pb
from brusio.client.channels import dialled
from brusio.runtime.protocol import every_method
from brusio.runtime.serving.access import hashed
from tests.benchmarks.measuring import Memory
from tests.support import fleets, house
from tests.support.deployment import Deployment

_SECONDS, _LIMIT, _GREEDY = int(os.environ.get("LOAD_SECONDS", "300")), 10, 10
_METHODS = {method.name: (service, path) for service, path, method in every_method()}


async def _client(number, key, deployment, requests, outcomes, latencies):
    """The first ten share a key, and together pass its limit. Each of the others asks about once a second."""
    dice, headers, ending = random.Random(number), {"authorization": f"Bearer {key}"}, time.monotonic() + _SECONDS
    channels = {service: dialled(grpc.aio, address) for service, address in deployment.addresses.items()}
    url, protocol = f"http://127.0.0.1:{deployment.ports['gateway']}", "HTTP" if number % 2 else "gRPC"

    async def status_of(name):
        service, path = _METHODS[name]
        if protocol == "HTTP":
            answer = await http.post(path, json=MessageToDict(requests[name]), headers=headers)
            return "ok" if answer.is_success else answer.json()["code"]
        try:
            await channels[service].unary_unary(path)(
                requests[name].SerializeToString(), metadata=tuple(headers.items())
            )
        except grpc.aio.AioRpcError as error:
            return error.code().name.lower()
        return "ok"

    async with httpx.AsyncClient(base_url=url, trust_env=False, timeout=30) as http:
        while time.monotonic() < ending:
            await asyncio.sleep(dice.expovariate(4 if number < _GREEDY else 1))
            (name,), began = dice.choices(list(requests), (30, 30, 25, 8, 5, 2)), time.perf_counter()
            outcomes["past the limit" if number < _GREEDY else "within it", status := await status_of(name)] += 1
            if status == "ok":
                latencies[name, protocol].append(1000 * (time.perf_counter() - began))


def main(folder):
    settings = {"BRUSIO_ROOT_KEY_SHA256": hashed("root"), "BRUSIO_RATE_LIMIT": str(_LIMIT)}
    with closing(Deployment(folder, settings)) as deployment:
        deployment.start_servers()
        deployment.start("registry", "acquisition", "identification", "assessment")
        deployment.start("gateway")
        with brusio.Client(deployment.addresses, key="root") as client:
            done = client.assess(house.write(folder, house.samples()))
            run = client.run_fleet(
                client.import_fleet(fleets.write(folder / "a.csv", list(map(fleets.row, range(200)))))
            )
            asked = pb.CreateKeyRequest(name="load", role=pb.ROLE_OPERATOR)
            keys = [client.call(client.access.CreateKey, asked).secret for _ in range(101 - _GREEDY)]
        requests = {
            "GetBuildingStatus": pb.GetBuildingStatusRequest(id="house"),
            "GetOperation": pb.GetOperationRequest(id=done.id),
            "ListFleetRows": pb.ListFleetRowsRequest(filter={"operation_id": run.id}, page_size=20),
            "ListAlerts": pb.ListAlertsRequest(),
            "UpdateBuilding": pb.UpdateBuildingRequest(
                dossier={"building": brusio.load_building(house.write(folder, id="other")).building}, allow_missing=True
            ),
            "AssessBuilding": pb.AssessBuildingRequest(id="house"),
        }
        outcomes, latencies = Counter(), defaultdict(list)

        async def everyone():
            own = (keys[max(0, number + 1 - _GREEDY)] for number in range(100))
            await asyncio.gather(
                *(_client(number, key, deployment, requests, outcomes, latencies) for number, key in enumerate(own))
            )

        with Memory(folder, "brusio") as memory:
            asyncio.run(everyone())
    print(f"  {dict(outcomes)}")
    for (name, protocol), values in sorted(latencies.items()):
        print(
            "  {:18} {}  {:5.0f} {:5.0f} {:5.0f} ms at 50, 95 and 99 %".format(
                name, protocol, *np.percentile(values, [50, 95, 99])
            )
        )
    print(
        "  The services' memory by fifths of the time:",
        *(f"{np.mean(part):.0f}" for part in np.array_split(memory.samples_mb, 5)),
        "MB",
    )
    assert outcomes.keys() == {("within it", "ok"), ("past the limit", "ok"), ("past the limit", "resource_exhausted")}
