"""A real deployment on loopback: a NATS server, an S3 server, and each service in a process of its own."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

from brusio.runtime.errors import UnavailableError
from brusio.runtime.s3 import S3Store
from tests.support.commands import BRUSIO

KEYS = {"AWS_ACCESS_KEY_ID": "tester", "AWS_SECRET_ACCESS_KEY": "tester-secret"}
_TOOLS = Path(sys.executable).parent


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return ports


def eventually(check, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


class Deployment:
    def __init__(self, folder):
        self.folder, self.processes, self.addresses = folder, {}, {}
        self.nats_port, self.s3_port, *self._weed_ports = free_ports(11)
        self.nats_url = f"nats://127.0.0.1:{self.nats_port}"

    def start_servers(self):
        self._spawn(
            "nats",
            [_TOOLS / "nats-server", "-a", "127.0.0.1", "-p", self.nats_port, "-js", "-sd", self.folder / "nats"],
        )
        self.start_store()

    def start_store(self):
        (self.folder / "s3").mkdir(exist_ok=True)
        names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "admin") for kind in ("", ".grpc")] + [
            "s3.port.grpc"
        ]
        quiet = (
            "-master.telemetry=false -s3.port.iceberg=0 -s3.port.lance=0 -s3.iam=false -webdav=false -admin.ui=false"
        )
        command = [
            _TOOLS / "weed",
            "mini",
            f"-dir={self.folder / 's3'}",
            "-ip=127.0.0.1",
            "-ip.bind=127.0.0.1",
            *quiet.split(),
        ]
        ports = [f"-{name}={port}" for name, port in zip(names, self._weed_ports, strict=True)]
        self._spawn("s3", [*command, "-volume.preStopSeconds=0", f"-s3.port={self.s3_port}", *ports])
        self.store = eventually(self._writable_store)

    def _writable_store(self):
        try:
            store = S3Store(f"127.0.0.1:{self.s3_port}", "brusio", *KEYS.values(), secure=False)
            store.put("probe", b"x" * 2000)
        except UnavailableError:
            return None
        return store

    def start(self, *services):
        for name in services:
            listen = self.addresses.get(name, "127.0.0.1:0")
            store = f"http://127.0.0.1:{self.s3_port}/brusio"
            self._spawn(
                name,
                [BRUSIO, "serve", name, "--nats", self.nats_url, "--store", store, "--listen", listen, "--json"],
                subprocess.PIPE,
            )
        for name in services:
            line = self.processes[name].stdout.readline()
            assert line, (self.folder / f"{name}.log").read_text()
            self.addresses[name] = json.loads(line)["address"]

    def _spawn(self, name, command, stdout=None):
        with (self.folder / f"{name}.log").open("ab") as log:
            environment = os.environ | KEYS | {"TMPDIR": str(self.folder)}
            self.processes[name] = subprocess.Popen(
                list(map(str, command)), stdout=stdout or log, stderr=log, env=environment, cwd=self.folder
            )

    def kill(self, name):
        with self.processes.pop(name) as process:
            process.kill()

    def close(self):
        for name in reversed(list(self.processes)):
            self.kill(name)
