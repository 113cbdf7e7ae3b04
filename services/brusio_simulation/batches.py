"""Runs and pushovers on Dask.

Each is stored as it ends, so none is repeated, and one that crashes costs only itself.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.reasons import because
from brusio.documents.actions import code_spectra
from brusio.documents.kinds import structure_of
from brusio.documents.messages import provenance
from brusio.opensees import check_opensees
from brusio.problems import Progress, part_of
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.workers.cluster import run_on_workers
from brusio.runtime.workers.place import Place
from brusio.steps.simulation.campaigns import plan_campaign
from brusio.steps.simulation.histories import crashed_run, graded, grader_of, run_options
from brusio.steps.simulation.pushovers import failed_pushover
from brusio.structures.pushover import ALL_CASES, PushoverCase
from brusio_simulation.worker import Bench, RunOrder, push_batch, run_batch


def run_campaign(job: Job) -> pb.Runs:
    artifacts, named, dossier = job.artifacts, job.event.artifacts, job.dossier()
    model_id, task = named.calibration or named.model, artifacts.get(named.task, pb.CampaignTask)
    model, pushed = artifacts.model(model_id), artifacts.get(named.pushovers, pb.Capacity)
    structure = structure_of(model)
    size = structure.engine(run_options(task.engine, task.decay_method)).batch_size
    with artifacts.attached(dossier) as files, artifacts.sources(task.motions.files) as sources:
        spectrum = next(iter(code_spectra(dossier.building, files).values()))
        plan = plan_campaign(model, pushed, task, sources, spectrum, part_of(job.progress, 0.05, 0.15))
    stored = {}
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        for record in {run.record for run in plan.runs}:
            np.save(path := Path(scratch) / "record.npy", plan.motions[record].components)
            stored[record] = artifacts.put_file(path)
    orders = [RunOrder(stored[run.record], plan.motions[run.record].sample_rate_hz, run.scale) for run in plan.runs]
    bench = Bench(Place.of(artifacts), model_id, task.engine, task.decay_method, task.time_limit_s)
    waiting = [order for order in dict.fromkeys(orders) if not bench.is_done(artifacts, order)]
    run_on_workers(partial(run_batch, bench), waiting, size, part_of(job.progress, 0.15, 1))
    grader = grader_of(structure, pushed)
    for run, order in zip(plan.outline.runs, orders, strict=True):
        result = bench.run(artifacts, order) or crashed_run(because("worker_lost"))
        run.MergeFrom(graded(result, structure.damage_scale, grader))
        run.ClearField("damage_npy")
    inputs = {"model": model_id} | {file.name: file.sha256 for file in task.motions.files}
    plan.outline.provenance.CopyFrom(provenance(task, inputs, task.seed))
    return plan.outline


def push_on_workers(artifacts: ArtifactStore, model_id: str, progress: Progress) -> pb.Capacity:
    check_opensees()
    bench = Bench(Place.of(artifacts), model_id)

    def stored(case: PushoverCase) -> pb.Pushover:
        known = artifacts.known(bench.key(artifacts, case), pb.Pushover)
        return known[1] if known else failed_pushover(case, because("worker_lost"))

    run_on_workers(partial(push_batch, bench), [case for case in ALL_CASES if stored(case).failure], 1, progress)
    return pb.Capacity(analyses=map(stored, ALL_CASES))
