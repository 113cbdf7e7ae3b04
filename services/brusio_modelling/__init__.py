"""Modelling: from a building's description to its equivalent frame."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.modelling_service_pb2_grpc import ModellingServiceServicer, add_ModellingServiceServicer_to_server
from brusio.documents.messages import provenance
from brusio.documents.validation import check_dossier, check_modellable, only_fields
from brusio.runtime.artifacts import ArtifactStore
from brusio.runtime.rpc import tenant_of
from brusio.runtime.service import Consumer, Job, Platform, Service


def build(artifacts: ArtifactStore, dossier: pb.Dossier) -> tuple[str, pb.FrameModel]:
    building = only_fields(dossier.building, "storeys", "materials", "walls", "modelling")
    files = [file for one in dossier.attachments if one.path == building.modelling.tremuri_file for file in one.files]

    def compute() -> pb.FrameModel:
        from brusio.steps.modelling import build_model

        with artifacts.attached(dossier) as attached:
            model = build_model(building, attached)
        model.provenance.CopyFrom(
            provenance(building.modelling, {"survey": artifacts.put(building)} | {f.name: f.sha256 for f in files})
        )
        return model

    return artifacts.reused("model", [building, *files], pb.FrameModel, compute)


def model_building(job: Job) -> None:
    if job.needs_model:
        job.progress(0)
        made, _ = build(job.artifacts, job.dossier())
        job.publish("model.built", pb.Event(artifacts=pb.Artifacts(model=made)))


class Modelling(ModellingServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def BuildModel(self, request: pb.BuildModelRequest, context: ServicerContext) -> pb.FrameModel:
        check_dossier(request.dossier)
        check_modellable(request.dossier.building)
        made, model = build(self._platform.artifacts(tenant_of(context)), request.dossier)
        model.id = made
        return model

    def ExportModel(self, request: pb.ExportModelRequest, context: ServicerContext) -> pb.ExportModelResponse:
        from brusio.documents.models import model_of
        from brusio.masonry.export import opensees_script

        return pb.ExportModelResponse(
            script=opensees_script(model_of(self._platform.artifacts(tenant_of(context)).model(request.model_id)))
        )


service = Service(
    "brusio.v1.ModellingService",
    lambda platform, server: add_ModellingServiceServicer_to_server(Modelling(platform), server),
    (Consumer("modelling", ("operation.requested",), model_building, share=(0.0, 0.05)),),
)
