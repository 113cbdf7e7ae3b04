"""Operations: started by an event, and kept up to date from everyone's events, in whatever order they come."""

import hashlib
import uuid

from brusio.api import v1 as pb
from brusio.runtime.errors import AlreadyExistsError, NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.service import Job

_LAST_TOPICS = {
    pb.GOAL_MODES: "modes.identified",
    pb.GOAL_ASSESSMENT: "building.assessed",
    pb.GOAL_MODEL: "model.built",
    pb.GOAL_CALIBRATION: "model.updated",
    pb.GOAL_CAPACITY: "capacity.assessed",
    pb.GOAL_SIMULATION: "earthquake.simulated",
    pb.GOAL_CHART: "building.charted",
    pb.GOAL_FLEET: "fleet.assessed",
    pb.GOAL_MONITORING: "alert.raised",
}


def start(
    platform: Platform,
    tenant: str,
    subject_id: str,
    artifacts: pb.Artifacts,
    goal: "pb.Goal.ValueType",
    request_id: str,
) -> pb.Operation:
    """`subject_id` is the building's or the fleet's."""
    name = hashlib.sha256(request_id.encode()).hexdigest()[:32] if request_id else uuid.uuid4().hex
    topic = "fleet.requested" if goal == pb.GOAL_FLEET else "operation.requested"
    event = pb.Event(tenant=tenant, operation_id=name, building_id=subject_id, goal=goal, artifacts=artifacts)
    if (earlier := platform.table(tables.OPERATIONS, tenant).get(name)) is not None:
        if (earlier.building_id, earlier.goal) != (subject_id, goal):
            raise AlreadyExistsError(f"request_id '{request_id}' was used for another request")
        return earlier
    # The event goes first: if this process dies now, the operation is still made from it.
    platform.bus.publish(topic, event)
    return _apply(platform, topic, event)


def record(job: Job) -> None:
    """Monitoring has no operations, but for work of its own that has failed."""
    if job.event.goal != pb.GOAL_MONITORING or job.topic == "operation.failed" or job.event.replays:
        _apply(job.platform, job.topic, job.event)


def find(platform: Platform, tenant: str, name: str) -> pb.Operation:
    operation = platform.table(tables.OPERATIONS, tenant).get(name)
    if operation is None:
        raise NotFoundError(f"there is no operation '{name}'")
    return operation


def cancel(platform: Platform, tenant: str, name: str) -> pb.Operation:
    operation = find(platform, tenant, name)
    if operation.done:
        return operation
    event = pb.Event(
        tenant=tenant,
        operation_id=name,
        building_id=operation.building_id,
        goal=operation.goal,
        replays=operation.replays,
    )
    platform.bus.publish("operation.cancelled", event)
    return _apply(platform, "operation.cancelled", event)


def replay(platform: Platform, tenant: str, name: str) -> pb.Operation:
    parked = platform.table(tables.PARKED, tenant).get(name)
    if parked is None:
        raise NotFoundError(f"no event is parked as '{name}'")
    parked.event.replays += 1
    platform.bus.publish(parked.topic, parked.event)
    platform.table(tables.PARKED, tenant).change(
        name, lambda current: current if current and current.event.replays >= parked.event.replays else None
    )
    return _apply(platform, parked.topic, parked.event)


def _apply(platform: Platform, topic: str, event: pb.Event) -> pb.Operation:
    def advanced(current: pb.Operation | None) -> pb.Operation:
        was_done, operation = bool(current and current.done), _advanced(current, topic, event)
        # The subject hears first, so that whoever sees the operation done also sees it as the latest.
        if operation.state == pb.OPERATION_STATE_SUCCEEDED and not was_done:
            _note_latest(platform, event.tenant, operation)
        return operation

    return platform.table(tables.OPERATIONS, event.tenant).change(event.operation_id, advanced) or pb.Operation()


def _note_latest(platform: Platform, tenant: str, operation: pb.Operation) -> None:
    made = operation.artifacts

    def of_fleet(fleet: pb.Fleet | None) -> pb.Fleet | None:
        if fleet is not None:
            fleet.latest_run, fleet.latest_run_etag = operation.id, made.fleet
        return fleet

    def of_building(entry: pb.BuildingEntry | None) -> pb.BuildingEntry | None:
        # Work on a revision that is not the building's own says nothing of the building.
        if entry is not None and made.dossier == entry.etag:
            for field, present in (("assessed", made.assessment), ("identified", made.modes), ("charted", made.chart)):
                if present:
                    getattr(entry, field).CopyFrom(made)
        return entry

    if operation.goal == pb.GOAL_FLEET:
        platform.table(tables.FLEETS, tenant).change(operation.building_id, of_fleet)
    else:
        platform.table(tables.BUILDINGS, tenant).change(operation.building_id, of_building)


def _advanced(operation: pb.Operation | None, topic: str, event: pb.Event) -> pb.Operation:
    """The first end that is recorded stands, so a repeated event never gives a second result."""
    if operation is None:
        operation = pb.Operation(id=event.operation_id, building_id=event.building_id, goal=event.goal)
        operation.state = pb.OPERATION_STATE_QUEUED
        operation.create_time.GetCurrentTime()
    if event.replays > operation.replays and operation.state != pb.OPERATION_STATE_SUCCEEDED:
        operation.replays, operation.done, operation.state = event.replays, False, pb.OPERATION_STATE_QUEUED
        operation.ClearField("failure")
        operation.ClearField("end_time")
    if operation.done or event.replays < operation.replays:
        return operation
    operation.artifacts.MergeFrom(event.artifacts)
    if topic == _LAST_TOPICS.get(operation.goal) or (event.replays and topic == "window.closed"):
        operation.state, operation.progress.fraction = pb.OPERATION_STATE_SUCCEEDED, 1.0
    elif topic == "operation.failed":
        operation.state = pb.OPERATION_STATE_FAILED
        operation.failure.CopyFrom(event.failure)
    elif topic == "operation.cancelled":
        operation.state = pb.OPERATION_STATE_CANCELLED
    else:
        if topic == "operation.progressed" and event.progress.fraction >= operation.progress.fraction:
            operation.state = pb.OPERATION_STATE_RUNNING
            operation.progress.CopyFrom(event.progress)
        return operation
    operation.done = True
    operation.end_time.GetCurrentTime()
    return operation
