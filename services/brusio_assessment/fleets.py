"""Runs of fleets. Each shard is assessed on a Dask worker and stored, so a run goes on where an earlier one stopped."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from brusio.api import v1 as pb
from brusio.catalogue.reasons import because
from brusio.documents import fleet_rows
from brusio.documents.fleets import shard_of
from brusio.documents.kinds import structure_fields
from brusio.documents.messages import in_field, provenance
from brusio.documents.recordings import recording_message, setup_requests
from brusio.documents.surveys import setup_names
from brusio.documents.validation import check_assessable, check_dossier, only_fields
from brusio.problems import InputError, listing, naming, no_progress, part_of
from brusio.runtime.errors import NotFoundError, ServiceError, is_disk_full
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore, sealed
from brusio.runtime.workers.cluster import run_on_workers
from brusio.runtime.workers.place import Place
from brusio.runtime.workers.priority import lower_priority
from brusio.steps.assessment.fleets import Demands, failed_row, rows_of_assessment
from brusio.steps.assessment.verdicts import assess_building
from brusio.steps.identification.building_modes import building_modes, setup_request
from brusio_assessment.work import assess

# Fewer shards than this are done before a cluster would have started.
_FEWEST_FOR_WORKERS = 3
# The shards' part of a run's progress. The rest is for ranking and storing the table.
_SHARDS_SHARE = 0.97
# A row remembers its dossier by this many bytes of the dossier's hash.
_SOURCE_BYTES = 16
# The fields of a building on which its modes depend.
_SURVEY = ("storeys", "materials", *structure_fields(), "x_azimuth_deg", "sensors", "recordings", "modes", "review")

Shard = tuple[int, str]
"""A shard's place in its fleet, and the id of its document."""


@dataclass(frozen=True)
class Run:
    """What a worker needs to know of a run: where its artifacts are, which fleet and task it is, and its size."""

    place: Place
    fleet_id: str
    task_id: str
    shard_count: int

    def key(self, artifacts: ArtifactStore, shard_id: str) -> str:
        """Where the result of exactly this shard is remembered."""
        return artifacts.result_key("fleet shard", [self.task_id, shard_id])

    def latest_key(self, artifacts: ArtifactStore, number: int, count: int) -> str:
        """Where the latest result is remembered of whichever shard had this place among `count` of them."""
        return artifacts.result_key("latest fleet shard", [self.task_id, self.fleet_id, f"{number % count} of {count}"])


def assess_fleet(job: Job) -> None:
    """Give every building of a fleet its rows, and publish the run."""
    job.progress(0)
    artifacts = job.artifacts
    named = job.event.artifacts
    content = artifacts.get(named.fleet, pb.FleetContent)
    run = Run(place=Place.of(artifacts), fleet_id=content.id, task_id=named.task, shard_count=len(content.shards))
    demands = _demands(run.place, named.task)

    _assess_waiting(job, run, content.shards)
    rows = [row for shard_id in content.shards for row in _stored_rows(artifacts, run, shard_id)]

    summary = _summary(artifacts, rows)
    summary.assumptions.extend(demands.assumptions())
    summary.provenance.CopyFrom(provenance(artifacts.get(named.task, pb.FleetTask), {"fleet": named.fleet}))
    job.publish("fleet.assessed", pb.Event(artifacts=pb.Artifacts(fleet_run=artifacts.put(summary))))


def building_in_full(artifacts: ArtifactStore, named: pb.Artifacts, building_id: str) -> pb.BuildingStatus:
    """One building of a run, with the modes and the whole assessment of which its rows are a summary."""
    given = _dossier_in(artifacts, named.fleet, building_id)
    dossier = _prepared(_demands(Place.of(artifacts), named.task), given)
    modes = _modes(artifacts, dossier)
    made = pb.Artifacts(dossier=artifacts.put(dossier), modes=artifacts.put(modes))
    made.assessment, assessment = assess(artifacts, made.dossier, made.modes, no_progress)
    entry = pb.BuildingEntry(id=building_id, name=dossier.building.name, etag=made.dossier, assessed=made)
    return pb.BuildingStatus(entry=entry, building=dossier.building, modes=modes, assessment=assessment)


def _dossier_in(artifacts: ArtifactStore, fleet_id: str, building_id: str) -> pb.Dossier:
    shards = artifacts.get(fleet_id, pb.FleetContent).shards
    shard = artifacts.get(shards[shard_of(building_id, len(shards))], pb.FleetShard)
    for failed in shard.failed:
        if failed.id == building_id:
            raise InputError(failed.reason)
    for dossier in shard.dossiers:
        if dossier.building.id == building_id:
            return dossier
    raise NotFoundError(f"that run has no building '{building_id}'")


def _assess_waiting(job: Job, run: Run, shard_ids: Sequence[str]) -> None:
    """Assess the shards that have no stored result."""
    waiting = [
        (number, shard_id)
        for number, shard_id in enumerate(shard_ids)
        if _result(job.artifacts, run.key(job.artifacts, shard_id)) is None
    ]
    if len(waiting) >= _FEWEST_FOR_WORKERS:
        run_on_workers(partial(_on_worker, run), waiting, size=1, progress=part_of(job.progress, 0, _SHARDS_SHARE))
        return
    for done, shard in enumerate(waiting):
        job.progress(done / len(waiting))
        _assess_shard(run, *shard)


def _on_worker(run: Run, batch: tuple[Shard, ...]) -> None:
    """On a machine that it shares with the services, a fleet never holds an alert up."""
    lower_priority()
    for shard in batch:
        _assess_shard(run, *shard)


def _assess_shard(run: Run, number: int, shard_id: str) -> None:
    """A building whose dossier is as it was in the last run of the same task keeps its rows."""
    artifacts = run.place.artifacts()
    demands = _demands(run.place, run.task_id)
    earlier = _earlier_rows(artifacts, run, number)
    result = pb.FleetShardResult()
    for dossier in artifacts.get(shard_id, pb.FleetShard).dossiers:
        source = hashlib.sha256(sealed(dossier)).digest()[:_SOURCE_BYTES]
        rows = earlier.get(source) or _rows(artifacts, demands, dossier)
        result.rows.extend(rows)
        result.sources.extend([source] * len(rows))
    artifacts.remember(run.latest_key(artifacts, number, run.shard_count), result)
    artifacts.remember(run.key(artifacts, shard_id), result)


def _earlier_rows(artifacts: ArtifactStore, run: Run, number: int) -> dict[bytes, list[pb.FleetRow]]:
    """The rows that a shard's buildings last had, by their source. One that failed has none, and is tried again."""
    count = run.shard_count
    # A fleet that has grown or shrunk had half as many shards before, or twice as many.
    places = {(number, count), (number, max(1, count // 2)), (number, 2 * count), (number + count, 2 * count)}
    earlier: dict[bytes, list[pb.FleetRow]] = {}
    for place in places:
        result = _result(artifacts, run.latest_key(artifacts, *place))
        if result is None:
            continue
        by_source: dict[bytes, list[pb.FleetRow]] = {source: [] for source in result.sources}
        for row, source in zip(result.rows, result.sources, strict=True):
            if row.verdict:
                by_source[source].append(row)
        earlier.update(by_source)
    return earlier


def _result(artifacts: ArtifactStore, key: str) -> pb.FleetShardResult | None:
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


def _rows(artifacts: ArtifactStore, demands: Demands, dossier: pb.Dossier) -> list[pb.FleetRow]:
    """Whatever is wrong with one building costs only that building. An outage is no fault of its own."""
    try:
        ready = _prepared(demands, dossier)
        with artifacts.attached(ready) as files:
            assessment = assess_building(ready.building, _modes(artifacts, ready), files)
        return rows_of_assessment(ready.building, assessment)
    except InputError as error:
        return [failed_row(dossier.building, str(error))]
    except Exception as error:
        if isinstance(error, ServiceError | MemoryError) or is_disk_full(error):
            raise
        reason = because("building_crashed", kind=type(error).__name__, error=error)
        return [failed_row(dossier.building, reason)]


def _prepared(demands: Demands, dossier: pb.Dossier) -> pb.Dossier:
    """A checked copy of a dossier, with the run's actions in it."""
    ready = demands.put_into(dossier)
    check_dossier(ready)
    check_assessable(ready.building)
    return ready


def _modes(artifacts: ArtifactStore, dossier: pb.Dossier) -> pb.Modes:
    """Recordings go from their files to their modes in one go, and only the modes are kept."""
    if not dossier.building.recordings:
        return building_modes(dossier.building)
    survey = only_fields(dossier.building, *_SURVEY)
    requests = [request for _, request in setup_requests(dossier)]
    _, modes = artifacts.reused("fleet modes", [survey, *requests], pb.Modes, partial(_identified, artifacts, dossier))
    return modes


def _identified(artifacts: ArtifactStore, dossier: pb.Dossier) -> pb.Modes:
    from brusio.steps.acquisition.recordings import acquire_recording
    from brusio.steps.identification.setups import identify_setup

    building = dossier.building
    setups = []
    for index, (field, request) in enumerate(setup_requests(dossier)):
        with in_field(field), artifacts.sources(request.files) as sources:
            recording = acquire_recording(request, sources)
            message = recording_message(recording)
            with naming(listing((file.name for file in request.files), 3)):
                setup = identify_setup(recording, setup_request(building, index, "", message))
        message.provenance.CopyFrom(provenance(request, {file.name: file.sha256 for file in request.files}))
        setup.MergeFrom(pb.Identification(name=setup_names(building)[index], recording=message))
        setups.append(setup)
    return building_modes(building, setups)


def _stored_rows(artifacts: ArtifactStore, run: Run, shard_id: str) -> list[pb.FleetRow]:
    """The rows of all a shard's buildings, with those that could not be read or assessed."""
    shard = artifacts.get(shard_id, pb.FleetShard)
    result = _result(artifacts, run.key(artifacts, shard_id))
    if result is None:
        rows = [failed_row(dossier.building, because("batch_ended_worker")) for dossier in shard.dossiers]
    else:
        rows = list(result.rows)
    unread = [failed_row(pb.Building(id=failed.id), failed.reason) for failed in shard.failed]
    return rows + unread


def _summary(artifacts: ArtifactStore, rows: list[pb.FleetRow]) -> pb.FleetRun:
    """Store the ranked table, and give its counts. Each building counts once, by its worst row."""
    table = fleet_rows.table_of(rows)
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        path = Path(scratch) / "rows"
        path.write_bytes(fleet_rows.as_parquet(table))
        table_sha256 = artifacts.put_file(path)
    worst = fleet_rows.worst_rows(table)
    verdict_counts = Counter(worst["verdict"].to_pylist())
    return pb.FleetRun(
        building_count=verdict_counts.total(),
        counts={verdict: verdict_counts[verdict] for verdict in fleet_rows.VERDICTS},
        actions=sorted(filter(None, table["action"].unique().to_pylist())),
        warning_counts=Counter(name for names in worst["warnings"].to_pylist() for name in names or ()),
        table_sha256=table_sha256,
    )
