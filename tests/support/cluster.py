"""Upgrades of the chart with no cluster: Helm's own `lookup` reads a stand-in for Kubernetes's API on loopback."""

import json
from contextlib import contextmanager

import helm_python
import yaml

from tests.support import chart
from tests.support.listener import listening

RELEASED_CHART = chart.ROOT / "tests" / "promises" / "chart-1.tgz"
_KINDS = {"secrets": "Secret", "pods": "Pod", "persistentvolumeclaims": "PersistentVolumeClaim"}
_ABSENT = {"kind": "Status", "apiVersion": "v1", "status": "Failure", "reason": "NotFound", "code": 404}


class Cluster:
    """`objects` are those of the last upgrade, and `others` those that Helm does not own, both by kind and name."""

    def __init__(self):
        self.objects = {}
        self.others = {}
        self.revision = 0
        self.notes = ""
        self.helm = None

    def upgrade(self, values, source=chart.CHART, *, rolls_out=True):
        """Install or upgrade, and give the components whose pods Kubernetes would replace."""
        before = self.templates()
        self.revision += 1
        loaded = helm_python.Chart.load(source)
        files = self.helm.render(
            loaded, chart.VALUES | values, name="brusio", namespace="agency", revision=self.revision
        )
        text = "\n---\n".join(text for name, text in files.items() if name.endswith(".yaml"))
        found = filter(None, yaml.load_all(text, yaml.CSafeLoader))
        self.objects = {(one["kind"], one["metadata"]["name"]): one for one in found}
        self.notes = files["brusio/templates/NOTES.txt"]
        if rolls_out:
            for component, template in self.templates().items():
                self.others["Pod", component] = {"apiVersion": "v1", "kind": "Pod", "metadata": template["metadata"]}
        return {component for component, template in self.templates().items() if template != before.get(component)}

    def templates(self):
        """That of the pods of each component that keeps running."""
        return {
            name.removeprefix("brusio-"): one["spec"]["template"]
            for (kind, name), one in self.objects.items()
            if kind in ("Deployment", "StatefulSet")
        }

    def answer(self, request):
        path = request.path.partition("?")[0]
        if path == "/api/v1":
            resources = [{"name": name, "kind": kind, "namespaced": True} for name, kind in _KINDS.items()]
            return 200, {"kind": "APIResourceList", "groupVersion": "v1", "resources": resources}
        plural, _, name = path.removeprefix("/api/v1/namespaces/agency/").partition("/")
        kind = _KINDS[plural]
        held = self.objects | self.others
        if not name:
            items = [one for one in held.values() if one["kind"] == kind]
            return 200, {"apiVersion": "v1", "kind": f"{kind}List", "items": items}
        return (200, held[kind, name]) if (kind, name) in held else (404, _ABSENT)


@contextmanager
def stand_in():
    cluster = Cluster()
    with listening(cluster.answer) as api:
        settings = {
            "current-context": "a",
            "contexts": [{"name": "a", "context": {"cluster": "a"}}],
            "clusters": [{"name": "a", "cluster": {"server": api.url}}],
        }
        with helm_python.Config(kubeconfig_content=json.dumps(settings), storage_driver="memory") as cluster.helm:
            yield cluster
