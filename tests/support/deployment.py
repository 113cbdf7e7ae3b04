"""A real deployment on loopback: NATS, an S3 server, Dask, and each service in a process of its own."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from itertools import cycle
from pathlib import Path

from brusio.runtime.errors import UnavailableError
from brusio.runtime.protocol import SERVICES
from brusio.runtime.storage.s3 import S3Store
from tests.support.commands import BRUSIO

KEYS = {"AWS_ACCESS_KEY_ID": "tester", "AWS_SECRET_ACCESS_KEY": "tester-secret"}
LOOPBACK = "127.0.0.1"
TOOLS = Path(sys.executable).parent
# As the chart sets them, and as docs/deployment.md asks of an existing NATS.
_ROUTE_PINGS = {"ping_interval": "2s", "ping_max": 2}
# Below the range that outgoing connections take, so that a port is still free when its server comes back.
_FIRST_PORT = 20_000 + os.getpid() % 24 * 500
_PORTS = cycle(range(_FIRST_PORT, _FIRST_PORT + 500))


def free_port():
    for port in _PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError


def eventually(check, seconds=90, pause_s=0.02):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause_s)
    return found


def is_listening(port, host=LOOPBACK):
    with suppress(OSError), socket.create_connection((host, port), 1):
        return True
    return False


def weed_command(folder, port, *more, host=LOOPBACK):
    folder.mkdir(exist_ok=True)
    names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "admin") for kind in ("", ".grpc")]
    quiet = "-master.telemetry=false -s3.port.iceberg=0 -s3.port.lance=0 -s3.iam=false -webdav=false -admin.ui=false"
    command = [TOOLS / "weed", "mini", f"-dir={folder}", f"-ip={host}", f"-ip.bind={host}", *quiet.split()]
    ports = [f"-{name}={free_port()}" for name in (*names, "s3.port.grpc")]
    return [*command, "-volume.preStopSeconds=0", f"-s3.port={port}", *ports, *more]


class Processes:
    """Each has a name and a log, and can be killed and started again."""

    def __init__(self, folder, environment=None):
        self.folder, self.processes, self._commands = folder, {}, {}
        self.environment = KEYS | {"TMPDIR": str(folder)} | (environment or {})

    def host_of(self, name):
        """The address on which a process listens."""
        return LOOPBACK

    def launcher_of(self, name):
        """The words that go before a process's own command."""
        return []

    def spawn(self, name, command=None, environment=None):
        command, environment = self._commands[name] = (command, environment or {}) if command else self._commands[name]
        with (self.folder / f"{name}.log").open("ab") as log:
            variables = os.environ | self.environment | environment
            self.processes[name] = subprocess.Popen(
                list(map(str, [*self.launcher_of(name), *command])),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=variables,
                cwd=self.folder,
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def await_port(self, name, port):
        eventually(lambda: is_listening(port, self.host_of(name)) or self.processes[name].poll() is not None)
        assert self.processes[name].poll() is None, self.log(name)

    def kill(self, name):
        with self.processes.pop(name) as process:
            process.kill()

    def close(self):
        for name in reversed(list(self.processes)):
            self.kill(name)


class Deployment(Processes):
    """A name such as registry-2 is a further replica."""

    def __init__(self, folder, environment=None):
        super().__init__(folder, environment)
        self.ports, self._monitors = {}, {}

    def start_servers(self, nats_nodes=1, s3=True):
        nodes = {f"nats-{number}": (free_port(), free_port(), free_port()) for number in range(nats_nodes)}
        for name, (port, route, self._monitors[name]) in nodes.items():
            host = self.host_of(name)
            settings = {"server_name": name, "listen": f"{host}:{port}", "http": f"{host}:{self._monitors[name]}"}
            settings["jetstream"] = {"store_dir": str(self.folder / name), "sync_interval": "always"}
            if nats_nodes > 1:
                routes = [f"nats://{self.host_of(other)}:{ports[1]}" for other, ports in nodes.items()]
                settings["cluster"] = {"name": "brusio", "listen": f"{host}:{route}", "routes": routes}
                settings["cluster"] |= _ROUTE_PINGS
            (self.folder / f"{name}.conf").write_text(json.dumps(settings, indent=1))
            self.spawn(name, [TOOLS / "nats-server", "-c", f"{name}.conf"])
        self.nats_url = ",".join(f"nats://{self.host_of(name)}:{ports[0]}" for name, ports in nodes.items())
        port = free_port()
        endpoint = f"{self.host_of('s3')}:{port}" if s3 else ""
        store = f"http://{endpoint}/brusio" if s3 else str(self.folder / "store")
        self.environment |= {
            "BRUSIO_NATS_URL": self.nats_url,
            "BRUSIO_NATS_REPLICAS": str(nats_nodes),
            "BRUSIO_STORE": store,
        }
        if s3:
            self.spawn("s3", weed_command(self.folder / "s3", port, host=self.host_of("s3")))
            self.store = eventually(lambda: _writable_store(endpoint))
        eventually(lambda: nats_nodes == 1 or self.nats_meta_leader())

    def nats_report(self, node, page):
        """A page of a node's monitoring, or None if it does not answer with success."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        url = f"http://{self.host_of(node)}:{self._monitors[node]}/{page}"
        with suppress(OSError, HTTPException), opener.open(url, timeout=2) as answer:
            return json.load(answer)
        return None

    def _jetstream(self):
        reports = (self.nats_report(node, "jsz?streams=1") for node in self._monitors)
        return next(filter(None, reports), {})

    def nats_meta_leader(self):
        """The node that makes streams and consumers, if there is one now."""
        return self._jetstream().get("meta_cluster", {}).get("leader")

    def nats_leader(self):
        """That of the stream of events, if it has one now."""
        streams = (
            one for account in self._jetstream().get("account_details", ()) for one in account.get("stream_detail", ())
        )
        return next((one["cluster"].get("leader") for one in streams if one["name"] == "BRUSIO"), None)

    def start_dask(self, workers):
        port = free_port()
        host = self.host_of("scheduler")
        private = ["--host", host, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.environment["BRUSIO_DASK_SCHEDULER"] = address = f"tcp://{host}:{port}"
        self.spawn("scheduler", [TOOLS / "dask", "scheduler", "--port", port, *private])
        for number in range(workers):
            self.spawn(f"worker-{number}", [TOOLS / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *private])

    def start(self, *names):
        for name in names:
            listen = f"{self.host_of(name)}:{self.ports.setdefault(name, free_port())}"
            more = ["--server", self.server] * (name == "gateway")
            self.spawn(name, [BRUSIO, "serve", name.partition("-")[0], "--listen", listen, *more])
        for name in names:
            self.await_port(name, self.ports[name])

    def address_of(self, name):
        """That of one replica."""
        return f"{self.host_of(name)}:{self.ports[name]}"

    @property
    def addresses(self):
        """By service, with all its replicas."""
        found = {
            service: [self.address_of(name) for name in self.ports if name.startswith(service)] for service in SERVICES
        }
        return {service: "ipv4:" * (len(own) > 1) + ",".join(own) for service, own in found.items() if own}

    @property
    def server(self):
        return ",".join(f"{name}={address}" for name, address in self.addresses.items())


def _writable_store(endpoint):
    try:
        store = S3Store(endpoint, "brusio", *KEYS.values(), secure=False)
        store.put("probe", b"x" * 2000)
    except UnavailableError:
        return None
    return store
