"""What a host answers to gRPC's health checks: whether it is alive, and whether it is ready for calls."""

import logging
import threading
import time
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
_LOOK_S = 0.25
# The bus or the store counts as unusable once it has not worked for this long, which is at least two of its probes.
_UNUSABLE_AFTER_S = 6.0
_STORE_PROBE_PAUSE_S = 2.0
# No object has this key. To say so, the store must have the bucket and accept the credentials.
_STORE_PROBE_KEY = "health-probe"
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
        self._is_ready = False
        self._tell(ready=True)
        self._is_prepared = not self._preparations
        self._store_worked_at = time.monotonic()

    def watch(self) -> None:
        """Prepare the services, and keep the answers true until the host drains. All of it is in the background."""
        self._tell(ready=self._is_prepared)
        # Each may wait long on a server that has frozen, so each has a thread.
        for work in (self._prepare, self._probe_store, self._follow):
            threading.Thread(target=work, name="brusio-health", daemon=True).start()

    def drain(self) -> None:
        """From now on the host is not ready."""
        self._servicer.enter_graceful_shutdown()

    def _follow(self) -> None:
        was_lacking: list[str] = []
        while not self._platform.draining.wait(_LOOK_S):
            lacking = self._unusable()
            self._tell(ready=self._is_prepared and not lacking)
            if lacking and lacking != was_lacking:
                log.warning("not ready: %s cannot be used", " and ".join(lacking))
            elif was_lacking and not lacking:
                log.warning("%s can be used again", " and ".join(was_lacking))
            was_lacking = lacking
            if self._platform.bus.connection.is_closed:
                # After some refusals the NATS client never connects again, and only a restart helps.
                self._servicer.set(LIVENESS, _NOT_SERVING)

    def _unusable(self) -> list[str]:
        worked_at = {"NATS": self._platform.bus.worked_at, "the store": self._store_worked_at}
        return [name for name, time_s in worked_at.items() if time.monotonic() - time_s > _UNUSABLE_AFTER_S]

    def _probe_store(self) -> None:
        while not self._platform.draining.is_set():
            try:
                self._platform.store.get(_STORE_PROBE_KEY)
                self._store_worked_at = time.monotonic()
            except Exception as error:
                log.warning("the store failed its probe: %s", error)
            self._platform.draining.wait(_STORE_PROBE_PAUSE_S)

    def _prepare(self) -> None:
        for prepare in self._preparations:
            self._until_done(prepare)
        self._is_prepared = True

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
        if ready == self._is_ready:
            return
        self._is_ready = ready
        for name in self._readiness_names:
            self._servicer.set(name, _SERVING if ready else _NOT_SERVING)
