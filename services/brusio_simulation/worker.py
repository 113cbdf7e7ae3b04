"""What runs on a Dask worker.

It reads the model and the records from the object store, and writes each result there.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.kinds import structure_of
from brusio.hazard.motions import GroundMotion
from brusio.opensees import TIME_LIMIT_S
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.workers.place import Place
from brusio.steps.simulation.histories import run_messages, run_options
from brusio.steps.simulation.pushovers import push_one
from brusio.structures.protocol import Engine, Structure
from brusio.structures.pushover import PushoverCase

# A first run may have to compile the kernel.
_ALLOWANCE_S = 120.0


@dataclass(frozen=True)
class RunOrder:
    """A stored record, and its scale."""

    sha256: str
    sample_rate_hz: float
    scale: float


Order = RunOrder | PushoverCase


@dataclass(frozen=True)
class Bench:
    """Where a model is, and how to run it."""

    place: Place
    model_id: str
    engine: int = 0
    decay_method: int = 0
    time_limit_s: float = 0.0

    def key(self, artifacts: ArtifactStore, order: Order) -> str:
        return artifacts.result_key("run", [self.model_id, str((self.engine, self.decay_method)), repr(order)])

    def run(self, artifacts: ArtifactStore, order: RunOrder) -> pb.Run | None:
        known = artifacts.known(self.key(artifacts, order), pb.Run)
        return known[1] if known else None

    def is_done(self, artifacts: ArtifactStore, order: RunOrder) -> bool:
        """A run that crashed is kept for its reason, and tried again."""
        return (run := self.run(artifacts, order)) is not None and run.ending != pb.ENDING_CRASHED


@lru_cache(maxsize=2)
def _structure(bench: Bench) -> Structure:
    return structure_of(bench.place.artifacts().model(bench.model_id))


@lru_cache(maxsize=2)
def _engine(bench: Bench) -> Engine:
    return _structure(bench).engine(run_options(bench.engine, bench.decay_method, bench.time_limit_s))


@contextmanager
def _watchdog(seconds: float) -> Iterator[None]:
    """Compiled code cannot be interrupted, so a run that hangs ends its worker, which Dask then replaces."""
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def run_batch(bench: Bench, batch: tuple[RunOrder, ...]) -> None:
    artifacts, engine = bench.place.artifacts(), _engine(bench)
    orders = [order for order in batch if not bench.is_done(artifacts, order)]
    with artifacts.sources(pb.File(sha256=order.sha256) for order in orders) as sources:
        motions = [
            GroundMotion("", o.scale * np.load(s.path), o.sample_rate_hz) for o, s in zip(orders, sources, strict=True)
        ]
    # The longest go first, so that few lanes stand idle at the end.
    ranks = sorted(range(len(orders)), key=lambda n: -motions[n].components.shape[1] / motions[n].sample_rate_hz)
    with _watchdog((bench.time_limit_s or TIME_LIMIT_S) + _ALLOWANCE_S):
        for number, run in run_messages(engine, [motions[n] for n in ranks]):
            artifacts.remember(bench.key(artifacts, orders[ranks[number]]), run)


def push_batch(bench: Bench, batch: tuple[PushoverCase, ...]) -> None:
    artifacts = bench.place.artifacts()
    for case in batch:
        artifacts.remember(bench.key(artifacts, case), push_one(_structure(bench), case))
