"""What runs on a Dask worker.

It reads the model and the records from the object store, and writes each result there.
"""

import os
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.hazard.motions import GroundMotion
from brusio.opensees import TIME_LIMIT_S
from brusio.runtime.artifacts import ArtifactStore
from brusio.runtime.store import open_store
from brusio.steps.runs import Engine


@dataclass(frozen=True)
class RunOrder:
    """A stored record, and its scale."""

    sha256: str
    sample_rate_hz: float
    scale: float


@dataclass(frozen=True)
class Batch:
    store: str
    tenant: str
    model_id: str
    engine: int
    decay_method: int
    orders: tuple[RunOrder, ...]
    time_limit_s: float = TIME_LIMIT_S + 60

    def key(self, artifacts: ArtifactStore, order: RunOrder) -> str:
        return artifacts.result_key("run", [self.model_id, str((self.engine, self.decay_method)), repr(order)])

    def result(self, artifacts: ArtifactStore, order: RunOrder) -> pb.Run | None:
        known = artifacts.known(self.key(artifacts, order), pb.Run)
        return known[1] if known else None


@lru_cache(maxsize=2)
def _prepared(store: str, tenant: str, model_id: str, engine: int, decay_method: int) -> tuple[ArtifactStore, Engine]:
    artifacts = ArtifactStore(open_store(store), tenant)
    return artifacts, Engine(artifacts.model(model_id), engine, decay_method)


def run_batch(batch: Batch) -> None:
    artifacts, engine = _prepared(batch.store, batch.tenant, batch.model_id, batch.engine, batch.decay_method)
    orders = [order for order in batch.orders if batch.result(artifacts, order) is None]
    with artifacts.sources(pb.File(sha256=order.sha256) for order in orders) as sources:
        motions = [
            GroundMotion("", o.scale * np.load(s.path), o.sample_rate_hz) for o, s in zip(orders, sources, strict=True)
        ]
    # The longest go first, so that few lanes stand idle at the end.
    ranks = sorted(range(len(orders)), key=lambda n: -motions[n].components.shape[1] / motions[n].sample_rate_hz)
    # Compiled code cannot be interrupted, so a run that hangs ends its worker, which Dask then replaces.
    watchdog = threading.Timer(batch.time_limit_s, os._exit, [1])
    watchdog.daemon = True
    watchdog.start()
    try:
        for number, run in engine.run([motions[n] for n in ranks]):
            if run.ending != pb.ENDING_CRASHED:
                artifacts.remember(batch.key(artifacts, orders[ranks[number]]), run)
    finally:
        watchdog.cancel()
