"""Operations: started by an event, and kept up to date from everyone's events, in whatever order they come."""

import hashlib
import uuid

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.runtime.errors import AlreadyExistsError, NotFoundError
from brusio.runtime.service import Job, Platform

_LAST_TOPICS = {
    pb.GOAL_MODES: "modes.identified",
    pb.GOAL_ASSESSMENT: "building.assessed",
    pb.GOAL_MODEL: "model.built",
    pb.GOAL_CALIBRATION: "model.updated",
    pb.GOAL_CAPACITY: "capacity.assessed",
    pb.GOAL_SIMULATION: "earthquake.simulated",
    pb.GOAL_CHART: "building.charted",
}
TOPICS = ("*.*",)


def start(
    platform: Platform,
    tenant: str,
    dossier: pb.Dossier,
    goal: "pb.Goal.ValueType",
    request_id: str,
    task: Message | None,
) -> pb.Operation:
    name = hashlib.sha256(request_id.encode()).hexdigest()[:32] if request_id else uuid.uuid4().hex
    if (earlier := platform.operations(tenant).get(name)) is not None:
        if (earlier.building_id, earlier.goal) != (dossier.building.id, goal):
            raise AlreadyExistsError(f"request_id '{request_id}' was used for another request")
        return earlier
    artifacts = pb.Artifacts(dossier=dossier.etag, task="" if task is None else platform.artifacts(tenant).put(task))
    event = pb.Event(tenant=tenant, operation_id=name, building_id=dossier.building.id, goal=goal, artifacts=artifacts)
    # The event goes first: if this process dies now, the operation is still made from it.
    platform.bus.publish("operation.requested", event)
    return _apply(platform, "operation.requested", event)


def record(job: Job) -> None:
    _apply(job.platform, job.topic, job.event)


def find(platform: Platform, tenant: str, name: str) -> pb.Operation:
    operation = platform.operations(tenant).get(name)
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
    parked = platform.parked(tenant).get(name)
    if parked is None:
        raise NotFoundError(f"no event is parked as '{name}'")
    parked.event.replays += 1
    platform.bus.publish(parked.topic, parked.event)
    platform.parked(tenant).change(
        name, lambda current: current if current and current.event.replays >= parked.event.replays else None
    )
    return _apply(platform, parked.topic, parked.event)


def _apply(platform: Platform, topic: str, event: pb.Event) -> pb.Operation:
    operation = platform.operations(event.tenant).change(
        event.operation_id, lambda current: _advanced(current, topic, event)
    )
    assert operation is not None
    return operation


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
    if topic == _LAST_TOPICS.get(operation.goal):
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
