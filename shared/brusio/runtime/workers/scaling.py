"""Scaling a Kubernetes deployment of Dask workers with the scheduler's queue, down to none."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings
from brusio.runtime.workers.scheduler import answer_to, connected

_POLL_S = 2.0
_KUBERNETES_LIMIT_S = 10
_LOGGED_CHARACTERS = 300
_UNFINISHED = ("queued", "no-worker", "processing", "waiting")
log = logging.getLogger("brusio")


@dataclass
class Scaler:
    """It grows at once.

    It shrinks only to none, and after a quiet spell, since Kubernetes would pick busy workers too.
    """

    most: int
    quiet_s: float
    _busy_at: float = field(default_factory=time.monotonic)

    def wanted(self, tasks: int, replicas: int) -> int:
        if tasks:
            self._busy_at = time.monotonic()
        elif time.monotonic() - self._busy_at > self.quiet_s:
            return 0
        return min(self.most, max(tasks, replicas))


def _unfinished(dask_scheduler: Any) -> int:
    return sum(task.state in _UNFINISHED for task in dask_scheduler.tasks.values())


def scale_workers(namespace: str, deployment: str, scaler: Scaler, stopped: Callable[[], bool] = lambda: False) -> None:
    """It needs the rights to get and to patch the scale of that one deployment."""
    try:
        import kubernetes
    except ImportError as error:
        raise InputError(
            "this needs the Kubernetes client; in Brusio's folder, run: pip install '.[kubernetes]'"
        ) from error
    address = settings().dask_scheduler
    if not address:
        raise InputError("BRUSIO_DASK_SCHEDULER must name the scheduler whose queue is to be watched")
    try:
        if path := settings().kubeconfig:
            kubernetes.config.load_kube_config(path)
        else:
            kubernetes.config.load_incluster_config()
    except kubernetes.config.ConfigException as error:
        raise InputError(f"no Kubernetes cluster is set up: {error}") from error
    apps = kubernetes.client.AppsV1Api()

    def scale_for(tasks: int) -> None:
        scale = apps.read_namespaced_deployment_scale(deployment, namespace, _request_timeout=_KUBERNETES_LIMIT_S)
        replicas = scale.spec.replicas or 0
        wanted = scaler.wanted(tasks, replicas)
        if wanted != replicas:
            log.info("scaling %s from %d to %d", deployment, replicas, wanted)
            change = {"spec": {"replicas": wanted}}
            apps.patch_namespaced_deployment_scale(deployment, namespace, change, _request_timeout=_KUBERNETES_LIMIT_S)

    while not stopped():
        try:
            asyncio.run(_follow_queue(address, scale_for, stopped))
        except (OSError, UnavailableError, kubernetes.client.ApiException) as error:
            log.warning("scaling waits: %s", " ".join(str(error).split())[:_LOGGED_CHARACTERS])
            time.sleep(_POLL_S)


async def _follow_queue(address: str, scale_for: Callable[[int], None], stopped: Callable[[], bool]) -> None:
    """Hand `scale_for` the count of unfinished tasks, again and again."""
    async with connected(address) as client:
        while not stopped():
            tasks = await answer_to(client, lambda: client.run_on_scheduler(_unfinished))
            await asyncio.to_thread(scale_for, tasks)
            await asyncio.sleep(_POLL_S)
