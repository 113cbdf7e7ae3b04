"""A replicated deployment on seven hosts: three for NATS, one for the store, one for Dask and two for the services."""

import signal
import threading
from contextlib import contextmanager

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

import brusio
from brusio.runtime.protocol import SERVICES
from brusio.runtime.serving.access import hashed
from tests.support.deployment import Deployment, eventually, is_listening
from tests.support.faults.network import Network

NODES = ("nats-0", "nats-1", "nats-2")
REPLICAS = {"east": tuple(SERVICES), "west": tuple(f"{name}-2" for name in SERVICES)}
"""The services on each of their two hosts."""
ALL_REPLICAS = (*REPLICAS["east"], *REPLICAS["west"])
WORKERS = ("worker-0", "worker-1")
LONGEST_WAIT_S = 600
"""Only a run that has failed waits so long for anything."""

_ROOT_KEY = "root-for-tests"
_HEALTH_ANSWER_S = 5
_HOST_BY_PROCESS = (
    {name: name for name in (*NODES, "s3")}
    | dict.fromkeys(("scheduler", *WORKERS), "dask")
    | {name: host for host, names in REPLICAS.items() for name in names}
)


class Cluster(Deployment):
    """As Kubernetes would, it starts again whatever has ended. It restarts nothing that is only frozen or unready."""

    def __init__(self, folder):
        super().__init__(folder, {"BRUSIO_ROOT_KEY_SHA256": hashed(_ROOT_KEY), "BRUSIO_RATE_LIMIT": "0"})
        self.network = Network(sorted(set(_HOST_BY_PROCESS.values())))
        self._closed = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)
        self.start_servers(nats_nodes=len(NODES))
        self.start_dask(workers=len(WORKERS))
        self._supervisor.start()
        self.start(*ALL_REPLICAS)

    def host_of(self, name):
        return self.network.address_of(_HOST_BY_PROCESS[name])

    def launcher_of(self, name):
        return self.network.launcher_of(_HOST_BY_PROCESS[name])

    def await_port(self, name, port):
        """A service that ends as it starts is started again."""
        eventually(lambda: is_listening(port, self.host_of(name)), LONGEST_WAIT_S, 0.25)

    def client(self, replica=None, *, tenant=None, patience_s=LONGEST_WAIT_S):
        """A client of all the replicas, or of one."""
        address = self.address_of(replica) if replica else self.addresses
        return brusio.Client(address, tenant=tenant, key=_ROOT_KEY, patience_s=patience_s)

    def health(self, replica, name=""):
        """True for SERVING, False for NOT_SERVING, and None for no answer."""
        request = health_pb2.HealthCheckRequest(service=name)
        # As a probe does, it makes a connection of its own.
        with grpc.insecure_channel(self.address_of(replica), [("grpc.use_local_subchannel_pool", 1)]) as channel:
            try:
                answer = health_pb2_grpc.HealthStub(channel).Check(request, timeout=_HEALTH_ANSWER_S)
            except grpc.RpcError:
                return None
        return answer.status == health_pb2.HealthCheckResponse.SERVING

    def await_health(self, replicas, *, ready):
        eventually(lambda: all(self.health(name) is ready for name in replicas), LONGEST_WAIT_S, 0.25)

    def await_whole(self):
        """Wait until every node has caught up with the others, and every replica is ready."""
        eventually(lambda: all(self.nats_report(node, "healthz") for node in NODES), LONGEST_WAIT_S, 0.25)
        self.await_health(ALL_REPLICAS, ready=True)

    def node_of(self, replica_host):
        """The NATS node to which most of a host's services are connected."""

        def connection_count(node):
            connections = (self.nats_report(node, "connz") or {}).get("connections") or []
            return sum(one["ip"] == self.network.address_of(replica_host) for one in connections)

        return max(NODES, key=connection_count)

    @contextmanager
    def frozen(self, name):
        """During the block a process stands still, with all its connections open."""
        process = self.processes[name]
        process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def close(self):
        self._closed.set()
        self._supervisor.join()
        super().close()

    def _supervise(self):
        while not self._closed.wait(1):
            for name, process in list(self.processes.items()):
                if process.poll() is not None:
                    self.spawn(name)
