"""What a host answers to gRPC's health checks: whether it is alive, and whether it is ready for calls."""

import logging
import threading
from collections.abc import Callable, Sequence

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from brusio.runtime.errors import UnavailableError
from brusio.runtime.platform import Platform
from brusio.runtime.serving.service import Service

LIVENESS = "liveness"
"""The name that is SERVING through any outage of the bus or the store, which a restart would not mend."""

_WHOLE_SERVER = ""
_PREPARE_PAUSE_S = 1.0
_SERVING = health_pb2.HealthCheckResponse.SERVING
_NOT_SERVING = health_pb2.HealthCheckResponse.NOT_SERVING
log = logging.getLogger("brusio")


class Health:
    """The empty name and the name of each API tell readiness, and `LIVENESS` tells that the process answers."""

    def __init__(self, platform: Platform, services: Sequence[Service], server: grpc.Server) -> None:
        self._platform = platform
        self._preparations = [service.prepare for service in services if service.prepare]
        self._readiness_names = [_WHOLE_SERVER, *(api for service in services for api in service.apis)]
        self._servicer = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._servicer, server)
        self._servicer.set(LIVENESS, _SERVING)
        self._tell(ready=True)

    def watch(self) -> None:
        """Prepare the services in the background. The host is not ready until that is done."""
        self._tell(ready=not self._preparations)
        threading.Thread(target=self._prepare, name="brusio-prepare", daemon=True).start()

    def drain(self) -> None:
        """From now on the host is not ready."""
        self._servicer.enter_graceful_shutdown()

    def _prepare(self) -> None:
        for prepare in self._preparations:
            self._until_done(prepare)
        self._tell(ready=True)

    def _until_done(self, prepare: Callable[[Platform], None]) -> None:
        while not self._platform.draining.is_set():
            try:
                prepare(self._platform)
                return
            except UnavailableError as error:
                log.warning("waiting to prepare: %s", error)
            except Exception:
                log.exception("preparing failed, and will be tried again")
            self._platform.draining.wait(_PREPARE_PAUSE_S)

    def _tell(self, *, ready: bool) -> None:
        for name in self._readiness_names:
            self._servicer.set(name, _SERVING if ready else _NOT_SERVING)
