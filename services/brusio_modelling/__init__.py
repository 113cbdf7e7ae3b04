"""Modelling: from a building's description to its model."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.modelling_service_pb2_grpc import ModellingServiceServicer, add_ModellingServiceServicer_to_server
from brusio.documents.cyclic_tests import strut_from_tests
from brusio.documents.kinds import kind_of_building
from brusio.documents.messages import provenance
from brusio.documents.validation import check_dossier, check_modellable, only_fields, paths_in
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.serving.service import Consumer, Job, Service
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.steps.modelling import single_infill


def build(artifacts: ArtifactStore, dossier: pb.Dossier) -> tuple[str, pb.FrameModel]:
    """The model and its id. It is built again only if the part of the dossier on which it depends has changed."""
    kind = kind_of_building(dossier.building)
    survey = only_fields(dossier.building, "storeys", "materials", *kind.building_fields)
    paths = {path for _, path in paths_in(survey)}
    files = [file for attachment in dossier.attachments if attachment.path in paths for file in attachment.files]
    survey.MergeFrom(kind.description.other_inputs(dossier.building))

    def compute() -> pb.FrameModel:
        from brusio.steps.modelling.building_model import build_model

        with artifacts.attached(dossier) as attached:
            model = build_model(survey, attached)
        inputs = {"survey": artifacts.put(survey)} | {file.name: file.sha256 for file in files}
        model.provenance.CopyFrom(provenance(survey.modelling, inputs))
        return model

    return artifacts.reused("model", [survey, *files], pb.FrameModel, compute)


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
        from brusio.steps.modelling.building_model import export_model

        model = self._platform.artifacts(tenant_of(context)).model(request.model_id)
        return pb.ExportModelResponse(script=export_model(model))

    def EstimatePlateModulus(
        self, request: pb.EstimatePlateModulusRequest, context: ServicerContext
    ) -> pb.EstimatePlateModulusResponse:
        return single_infill.plate_modulus(request)

    def ListStrutWidths(
        self, request: pb.ListStrutWidthsRequest, context: ServicerContext
    ) -> pb.ListStrutWidthsResponse:
        return single_infill.widths_of(request.bay)

    def FitStrut(self, request: pb.FitStrutRequest, context: ServicerContext) -> pb.StrutFit:
        with self._platform.artifacts(tenant_of(context)).sources([request.bare, request.infilled]) as (bare, infilled):
            return strut_from_tests(bare, infilled, request.specimen)


service = Service(
    ("brusio.v1.ModellingService",),
    lambda platform, server: add_ModellingServiceServicer_to_server(Modelling(platform), server),
    (Consumer("modelling", ("operation.requested",), model_building, share=(0.0, 0.05)),),
)
