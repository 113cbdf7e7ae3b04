"""A real deployment on loopback: NATS, an S3 server, Dask, and each service in a process of its own."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from itertools import cycle
from pathlib import Path

from brusio.runtime.errors import UnavailableError
from brusio.runtime.protocol import SERVICES
from brusio.runtime.storage.s3 import S3Store
from tests.support.commands import BRUSIO

KEYS = {"AWS_ACCESS_KEY_ID": "tester", "AWS_SECRET_ACCESS_KEY": "tester-secret"}
TOOLS = Path(sys.executable).parent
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


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def weed_command(folder, port, *more):
    folder.mkdir(exist_ok=True)
    names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "admin") for kind in ("", ".grpc")]
    quiet = "-master.telemetry=false -s3.port.iceberg=0 -s3.port.lance=0 -s3.iam=false -webdav=false -admin.ui=false"
    command = [TOOLS / "weed", "mini", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", *quiet.split()]
    ports = [f"-{name}={free_port()}" for name in (*names, "s3.port.grpc")]
    return [*command, "-volume.preStopSeconds=0", f"-s3.port={port}", *ports, *more]


class Processes:
    """Each has a name and a log, and can be killed and started again."""

    def __init__(self, folder, environment=None):
        self.folder, self.processes, self._commands = folder, {}, {}
        self.environment = KEYS | {"TMPDIR": str(folder)} | (environment or {})

    def spawn(self, name, command=None, environment=None):
        command, environment = self._commands[name] = (command, environment or {}) if command else self._commands[name]
        with (self.folder / f"{name}.log").open("ab") as log:
            variables = os.environ | self.environment | environment
            self.processes[name] = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=variables,
                cwd=self.folder,
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def await_port(self, name, port):
        eventually(lambda: is_listening(port) or self.processes[name].poll() is not None)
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
            settings = {"server_name": name, "listen": f"127.0.0.1:{port}", "http": f"127.0.0.1:{self._monitors[name]}"}
            settings["jetstream"] = {"store_dir": str(self.folder / name), "sync_interval": "always"}
            if nats_nodes > 1:
                routes = [f"nats://127.0.0.1:{other[1]}" for other in nodes.values()]
                settings["cluster"] = {"name": "brusio", "listen": f"127.0.0.1:{route}", "routes": routes}
            (self.folder / f"{name}.conf").write_text(json.dumps(settings, indent=1))
            self.spawn(name, [TOOLS / "nats-server", "-c", f"{name}.conf"])
        self.nats_url = ",".join(f"nats://127.0.0.1:{ports[0]}" for ports in nodes.values())
        store = f"http://127.0.0.1:{(port := free_port())}/brusio" if s3 else str(self.folder / "store")
        self.environment |= {
            "BRUSIO_NATS_URL": self.nats_url,
            "BRUSIO_NATS_REPLICAS": str(nats_nodes),
            "BRUSIO_STORE": store,
        }
        if s3:
            self.spawn("s3", weed_command(self.folder / "s3", port))
            self.store = eventually(lambda: _writable_store(port))
        eventually(lambda: nats_nodes == 1 or self._jetstream().get("meta_cluster", {}).get("leader"))

    def _jetstream(self):
        for port in self._monitors.values():
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with suppress(OSError), opener.open(f"http://127.0.0.1:{port}/jsz?streams=1", timeout=2) as answer:
                return json.load(answer)
        return {}

    def nats_leader(self):
        """That of the stream of events, if it has one now."""
        streams = (
            one for account in self._jetstream().get("account_details", ()) for one in account.get("stream_detail", ())
        )
        return next((one["cluster"].get("leader") for one in streams if one["name"] == "BRUSIO"), None)

    def start_dask(self, workers):
        port, private = free_port(), ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.environment["BRUSIO_DASK_SCHEDULER"] = address = f"tcp://127.0.0.1:{port}"
        self.spawn("scheduler", [TOOLS / "dask", "scheduler", "--port", port, *private])
        for number in range(workers):
            self.spawn(f"worker-{number}", [TOOLS / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *private])

    def start(self, *names):
        for name in names:
            listen = f"127.0.0.1:{self.ports.setdefault(name, free_port())}"
            more = ["--server", self.server] * (name == "gateway")
            self.spawn(name, [BRUSIO, "serve", name.partition("-")[0], "--listen", listen, *more])
        for name in names:
            self.await_port(name, self.ports[name])

    @property
    def addresses(self):
        """By service, with all its replicas."""
        found = {
            service: [f"127.0.0.1:{port}" for name, port in self.ports.items() if name.startswith(service)]
            for service in SERVICES
        }
        return {service: "ipv4:" * (len(own) > 1) + ",".join(own) for service, own in found.items() if own}

    @property
    def server(self):
        return ",".join(f"{name}={address}" for name, address in self.addresses.items())


def _writable_store(port):
    try:
        store = S3Store(f"127.0.0.1:{port}", "brusio", *KEYS.values(), secure=False)
        store.put("probe", b"x" * 2000)
    except UnavailableError:
        return None
    return store
