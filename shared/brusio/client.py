"""The typed Python client."""

import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

import grpc

from brusio.api import v1 as pb
from brusio.api.v1.acquisition_service_pb2_grpc import AcquisitionServiceStub
from brusio.api.v1.assessment_service_pb2_grpc import AssessmentServiceStub
from brusio.api.v1.identification_service_pb2_grpc import IdentificationServiceStub
from brusio.api.v1.modelling_service_pb2_grpc import ModellingServiceStub
from brusio.api.v1.registry_service_pb2_grpc import RegistryServiceStub
from brusio.api.v1.simulation_service_pb2_grpc import SimulationServiceStub
from brusio.api.v1.updating_service_pb2_grpc import UpdatingServiceStub
from brusio.documents.building_file import BuildingFile, load_building
from brusio.documents.messages import FieldError
from brusio.documents.validation import CHECKS
from brusio.problems import InputError, naming, suggestion
from brusio.readers.source import Source, files_under
from brusio.runtime.channels import open_channel
from brusio.runtime.errors import CancelledError, ConflictError, ServiceError, UnavailableError
from brusio.runtime.names import DEFAULT_TENANT, checked_tenant
from brusio.runtime.rpc import as_exceptions

SERVICES = ("registry", "acquisition", "identification", "modelling", "updating", "simulation", "assessment")
OnProgress = Callable[[pb.Progress], None]

BuildingPath = BuildingFile | str | os.PathLike[str]
_PIECE_BYTES = 1 << 20
T = TypeVar("T")


class Client:
    """A connection to a deployment: one address for all services, or an address for each by its name.

    Its methods raise `InputError` for bad input and `ServiceError` for anything else. Once a service has answered,
    they wait up to `patience_s` for it to come back from an outage. The attributes named after the services are plain
    gRPC stubs that carry the tenant.
    """

    def __init__(
        self, address: str | Mapping[str, str], *, tenant: str = DEFAULT_TENANT, patience_s: float = 60.0
    ) -> None:
        self._addresses = dict.fromkeys(SERVICES, address) if isinstance(address, str) else dict(address)
        for name in self._addresses.keys() - set(SERVICES):
            raise InputError(f"there is no service '{name}'; {suggestion(name, SERVICES)}")
        if not self._addresses:
            raise InputError("no address is given")
        self._channels = {one: open_channel(one, checked_tenant(tenant)) for one in set(self._addresses.values())}
        self._patience_s, self._answered = patience_s, set[str]()
        self.registry = RegistryServiceStub(self._channel("registry"))
        self.acquisition = AcquisitionServiceStub(self._channel("acquisition"))
        self.identification = IdentificationServiceStub(self._channel("identification"))
        self.modelling = ModellingServiceStub(self._channel("modelling"))
        self.updating = UpdatingServiceStub(self._channel("updating"))
        self.simulation = SimulationServiceStub(self._channel("simulation"))
        self.assessment = AssessmentServiceStub(self._channel("assessment"))

    def assess(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """Upload a building file's data and take it to its verdict. The result is in `modes` and `assessment`."""
        return self._run(
            building, pb.GOAL_ASSESSMENT, self.registry.AssessBuilding, pb.AssessBuildingRequest(), progress
        )

    def identify(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The same, as far as `modes`."""
        return self._run(
            building, pb.GOAL_MODES, self.registry.IdentifyBuilding, pb.IdentifyBuildingRequest(), progress
        )

    def model(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The equivalent frame as surveyed, in `model`."""
        return self._run(building, pb.GOAL_MODEL, self.registry.ModelBuilding, pb.ModelBuildingRequest(), progress)

    def calibrate(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The frame tuned to the measured modes, in `calibration`."""
        return self._run(
            building, pb.GOAL_CALIBRATION, self.registry.CalibrateBuilding, pb.CalibrateBuildingRequest(), progress
        )

    def pushover(
        self, building: BuildingPath, task: pb.PushoverTask | None = None, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """The 24 pushovers, in `capacity`. This and the next two calibrate first if there are modes."""
        return self._run(
            building, pb.GOAL_CAPACITY, self.registry.PushBuilding, pb.PushBuildingRequest(task=task), progress
        )

    def simulate(
        self, building: BuildingPath, task: pb.SimulationTask, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """One time history, in `simulation`. The task's files come from `upload`."""
        return self._run(
            building, pb.GOAL_SIMULATION, self.registry.ShakeBuilding, pb.ShakeBuildingRequest(task=task), progress
        )

    def campaign(
        self, building: BuildingPath, task: pb.CampaignTask | None = None, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """Many time histories, and the control chart, in `chart`."""
        return self._run(
            building, pb.GOAL_CHART, self.registry.ChartBuilding, pb.ChartBuildingRequest(task=task), progress
        )

    def read_chart(self, request: pb.ReadChartRequest) -> pb.DamageEstimate:
        return self._call("assessment", lambda: self.assessment.ReadChart(request))

    def opensees_script(self, operation: pb.Operation) -> str:
        """An operation's model, calibrated if it has been, as a program for OpenSeesPy."""
        request = pb.ExportModelRequest(model_id=operation.artifacts.calibration or operation.artifacts.model)
        return self._call("modelling", lambda: self.modelling.ExportModel(request)).script

    def report(self, operation: pb.Operation) -> str:
        """The HTML report of an operation that has succeeded."""
        request = pb.RenderReportRequest(artifacts=operation.artifacts)
        return self._call("assessment", lambda: self.assessment.RenderReport(request)).html

    def save(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Dossier:
        """Upload what is not stored yet, and register the building or replace it."""
        file = building if isinstance(building, BuildingFile) else load_building(building)
        sources, dossier = file.sources(), pb.Dossier(building=file.building)
        for number, (path, found) in enumerate(sources.items()):
            if progress is not None:
                progress(pb.Progress(step="upload", fraction=number / len(sources)))
            dossier.attachments.add(path=path, files=map(self._upload, found))
        with file.located():
            request = pb.UpdateBuildingRequest(dossier=dossier, allow_missing=True)
            return self._call("registry", lambda: self.registry.UpdateBuilding(request))

    def upload(self, path: str | os.PathLike[str]) -> list[pb.File]:
        """Send a file, or all in a folder. An upload that was broken off goes on from where it stopped."""
        return [self._upload(source) for source in files_under(Path(path), Path(path).name)]

    def wait(
        self, operation: pb.Operation, *, progress: OnProgress | None = None, timeout_s: float | None = None
    ) -> pb.Operation:
        """The operation with its results, once it has succeeded. If it has not, its failure is raised."""
        deadline = None if timeout_s is None else time.monotonic() + timeout_s

        def watch() -> pb.Operation:
            left_s = None if deadline is None else max(0.0, deadline - time.monotonic())
            try:
                for state in self.registry.WatchOperation(pb.WatchOperationRequest(id=operation.id), timeout=left_s):
                    if progress is not None:
                        progress(state.progress)
                    if state.done:
                        return state
            except grpc.RpcError as error:
                if error.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
                    raise TimeoutError(f"operation {operation.id} is still not done") from error
                raise
            raise UnavailableError("the registry ended the watch")

        ended = self._call("registry", watch)
        if ended.state == pb.OPERATION_STATE_CANCELLED:
            raise CancelledError(f"operation {ended.id} was cancelled")
        if ended.failure.bad_input:
            raise FieldError(ended.failure.field, ended.failure.message)
        if ended.state != pb.OPERATION_STATE_SUCCEEDED:
            raise ServiceError(ended.failure.message)
        return ended

    def operations(self) -> list[pb.Operation]:
        """All of the tenant's, without their results."""
        return self._listed(self.registry.ListOperations, pb.ListOperationsRequest, "operations")

    def cancel(self, operation_id: str) -> pb.Operation:
        return self._call("registry", lambda: self.registry.CancelOperation(pb.CancelOperationRequest(id=operation_id)))

    def parked_events(self) -> list[pb.ParkedEvent]:
        return self._listed(self.registry.ListParkedEvents, pb.ListParkedEventsRequest, "events")

    def replay(self, parked_id: str) -> pb.Operation:
        return self._call(
            "registry", lambda: self.registry.ReplayParkedEvent(pb.ReplayParkedEventRequest(id=parked_id))
        )

    def close(self) -> None:
        for channel in self._channels.values():
            channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def _address(self, service: str) -> str:
        return self._addresses.get(service) or next(iter(self._addresses.values()))

    def _channel(self, service: str) -> grpc.Channel:
        return self._channels[self._address(service)]

    def _call(self, service: str, call: Callable[[], T]) -> T:
        """Every call made through here can be repeated without harm."""
        address, deadline = self._address(service), None
        while True:
            began = time.monotonic()
            try:
                with as_exceptions(address):
                    result = call()
            except UnavailableError:
                # A call that lasted was answered, so its outage is a new one.
                if deadline is None or time.monotonic() - began > self._patience_s / 2:
                    deadline = time.monotonic() + self._patience_s
                if not self._answered or time.monotonic() > deadline:
                    raise
                time.sleep(0.3)
            else:
                self._answered.add(address)
                return result

    def _listed(self, method: Any, request_type: Any, field: str) -> list[Any]:
        pages = [self._call("registry", partial(method, request_type(page_size=1000)))]
        while token := pages[-1].next_page_token:
            pages.append(self._call("registry", partial(method, request_type(page_size=1000, page_token=token))))
        return [item for page in pages for item in getattr(page, field)]

    def _run(
        self,
        building: BuildingPath,
        goal: "pb.Goal.ValueType",
        begin: Any,
        request: Any,
        progress: OnProgress | None,
    ) -> pb.Operation:
        file = building if isinstance(building, BuildingFile) else load_building(building)
        with file.located():
            CHECKS[goal](file.building)
            request.id, request.etag, request.request_id = (
                file.building.id,
                self.save(file, progress=progress).etag,
                uuid.uuid4().hex,
            )
            operation: pb.Operation = self._call("registry", lambda: begin(request))
            try:
                return self.wait(operation, progress=progress)
            except KeyboardInterrupt:
                with suppress(grpc.RpcError):
                    self.registry.CancelOperation(pb.CancelOperationRequest(id=operation.id), timeout=3)
                raise

    def _upload(self, source: Source) -> pb.File:
        digest, size = source.digest(), source.path.stat().st_size

        def pieces(offset: int) -> Iterator[pb.UploadFileRequest]:
            with source.path.open("rb") as file:
                file.seek(offset)
                yield pb.UploadFileRequest(sha256=digest, size_bytes=size, offset_bytes=offset)
                while data := file.read(min(_PIECE_BYTES, size - file.tell())):
                    yield pb.UploadFileRequest(data=data)

        def send() -> bool:
            upload = self.acquisition.GetUpload(pb.GetUploadRequest(sha256=digest))
            return upload.complete or self.acquisition.UploadFile(pieces(upload.received_bytes)).complete

        with naming(source.name):
            try:
                complete = self._call("acquisition", send)
            except ConflictError:
                # Another upload of the same file has just finished, and cleared its parts away.
                complete = self._call("acquisition", send)
            if not complete:
                raise InputError("it became shorter while it was being sent")
        return pb.File(name=source.name.encode(errors="replace").decode(), sha256=digest, from_folder=not source.named)


@contextmanager
def embedded(workspace: str | os.PathLike[str] | None = None, *, tenant: str = DEFAULT_TENANT) -> Iterator[Client]:
    """A client of all the services, run in this process on a workspace folder for as long as the block lasts."""
    from brusio.runtime.ensemble import ensemble

    with ensemble(workspace) as address, Client(address, tenant=tenant, patience_s=2) as client:
        yield client
