"""Reading from a bucket's leader that is cut off from its peers, after they have elected another and taken writes."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from unittest import mock

from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.failover import Watchdog
from tests.support.deployment import Deployment, eventually
from tests.support.faults.cluster import NODES
from tests.support.faults.network import Network

_BUCKET = "alerts"
_KEYS = ("changed", "new")


class _Nodes(Deployment):
    def __init__(self, folder):
        super().__init__(folder)
        self.network = Network(NODES)
        self.start_servers(nats_nodes=len(NODES), s3=False)

    def host_of(self, name):
        return self.network.address_of(name)

    def launcher_of(self, name):
        return self.network.launcher_of(name)


def _read(bus, key):
    try:
        content, _ = bus.buckets.entry(_BUCKET, key)
    except UnavailableError:
        return "error"
    return "absent" if content is None else content.decode()


def _wrote(bus, key, content):
    with suppress(UnavailableError):
        return bus.buckets.swap(_BUCKET, key, content, bus.buckets.entry(_BUCKET, key)[1])
    return False


def reads_from_an_old_leader(folder):
    """What a reader on that node gets for a key that has changed, and for a new one. `network.apart` must run it."""
    os.environ["BRUSIO_NATS_REPLICAS"] = str(len(NODES))
    with ExitStack() as stack:
        nodes = stack.enter_context(closing(_Nodes(folder)))
        # A service would leave the node after some seconds. These stay, so that the test does not depend on when.
        stack.enter_context(mock.patch.object(Watchdog, "start", mock.AsyncMock()))
        urls = dict(zip(NODES, nodes.nats_url.split(","), strict=True))
        buses = {node: stack.enter_context(closing(Bus(url))) for node, url in urls.items()}
        first = buses[NODES[0]]
        eventually(lambda: _wrote(first, "changed", b"before"))
        leader = first.run(first.jetstream.stream_info(f"KV_brusio-{_BUCKET}")).cluster.leader
        reader = buses.pop(leader)
        writer = next(iter(buses.values()))
        eventually(lambda: _read(reader, "changed") == _read(writer, "changed") == "before")

        with nodes.network.cut(leader, NODES), ThreadPoolExecutor() as pool:
            for key in _KEYS:
                eventually(lambda key=key: _wrote(writer, key, b"after"))
            reads = dict(zip(_KEYS, pool.map(lambda key: _read(reader, key), _KEYS), strict=True))
        for key in _KEYS:
            reads[f"{key}, once mended"] = eventually(lambda key=key: _read(reader, key).replace("error", ""))
    return reads
