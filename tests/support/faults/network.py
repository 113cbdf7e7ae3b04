"""Hosts in network namespaces, behind a router that can drop all that passes between any two.

All of it exists inside namespaces that `apart` makes, which have no way out to the machine's own network.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from itertools import permutations
from pathlib import Path

import pytest

CALLERS = "callers"
"""The host of the process that made the network."""

_ROOT = Path(__file__).resolve().parents[3]
_ROUTER = "router"
# When the first process of a PID namespace ends, the kernel ends all the others, even those that are frozen.
_UNSHARE = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]
_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])


def skip_without_namespaces():
    has_tools = all(shutil.which(tool, path=_PATH) for tool in ("unshare", "nsenter", "ip"))
    if not has_tools or subprocess.run([*_UNSHARE, "true"], check=False).returncode:
        pytest.skip("this needs iproute2, and the right to make namespaces")


def apart(function, folder, **arguments):
    """What `function(folder, **arguments)` returns in new namespaces. Arguments and result pass as JSON."""
    result = folder / "result.json"
    code = (
        f"import json, pathlib, sys; from {function.__module__} import {function.__name__} as function; "
        "result = function(pathlib.Path(sys.argv[1]), **json.loads(sys.argv[2])); "
        "pathlib.Path(sys.argv[3]).write_text(json.dumps(result))"
    )
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    command = [*_UNSHARE, sys.executable, "-c", code, folder, json.dumps(arguments), result]
    subprocess.run(command, cwd=_ROOT, env=environment | {"PATH": _PATH}, check=True)
    return json.loads(result.read_text())


class Network:
    """Each host has a subnet to itself, in the range that RFC 2544 sets aside for tests."""

    def __init__(self, hosts):
        assert os.getpid() == 1, "a network may be made only by a function that `apart` runs"
        self._subnets = {host: f"198.18.{number}" for number, host in enumerate([CALLERS, *hosts])}
        self._holders = {host: _namespace_holder() for host in (_ROUTER, *hosts)} | {CALLERS: os.getpid()}
        self._cuts = Counter()
        subprocess.run([*self.launcher_of(_ROUTER), "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"], check=True)
        for host, subnet in self._subnets.items():
            self._ip(
                _ROUTER,
                f"link add name to-{host} type veth peer name uplink netns {self._holders[host]}",
                f"address add {subnet}.1/24 dev to-{host}",
                f"link set dev to-{host} up",
            )
            self._ip(
                host,
                "link set dev lo up",
                f"address add {self.address_of(host)}/24 dev uplink",
                "link set dev uplink up",
                f"route add 198.18.0.0/16 via {subnet}.1",
            )

    @property
    def hosts(self):
        return list(self._subnets)

    def address_of(self, host):
        return f"{self._subnets[host]}.2"

    def launcher_of(self, host):
        """The words that run a command on a host."""
        return ["nsenter", f"--net=/proc/{self._holders[host]}/ns/net"]

    def cut(self, host, others):
        """A block during which packets between a host and some others vanish. Neither end is told."""
        return self._dropping(way for other in others if other != host for way in ((host, other), (other, host)))

    def split(self, hosts):
        """A block during which none of some hosts reaches another of them."""
        return self._dropping(permutations(hosts, 2))

    @contextmanager
    def _dropping(self, sources_and_targets):
        """Cuts may overlap, so a way opens only when the last of them has ended."""
        ways = Counter(sources_and_targets)
        self._change_rules("add", ways.keys() - self._cuts.keys())
        self._cuts += ways
        try:
            yield
        finally:
            self._cuts -= ways
            self._change_rules("delete", ways.keys() - self._cuts.keys())

    def _change_rules(self, verb, ways):
        rules = [
            f"rule {verb} from {self.address_of(one)} to {self.address_of(other)} blackhole" for one, other in ways
        ]
        self._ip(_ROUTER, *rules)

    def _ip(self, host, *commands):
        lines = "".join(f"{command}\n" for command in commands)
        subprocess.run([*self.launcher_of(host), "ip", "-batch", "-"], input=lines, text=True, check=True)


def _namespace_holder():
    """The id of a process that does nothing but keep a new network namespace in being."""
    holder = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec sleep infinity"], stdout=subprocess.PIPE)
    assert holder.stdout.readline(), "no network namespace could be made"
    return holder.pid
