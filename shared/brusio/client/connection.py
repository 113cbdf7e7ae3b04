"""A connection to the services: their stubs, patience with outages, uploads, and waiting for operations."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

import grpc

from brusio.api import v1 as pb
from brusio.api.v1.access_service_pb2_grpc import AccessServiceStub
from brusio.api.v1.acquisition_service_pb2_grpc import AcquisitionServiceStub
from brusio.api.v1.assessment_service_pb2_grpc import AssessmentServiceStub
from brusio.api.v1.event_service_pb2_grpc import EventServiceStub
from brusio.api.v1.fleet_service_pb2_grpc import FleetServiceStub
from brusio.api.v1.identification_service_pb2_grpc import IdentificationServiceStub
from brusio.api.v1.modelling_service_pb2_grpc import ModellingServiceStub
from brusio.api.v1.monitoring_service_pb2_grpc import MonitoringServiceStub
from brusio.api.v1.registry_service_pb2_grpc import RegistryServiceStub
from brusio.api.v1.simulation_service_pb2_grpc import SimulationServiceStub
from brusio.api.v1.updating_service_pb2_grpc import UpdatingServiceStub
from brusio.client.channels import addresses_of, open_channel
from brusio.client.patience import DEFAULT_PATIENCE_S, Keepalive, OnStall, Outage, Patience
from brusio.client.statuses import as_exceptions, is_outage_behind_service
from brusio.documents.messages import FieldError
from brusio.problems import InputError, naming
from brusio.readers.source import Source, files_under
from brusio.runtime.errors import CancelledError, ConflictError, ServiceError, UnavailableError
from brusio.runtime.names import TENANT_HEADER, checked_tenant
from brusio.runtime.protocol import PIECE_BYTES

OnProgress = Callable[[pb.Progress], None]
T = TypeVar("T")


class Connection:
    """`key` is an API key or a token, which tells the tenant itself.

    The attributes are plain gRPC stubs that carry it.
    """

    def __init__(
        self,
        address: str | Mapping[str, str],
        *,
        tenant: str | None = None,
        key: str | None = None,
        patience_s: float = DEFAULT_PATIENCE_S,
    ) -> None:
        if key and not (key.isascii() and key.isprintable()):
            raise InputError("the API key holds characters that no key has")
        metadata = {}
        if tenant:
            metadata[TENANT_HEADER] = checked_tenant(tenant)
        if key:
            metadata["authorization"] = f"Bearer {key}"
        self.addresses = addresses_of(address)
        self._patience = Patience(patience_s, self._keepalive_within(patience_s))
        self._channels = {
            one: open_channel(one, metadata, self._patience.keepalive) for one in set(self.addresses.values())
        }
        to = {name: self._channels[one] for name, one in self.addresses.items()}
        self.registry = RegistryServiceStub(to["registry"])
        self.fleets = FleetServiceStub(to["registry"])
        self.monitoring = MonitoringServiceStub(to["registry"])
        self.events = EventServiceStub(to["registry"])
        self.access = AccessServiceStub(to["registry"])
        self.acquisition = AcquisitionServiceStub(to["acquisition"])
        self.identification = IdentificationServiceStub(to["identification"])
        self.modelling = ModellingServiceStub(to["modelling"])
        self.updating = UpdatingServiceStub(to["updating"])
        self.simulation = SimulationServiceStub(to["simulation"])
        self.assessment = AssessmentServiceStub(to["assessment"])

    def on_stall(self, tell: OnStall) -> None:
        """`tell` gets the error once an outage has lasted five seconds, and None when a call succeeds again."""
        self._patience.tell = tell

    def call(self, method: Callable[[Any], T], request: Any) -> T:
        """A stub's method, with Brusio's exceptions, and repeated through an outage or past the rate limit."""
        return self._patiently(partial(method, request))

    def listed(self, method: Callable[[Any], Any], request: Any) -> list[Any]:
        """What all the pages of a list hold."""
        request.page_size, found = 1000, []
        while True:
            page = self.call(method, request)
            found += getattr(page, page.DESCRIPTOR.fields[0].name)
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    def upload(self, path: str | os.PathLike[str]) -> list[pb.File]:
        """Send a file, or all in a folder. An upload that was broken off goes on from where it stopped."""
        return [self._upload(source) for source in files_under(Path(path), Path(path).name)]

    def wait(
        self, operation: pb.Operation, *, progress: OnProgress | None = None, timeout_s: float | None = None
    ) -> pb.Operation:
        """The operation with its results, once it has succeeded. If it has not, its failure is raised."""
        deadline = None if timeout_s is None else time.monotonic() + timeout_s
        outage = Outage(self._patience)

        def watch() -> pb.Operation:
            left_s = None if deadline is None else max(0.0, deadline - time.monotonic())
            try:
                for state in self.registry.WatchOperation(pb.WatchOperationRequest(id=operation.id), timeout=left_s):
                    outage.end()
                    if progress is not None:
                        progress(state.progress)
                    if state.done:
                        return state
            except grpc.RpcError as error:
                if error.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
                    raise TimeoutError(f"operation {operation.id} is still not done") from error
                raise
            raise UnavailableError("the registry ended the watch")

        ended = self._patiently(watch, outage)
        if ended.state == pb.OPERATION_STATE_CANCELLED:
            raise CancelledError(f"operation {ended.id} was cancelled")
        if ended.failure.bad_input:
            raise FieldError(ended.failure.field, ended.failure.message)
        if ended.state != pb.OPERATION_STATE_SUCCEEDED:
            raise ServiceError(ended.failure.message)
        return ended

    def watch(self, topics: tuple[str, ...] = (), after_sequence: int | None = None) -> Iterator[pb.PublishedEvent]:
        """The tenant's events from now on, or after a sequence, for ever. It goes on by itself after a break."""
        request = pb.WatchEventsRequest(topics=topics, after_sequence=after_sequence)
        outage = Outage(self._patience)
        while True:
            with outage.trying(), as_exceptions(self._where):
                for published in self.events.WatchEvents(request):
                    outage.end()
                    request.after_sequence = published.sequence
                    if published.topic:
                        yield published

    def close(self) -> None:
        for channel in self._channels.values():
            channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    @staticmethod
    def _keepalive_within(patience_s: float) -> Keepalive:
        return Keepalive.within(patience_s)

    @property
    def _where(self) -> str:
        return next(iter(self._channels)) if len(self._channels) == 1 else "one of the addresses"

    def _patiently(self, call: Callable[[], T], outage: Outage | None = None) -> T:
        """A call that can tell when it has got further brings its own `outage`, and ends it each time."""
        outage = outage or Outage(self._patience)
        while True:
            with outage.trying(), as_exceptions(self._where):
                result = call()
                outage.end()
                return result

    def _upload(self, source: Source) -> pb.File:
        digest = source.digest()
        size = source.path.stat().st_size
        outage = Outage(self._patience)
        received_bytes = 0

        def pieces(offset: int) -> Iterator[pb.UploadFileRequest]:
            with source.path.open("rb") as file:
                file.seek(offset)
                yield pb.UploadFileRequest(sha256=digest, size_bytes=size, offset_bytes=offset)
                while data := file.read(min(PIECE_BYTES, size - file.tell())):
                    yield pb.UploadFileRequest(data=data)

        def send() -> bool:
            nonlocal received_bytes
            upload = self.acquisition.GetUpload(pb.GetUploadRequest(sha256=digest))
            if upload.received_bytes > received_bytes:
                outage.end()
            received_bytes = upload.received_bytes
            if upload.complete:
                return True
            try:
                return bool(self.acquisition.UploadFile(pieces(received_bytes)).complete)
            except grpc.RpcError as error:
                if not is_outage_behind_service(error):
                    raise
            # Calls go to the replicas in turn. Of two, the same one would otherwise get the file on every try.
            return bool(self.acquisition.UploadFile(pieces(received_bytes)).complete)

        with naming(source.name):
            try:
                complete = self._patiently(send, outage)
            except ConflictError:
                # Another upload of the same file has just finished, and cleared its parts away.
                complete = self._patiently(send, outage)
            if not complete:
                raise InputError("it became shorter while it was being sent")
        return pb.File(name=source.name.encode(errors="replace").decode(), sha256=digest, from_folder=not source.named)
