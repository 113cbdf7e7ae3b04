"""Identification's gRPC methods."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.identification_service_pb2_grpc import IdentificationServiceServicer
from brusio.documents.messages import provenance
from brusio.documents.mode_files import modes_as_csv, modes_as_uff
from brusio.problems import InputError
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of, watching
from brusio.steps.identification.building_modes import merged_modes, stiffness_message
from brusio_identification.work import identify


class Identification(IdentificationServiceServicer):
    """The methods of `IdentificationService`, which identification_service.proto describes."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def IdentifyModes(self, request: pb.IdentifyModesRequest, context: ServicerContext) -> pb.Modes:
        """The merged modes of some recordings, stored under their id. A setup with no name takes its number."""
        artifacts = self._platform.artifacts(tenant_of(context))
        named = {setup.name or str(number): setup for number, setup in enumerate(request.setups, 1)}
        if len(named) < len(request.setups):
            raise InputError("two setups have the same name")
        setups = [identify(artifacts, setup, name, watching(context)) for name, setup in named.items()]
        modes = merged_modes(setups)
        inputs = {name: setup.recording_id for name, setup in named.items()}
        modes.provenance.CopyFrom(provenance(request, inputs))
        modes.id = artifacts.put(modes)
        return modes

    def ExportModes(self, request: pb.ExportModesRequest, context: ServicerContext) -> pb.ExportModesResponse:
        """Stored modes as the content of a CSV file, or else of a universal file."""
        modes = self._platform.artifacts(tenant_of(context)).get(request.modes_id, pb.Modes)
        if request.format == pb.EXPORT_FORMAT_CSV:
            return pb.ExportModesResponse(content=modes_as_csv(modes))
        return pb.ExportModesResponse(content=modes_as_uff(modes))

    def EstimateFloorStiffness(
        self, request: pb.EstimateFloorStiffnessRequest, context: ServicerContext
    ) -> pb.FloorStiffness:
        """A rectangular floor's stiffness in N/m, from its size, its mass and four frequencies."""
        return stiffness_message(request.length_m, request.width_m, request.mass_kg, request.frequencies_hz)
