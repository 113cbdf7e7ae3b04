"""Assessment's gRPC methods."""

from contextlib import ExitStack

import numpy as np
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.assessment_service_pb2_grpc import AssessmentServiceServicer
from brusio.documents.messages import FieldError, notices_of, optional
from brusio.documents.nrml import fragility_nrml
from brusio.documents.validation import check_assessable, check_dossier
from brusio.runtime.errors import NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of, watching
from brusio.runtime.serving.sharing import readable_building
from brusio.steps.identification.building_modes import building_modes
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
        if not request.building_id:
            return report(self._platform.artifacts(tenant_of(context)), request.artifacts)
        artifacts, entry = readable_building(self._platform, tenant_of(context), request.building_id, request.owner)
        if not entry.assessed.assessment:
            raise NotFoundError(f"building '{entry.id}' has not been assessed")
        return report(artifacts, entry.assessed)

    def GetFleetBuilding(self, request: pb.GetFleetBuildingRequest, context: ServicerContext) -> pb.BuildingStatus:
        from brusio_assessment.fleets import building_in_full

        operation = self._platform.table(tables.OPERATIONS, tenant_of(context)).get(request.operation_id)
        if operation is None or not operation.artifacts.fleet:
            raise NotFoundError(f"there is no run of a fleet '{request.operation_id}'")
        return building_in_full(self._platform.artifacts(tenant_of(context)), operation.artifacts, request.building_id)

    def ReadChart(self, request: pb.ReadChartRequest, context: ServicerContext) -> pb.DamageEstimate:
        from brusio.steps.assessment.damage_estimates import decays_between, read_chart

        artifacts, drift = self._platform.artifacts(tenant_of(context)), optional(request, "roof_drift")
        chart = artifacts.get(request.chart_id, pb.ControlChart)
        if not (request.modes_before_id or request.modes_after_id):
            return read_chart(chart, np.array(request.decays) if request.decays else None, drift)
        if request.decays:
            raise FieldError("decays", "give them or the modes, not both")
        before, after = (
            artifacts.get(digest, pb.Modes) for digest in (request.modes_before_id, request.modes_after_id)
        )
        decays, notices = decays_between(before, after)
        return read_chart(chart, decays, drift, [*notices, *notices_of(after.warnings)])

    def ExportFragility(
        self, request: pb.ExportFragilityRequest, context: ServicerContext
    ) -> pb.ExportFragilityResponse:
        chart = self._platform.artifacts(tenant_of(context)).get(request.chart_id, pb.ControlChart)
        return pb.ExportFragilityResponse(nrml=fragility_nrml(request.building_id, chart))

    def FitShiftCurve(self, request: pb.FitShiftCurveRequest, context: ServicerContext) -> pb.ShiftCurves:
        from brusio.steps.assessment.shift_curves import generated_shift, recorded_curve

        if request.typology or request.infill:
            return generated_shift(request.typology, request.infill)
        artifacts = self._platform.artifacts(tenant_of(context))
        with ExitStack() as stack:
            return recorded_curve(
                [stack.enter_context(artifacts.recording(one)) for one in request.earthquakes.recording_ids],
                request.earthquakes,
            )
