"""Assessment's gRPC methods."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.assessment_service_pb2_grpc import AssessmentServiceServicer
from brusio.documents.messages import FieldError
from brusio.documents.validation import check_assessable, check_dossier
from brusio.runtime.rpc import tenant_of, watching
from brusio.runtime.service import Platform
from brusio.steps.modes import building_modes
from brusio_assessment.work import assess, report


class Assessment(AssessmentServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def AssessModes(self, request: pb.AssessModesRequest, context: ServicerContext) -> pb.Assessment:
        artifacts, dossier = self._platform.artifacts(tenant_of(context)), request.dossier
        check_dossier(dossier)
        check_assessable(dossier.building)
        if request.modes_id:
            modes = building_modes(dossier.building, artifacts.get(request.modes_id, pb.Modes).setups)
        elif dossier.building.recordings:
            raise FieldError("modes_id", "is missing, and the building has recordings; identify them first")
        else:
            modes = building_modes(dossier.building)
        dossier.ClearField("etag")
        made, assessment = assess(artifacts, artifacts.put(dossier), artifacts.put(modes), watching(context))
        assessment.id = made
        return assessment

    def RenderReport(self, request: pb.RenderReportRequest, context: ServicerContext) -> pb.RenderReportResponse:
        return report(self._platform.artifacts(tenant_of(context)), request.artifacts)
