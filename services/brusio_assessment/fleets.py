"""Runs of fleets. Each shard is assessed on a Dask worker and stored, so a run goes on where an earlier one stopped."""

import hashlib
import os
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path

from brusio.api import v1 as pb
from brusio.documents import fleet_rows
from brusio.documents.fleets import shard_of
from brusio.documents.messages import in_field, provenance
from brusio.documents.recordings import recording_message, setup_requests
from brusio.documents.surveys import setup_names
from brusio.documents.validation import check_assessable, check_dossier, only_fields
from brusio.problems import InputError, listing, naming, no_progress, part_of
from brusio.runtime.errors import NotFoundError, ServiceError, is_disk_full
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore, sealed
from brusio.runtime.workers.cluster import Place, run_on_workers
from brusio.steps.assessment.fleets import Demands, failed_row, rows_of_assessment
from brusio.steps.assessment.verdicts import assess_building
from brusio.steps.identification.building_modes import building_modes, setup_request
from brusio_assessment.work import assess

# Fewer shards than this are done before a cluster would have started.
_FEWEST_FOR_WORKERS = 3


@dataclass(frozen=True)
class Run:
    place: Place
    fleet_id: str
    task_id: str
    shard_count: int

    def key(self, artifacts: ArtifactStore, shard_id: str) -> str:
        return artifacts.result_key("fleet shard", [self.task_id, shard_id])

    def latest_key(self, artifacts: ArtifactStore, number: int, count: int) -> str:
        return artifacts.result_key("latest fleet shard", [self.task_id, self.fleet_id, f"{number % count} of {count}"])

    def result(self, artifacts: ArtifactStore, key: str) -> pb.FleetShardResult | None:
        known = artifacts.known(key, pb.FleetShardResult)
        return known[1] if known else None


@lru_cache(maxsize=4)
def _demands(place: Place, task_id: str) -> Demands:
    artifacts = place.artifacts()
    task = artifacts.get(task_id, pb.FleetTask)
    named = {name: getattr(task, name) for name in ("hazard_grid", "scenario", "scenario_uncertainty")}
    files = {name: file for name, file in named.items() if file.sha256}
    with artifacts.sources(files.values()) as sources:
        given = dict(zip(files, sources, strict=True))
        return Demands.of(task, given.get("hazard_grid"), given.get("scenario"), given.get("scenario_uncertainty"))


def _modes(artifacts: ArtifactStore, dossier: pb.Dossier) -> pb.Modes:
    """Recordings go from their files to their modes in one go, and only the modes are kept."""
    building = dossier.building
    if not building.recordings:
        return building_modes(building)

    def identified() -> pb.Modes:
        from brusio.steps.acquisition.recordings import acquire_recording
        from brusio.steps.identification.setups import identify_setup

        setups = []
        for index, (field, request) in enumerate(setup_requests(dossier)):
            with in_field(field), artifacts.sources(request.files) as sources:
                message = recording_message(recording := acquire_recording(request, sources))
                with naming(listing((file.name for file in request.files), 3)):
                    setups.append(identify_setup(recording, setup_request(building, index, "", message)))
            message.provenance.CopyFrom(provenance(request, {file.name: file.sha256 for file in request.files}))
            setups[-1].MergeFrom(pb.Identification(name=setup_names(building)[index], recording=message))
        return building_modes(building, setups)

    survey = only_fields(
        building, "storeys", "materials", "walls", "frame", "x_azimuth_deg", "sensors", "recordings", "modes", "review"
    )
    return artifacts.reused(
        "fleet modes", [survey, *(request for _, request in setup_requests(dossier))], pb.Modes, identified
    )[1]


def _prepared(demands: Demands, dossier: pb.Dossier) -> pb.Dossier:
    check_dossier(found := demands.put_into(dossier))
    check_assessable(found.building)
    return found


def _rows(artifacts: ArtifactStore, demands: Demands, dossier: pb.Dossier) -> list[pb.FleetRow]:
    """Whatever is wrong with one building costs only that building. An outage is no fault of its own."""
    try:
        ready = _prepared(demands, dossier)
        with artifacts.attached(ready) as files:
            return rows_of_assessment(ready.building, assess_building(ready.building, _modes(artifacts, ready), files))
    except InputError as error:
        return [failed_row(dossier.building, str(error))]
    except Exception as error:
        if isinstance(error, ServiceError | MemoryError) or is_disk_full(error):
            raise
        return [failed_row(dossier.building, f"unexpected {type(error).__name__}: {error}")]


def assess_shards(run: Run, batch: tuple[tuple[int, str], ...]) -> None:
    """A building whose dossier is as it was in the last run of the same task keeps its rows."""
    artifacts, demands, count = run.place.artifacts(), _demands(run.place, run.task_id), run.shard_count
    for number, shard_id in batch:
        earlier: dict[bytes, list[pb.FleetRow]] = {}
        # A fleet that has grown or shrunk had half as many shards before, or twice as many.
        for place in {(number, count), (number, max(1, count // 2)), (number, 2 * count), (number + count, 2 * count)}:
            if known := run.result(artifacts, run.latest_key(artifacts, *place)):
                own: dict[bytes, list[pb.FleetRow]] = {}
                for row, source in zip(known.rows, known.sources, strict=True):
                    own.setdefault(source, []).extend([row] if row.verdict else [])
                earlier |= own
        shard, result = artifacts.get(shard_id, pb.FleetShard), pb.FleetShardResult()
        for dossier in shard.dossiers:
            source = hashlib.sha256(sealed(dossier)).digest()[:16]
            result.rows.extend(rows := earlier.get(source) or _rows(artifacts, demands, dossier))
            result.sources.extend([source] * len(rows))
        artifacts.remember(run.latest_key(artifacts, number, count), result)
        artifacts.remember(run.key(artifacts, shard_id), result)


@cache
def _yield_to_others() -> None:
    os.nice(10)


def _on_worker(run: Run, batch: tuple[tuple[int, str], ...]) -> None:
    """On a machine that it shares with the services, a fleet never holds an alert up."""
    _yield_to_others()
    assess_shards(run, batch)


def run_fleet(job: Job) -> pb.FleetRun:
    artifacts, named = job.artifacts, job.event.artifacts
    content = artifacts.get(named.fleet, pb.FleetContent)
    run = Run(Place.of(artifacts), content.id, named.task, len(content.shards))
    demands = _demands(run.place, named.task)
    waiting = [pair for pair in enumerate(content.shards) if run.result(artifacts, run.key(artifacts, pair[1])) is None]
    if len(waiting) >= _FEWEST_FOR_WORKERS:
        run_on_workers(partial(_on_worker, run), waiting, 1, part_of(job.progress, 0, 0.97))
    for number, pair in enumerate(waiting if len(waiting) < _FEWEST_FOR_WORKERS else []):
        job.progress(number / len(waiting))
        assess_shards(run, (pair,))
    rows = list[pb.FleetRow]()
    for shard_id in content.shards:
        shard, result = artifacts.get(shard_id, pb.FleetShard), run.result(artifacts, run.key(artifacts, shard_id))
        rows += (
            result.rows
            if result
            else [failed_row(one.building, "its batch ended the worker") for one in shard.dossiers]
        )
        rows += [failed_row(pb.Building(id=one.id), one.reason) for one in shard.failed]
    table = fleet_rows.table_of(rows)
    each = fleet_rows.worst_rows(table)
    worst = Counter(each["verdict"].to_pylist())
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        (path := Path(scratch) / "rows").write_bytes(fleet_rows.as_parquet(table))
        stored = artifacts.put_file(path)
    return pb.FleetRun(
        building_count=worst.total(),
        counts={verdict: worst[verdict] for verdict in fleet_rows.VERDICTS},
        actions=sorted(filter(None, table["action"].unique().to_pylist())),
        warning_counts=Counter(name for names in each["warnings"].to_pylist() for name in names or ()),
        table_sha256=stored,
        assumptions=demands.assumptions(),
        provenance=provenance(artifacts.get(named.task, pb.FleetTask), {"fleet": named.fleet}),
    )


def building_in_full(artifacts: ArtifactStore, named: pb.Artifacts, building_id: str) -> pb.BuildingStatus:
    shards = artifacts.get(named.fleet, pb.FleetContent).shards
    shard = artifacts.get(shards[shard_of(building_id, len(shards))], pb.FleetShard)
    for failed in (one for one in shard.failed if one.id == building_id):
        raise InputError(failed.reason)
    if (given := next((one for one in shard.dossiers if one.building.id == building_id), None)) is None:
        raise NotFoundError(f"that run has no building '{building_id}'")
    dossier = _prepared(_demands(Place.of(artifacts), named.task), given)
    made = pb.Artifacts(dossier=artifacts.put(dossier), modes=artifacts.put(modes := _modes(artifacts, dossier)))
    made.assessment, assessment = assess(artifacts, made.dossier, made.modes, no_progress)
    entry = pb.BuildingEntry(id=building_id, name=dossier.building.name, etag=made.dossier, assessed=made)
    return pb.BuildingStatus(entry=entry, building=dossier.building, modes=modes, assessment=assessment)
