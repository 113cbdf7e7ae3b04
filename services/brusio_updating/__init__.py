"""Updating: a model is tuned as soon as both it and the measured modes exist."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.updating_service_pb2_grpc import UpdatingServiceServicer, add_UpdatingServiceServicer_to_server
from brusio.documents.messages import provenance
from brusio.problems import Progress
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of, watching
from brusio.runtime.serving.service import Consumer, Job, Service
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.steps.updating.calibration import calibrate_model, wants_calibration


def calibrate(
    artifacts: ArtifactStore, request: pb.CalibrateModelRequest, progress: Progress
) -> tuple[str, pb.Calibration]:
    def compute() -> pb.Calibration:
        model = artifacts.model(request.model_id)
        modes = artifacts.get(request.modes_id, pb.Modes)
        found = calibrate_model(model, modes, request.updating, progress)
        inputs = {"model": request.model_id, "modes": request.modes_id}
        found.provenance.CopyFrom(provenance(request.updating, inputs, request.updating.seed))
        return found

    return artifacts.reused("calibrate", [request], pb.Calibration, compute)


def update_when_ready(job: Job) -> None:
    """The model and the modes come in either order. The first waits in a bucket for the other."""
    if not job.needs_model or job.event.goal == pb.GOAL_MODEL:
        return

    def joined(waiting: pb.Artifacts | None) -> pb.Artifacts:
        waiting = waiting or pb.Artifacts()
        waiting.MergeFrom(job.event.artifacts)
        return waiting

    halves = job.table(tables.UPDATING)
    both = halves.change(job.event.operation_id, joined)
    if both is None or not (both.model and both.modes):
        return
    job.event.artifacts.CopyFrom(both)
    job.progress(0)
    building = job.dossier().building
    if job.event.goal == pb.GOAL_CALIBRATION or wants_calibration(building, job.artifacts.get(both.modes, pb.Modes)):
        request = pb.CalibrateModelRequest(model_id=both.model, modes_id=both.modes, updating=building.updating)
        both.calibration = calibrate(job.artifacts, request, job.progress)[0]
    job.publish("model.updated", pb.Event(artifacts=both))
    halves.change(job.event.operation_id, lambda _: None)


class Updating(UpdatingServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def CalibrateModel(self, request: pb.CalibrateModelRequest, context: ServicerContext) -> pb.Calibration:
        made, found = calibrate(self._platform.artifacts(tenant_of(context)), request, watching(context))
        found.id = made
        return found


service = Service(
    ("brusio.v1.UpdatingService",),
    lambda platform, server: add_UpdatingServiceServicer_to_server(Updating(platform), server),
    (Consumer("updating", ("model.built", "modes.identified"), update_when_ready, share=(0.1, 0.15)),),
)
