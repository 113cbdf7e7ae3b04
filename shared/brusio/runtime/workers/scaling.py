"""Scaling a Kubernetes deployment of Dask workers with the scheduler's queue, down to none."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings
from brusio.runtime.workers.cluster import dask_client

_POLL_S = 2.0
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
        return min(self.most, max(tasks, replicas)) if time.monotonic() - self._busy_at <= self.quiet_s or tasks else 0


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
    if not settings().dask_scheduler:
        raise InputError("BRUSIO_DASK_SCHEDULER must name the scheduler whose queue is to be watched")
    try:
        if path := settings().kubeconfig:
            kubernetes.config.load_kube_config(path)
        else:
            kubernetes.config.load_incluster_config()
    except kubernetes.config.ConfigException as error:
        raise InputError(f"no Kubernetes cluster is set up: {error}") from error
    apps = kubernetes.client.AppsV1Api()
    while not stopped():
        try:
            with dask_client(0) as client:
                while not stopped():
                    replicas = (
                        apps.read_namespaced_deployment_scale(deployment, namespace, _request_timeout=10).spec.replicas
                        or 0
                    )
                    if (wanted := scaler.wanted(client.run_on_scheduler(_unfinished), replicas)) != replicas:
                        log.info("scaling %s from %d to %d", deployment, replicas, wanted)
                        apps.patch_namespaced_deployment_scale(
                            deployment, namespace, {"spec": {"replicas": wanted}}, _request_timeout=10
                        )
                    time.sleep(_POLL_S)
        except (OSError, UnavailableError, kubernetes.client.ApiException) as error:
            log.warning("scaling waits: %s", " ".join(str(error).split())[:300])
            time.sleep(_POLL_S)
