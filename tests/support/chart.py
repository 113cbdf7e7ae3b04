"""The chart, rendered, and run on loopback with no cluster.

Each container becomes a process with its rendered command, environment and files, and can import only what its image
holds. Addresses and mount paths are moved to this machine, SeaweedFS stands in for MinIO, and nothing else is changed.
"""

import base64
import os
import re
import subprocess
import sys
from functools import cache
from importlib.metadata import distribution, packages_distributions
from pathlib import Path

import helm_python
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

from brusio.runtime.serving.access import hashed
from tests.support.deployment import KEYS, TOOLS, Processes, free_port, weed_command

ROOT = Path(__file__).resolve().parents[2]
CHART, ROOT_KEY = ROOT / "charts" / "brusio", "root-for-tests"
SECRETS = {"rootKeySha256": hashed(ROOT_KEY), "natsToken": "tokenfortests0123"}
VALUES = {"secrets": SECRETS | dict(zip(("accessKey", "secretKey"), KEYS.values(), strict=True))}
_PATH = {"PATH": f"{TOOLS}{os.pathsep}{os.defpath}"}
_BLOCKER = """
import os, sys
class Absent:
    def find_spec(self, name, path=None, target=None):
        if name in os.environ["NOT_IN_IMAGE"].split():
            raise ModuleNotFoundError(f"{name} is not in the image", name=name)
sys.meta_path.insert(0, Absent())
"""


def rendered(values):
    files = helm_python.Chart.load(CHART).render(values, name="brusio", namespace="agency")
    texts = (text for name, text in files.items() if name.endswith(".yaml"))
    return [one for text in texts for one in YAML(typ="safe").load_all(text) if one]


def listed_for(part):
    lines = [line for line in (ROOT / "docker" / f"{part}.txt").read_text().splitlines() if line[0] != "#"]
    return [one for line in lines for one in (listed_for(line[3:-4]) if line[0] == "-" else [Requirement(line)])]


@cache
def not_in_image(part):
    waiting, seen = listed_for(part), set()
    while waiting:
        wanted = waiting.pop()
        for extra in ("", *wanted.extras):
            if (key := (canonicalize_name(wanted.name), extra)) not in seen:
                seen.add(key)
                needs = map(Requirement, distribution(wanted.name).requires or ())
                waiting += [one for one in needs if not one.marker or one.marker.evaluate({"extra": extra})]
    present = {name for name, _ in seen} | {"brusio"}
    absent = {
        module
        for module, owners in packages_distributions().items()
        if not present & set(map(canonicalize_name, owners))
    }
    return absent - sys.stdlib_module_names


class Release(Processes):
    def __init__(self, folder, values):
        super().__init__(folder, dict.fromkeys(KEYS, ""))
        self.objects, self._ports, self.pods = (
            {(one["kind"], one["metadata"]["name"]): one for one in rendered(values)},
            {},
            {},
        )
        for (kind, name), one in self.objects.items():
            if kind in ("Deployment", "StatefulSet"):
                count = one["spec"]["replicas"] if name == "brusio-nats" else 0
                self.pods |= dict.fromkeys(
                    [f"{name}-{number}" for number in range(count)] or [name], one["spec"]["template"]
                )
            elif kind == "CronJob":
                self.pods[name] = one["spec"]["jobTemplate"]["spec"]["template"]
        (folder / "sitecustomize.py").write_text(_BLOCKER)
        self.files = {
            name: base64.b64decode(text).decode() for name, text in self.objects["Secret", "brusio-tls"]["data"].items()
        }

    def port(self, pod, number):
        return self._ports.setdefault((pod, int(number)), free_port())

    def _moved(self, text, pod):
        def address(found):
            host, _, service = found[1].partition(".")
            if found[1] == "0.0.0.0":
                return f"127.0.0.1:{self.port(pod, found[2])}"
            spec = self.objects["Service", service or host]["spec"]
            assert int(found[2]) in [one["port"] for one in spec["ports"]]
            assert spec["selector"].items() <= self.pods[host]["metadata"]["labels"].items()
            return f"127.0.0.1:{self.port(host, found[2])}"

        text = re.sub(r"(0\.0\.0\.0|brusio-[\w.-]+):(\d+)", address, text).replace("$(POD_NAME)", pod)
        text = re.sub(r"0\.0\.0\.0 --port (\d+)", lambda found: f"127.0.0.1 --port {self.port(pod, found[1])}", text)
        mounts = (
            one["mountPath"]
            for one in self.pods[pod]["spec"]["containers"][0]["volumeMounts"]
            if one["name"] != "scratch"
        )
        return re.sub("|".join(mounts), lambda found: str(self._place(pod, found[0])), text)

    def _place(self, pod, mount_path):
        """The volume of the backup is the one that several pods share."""
        return self.folder / "backup" if mount_path == "/backup" else self.folder / pod / mount_path[1:]

    def _mount(self, pod):
        spec = self.pods[pod]["spec"]
        for mount in spec["containers"][0]["volumeMounts"]:
            volume = next((one for one in spec["volumes"] if one["name"] == mount["name"]), {})
            (place := self._place(pod, mount["mountPath"])).mkdir(parents=True, exist_ok=True)
            if "configMap" in volume:
                for name, text in self.objects["ConfigMap", volume["configMap"]["name"]]["data"].items():
                    (place / name).write_text(self._moved(text, pod))
            for name, text in self.files.items() if "secret" in volume else ():
                (place / name).write_text(text)

    def variables(self, pod):
        (container,), found = self.pods[pod]["spec"]["containers"], {}
        for source in container.get("envFrom", ()):
            found |= self.objects["ConfigMap", source["configMapRef"]["name"]]["data"]
        for one in container.get("env", ()):
            if key := one.get("valueFrom", {}).get("secretKeyRef"):
                found[one["name"]] = base64.b64decode(self.objects["Secret", key["name"]]["data"][key["key"]]).decode()
        return {name: self._moved(value, pod) for name, value in found.items()}

    def start(self, pod, **more):
        self._mount(pod)
        (container,), tls = self.pods[pod]["spec"]["containers"], self.folder / pod / "etc/brusio/tls"
        if container["name"] == "minio":
            secure = (
                f"-s3.cert.file={tls / 'tls.crt'}",
                f"-s3.key.file={tls / 'tls.key'}",
                f"-s3.port.https={self.port(pod, 9000)}",
            )
            keys = dict(
                zip(KEYS, map(self.variables(pod).get, ("MINIO_ROOT_USER", "MINIO_ROOT_PASSWORD")), strict=True)
            )
            return self.spawn(pod, weed_command(self.folder / "s3", free_port(), *secure), keys)
        more |= self._image_of(container)
        program, *arguments = self._moved(" ".join(container["command"]), pod).split()
        return self.spawn(pod, [program, *arguments], self.variables(pod) | _PATH | more)

    def probe(self, pod, name):
        """Run the command of a probe, as the kubelet does inside the container."""
        (container,) = self.pods[pod]["spec"]["containers"]
        command = " ".join(container[name]["exec"]["command"]).replace("127.0.0.1:", "0.0.0.0:")
        variables = os.environ | self.variables(pod) | _PATH | self._image_of(container)
        return subprocess.run(
            self._moved(command, pod).split(), env=variables, capture_output=True, text=True, check=False
        )

    def _image_of(self, container):
        """The variables that hide from Python whatever the container's image lacks."""
        part = re.fullmatch(r"brusio-(\w+):.*", container["image"])
        if not part:
            return {}
        path = os.pathsep.join(filter(None, (str(self.folder), os.environ.get("PYTHONPATH"))))
        return {"NOT_IN_IMAGE": " ".join(not_in_image(part[1])), "PYTHONPATH": path}
