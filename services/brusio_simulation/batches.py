"""Running a campaign: each run is stored as it ends, so none is ever repeated, and one that crashes costs only
itself.
"""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import provenance
from brusio.problems import Progress, part_of
from brusio.runtime.cluster import dask_client
from brusio.runtime.errors import UnavailableError
from brusio.runtime.service import Job
from brusio.steps.actions import code_spectra
from brusio.steps.runs import Engine, graded, grading, plan_campaign
from brusio_simulation.worker import Batch, RunOrder, run_batch

_BATCH = 24
_POLL_S = 0.1


def run_campaign(job: Job) -> pb.Runs:
    artifacts, named, dossier = job.artifacts, job.event.artifacts, job.dossier()
    model_id, task = named.calibration or named.model, artifacts.get(named.task, pb.CampaignTask)
    model, pushed = artifacts.model(model_id), artifacts.get(named.pushovers, pb.Capacity)
    Engine(model, task.engine, task.decay_method)
    with artifacts.attached(dossier) as files, artifacts.sources(task.motions.files) as sources:
        spectrum = next(iter(code_spectra(dossier.building, files).values()))
        plan = plan_campaign(model, pushed, task, sources, spectrum, part_of(job.progress, 0.05, 0.15))
    stored = {}
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        for record in {run.record for run in plan.runs}:
            np.save(path := Path(scratch) / "record.npy", plan.motions[record].components)
            stored[record] = artifacts.put_file(path)
    orders = tuple(
        RunOrder(stored[run.record], plan.motions[run.record].sample_rate_hz, run.scale) for run in plan.runs
    )
    whole = Batch(job.platform.store.location, job.event.tenant, model_id, task.engine, task.decay_method, orders)
    if waiting := [order for order in dict.fromkeys(orders) if whole.result(artifacts, order) is None]:
        with dask_client(-(-len(waiting) // _size(whole))) as client:
            run_all(client, whole, waiting, part_of(job.progress, 0.15, 1))
    rule = grading(model, pushed)
    for run, order in zip(plan.outline.runs, orders, strict=True):
        run.MergeFrom(graded(whole.result(artifacts, order) or pb.Run(ending=pb.ENDING_CRASHED), rule))
        run.ClearField("damage_npy")
    inputs = {"model": model_id} | {file.name: file.sha256 for file in task.motions.files}
    plan.outline.provenance.CopyFrom(provenance(task, inputs, task.seed))
    return plan.outline


def _size(whole: Batch) -> int:
    return 1 if whole.engine == pb.ENGINE_OPENSEES else _BATCH


def run_all(client: Any, whole: Batch, orders: Sequence[RunOrder], progress: Progress) -> None:
    """Dask blames a worker's death on all that it held. So each suspect is tried again alone, and halved if it fails.

    A single run that ends its worker even then is left without a result.
    """
    from distributed import KilledWorker

    def submit(batch: tuple[RunOrder, ...]) -> Any:
        return client.submit(run_batch, replace(whole, orders=batch), pure=False)

    count = -(-len(orders) // _size(whole))
    # Dealt out like cards, every batch has weak and strong earthquakes, so all take about as long.
    running = {submit(batch): batch for batch in (tuple(orders[start::count]) for start in range(count))}
    suspects, alone, done = list[tuple[RunOrder, ...]](), False, 0
    try:
        while running or suspects:
            if not running:
                batch, alone = suspects.pop(), True
                running[submit(batch)] = batch
            progress(done / len(orders))
            time.sleep(_POLL_S)
            for future in [future for future in running if future.done()]:
                batch = running.pop(future)
                if future.cancelled():
                    raise UnavailableError("the Dask scheduler was lost")
                if (error := future.exception()) is not None and not isinstance(error, KilledWorker):
                    raise error
                if error is None or (alone and len(batch) == 1):
                    done += len(batch)
                else:
                    suspects += [batch[::2], batch[1::2]] if alone else [batch]
    finally:
        client.cancel(list(running))
