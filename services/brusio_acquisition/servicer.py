"""Acquisition's gRPC methods."""

from collections.abc import Iterator

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.acquisition_service_pb2_grpc import AcquisitionServiceServicer
from brusio.documents.messages import optional
from brusio.documents.recordings import inspection_message
from brusio.readers.reading import traces_in
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import PIECE_BYTES
from brusio.runtime.serving.rpc import tenant_of, watching
from brusio.signals.inspection import inspect
from brusio_acquisition import live, uploads
from brusio_acquisition.work import acquire


class Acquisition(AcquisitionServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def GetUpload(self, request: pb.GetUploadRequest, context: ServicerContext) -> pb.Upload:
        return uploads.status(self._platform.artifacts(tenant_of(context)), request.sha256)

    def UploadFile(self, request_iterator: Iterator[pb.UploadFileRequest], context: ServicerContext) -> pb.Upload:
        return uploads.receive(self._platform.artifacts(tenant_of(context)), request_iterator)

    def DownloadFile(
        self, request: pb.DownloadFileRequest, context: ServicerContext
    ) -> Iterator[pb.DownloadFileResponse]:
        artifacts = self._platform.artifacts(tenant_of(context))
        with artifacts.sources([pb.File(sha256=request.sha256)]) as (source,), source.path.open("rb") as file:
            while data := file.read(PIECE_BYTES):
                yield pb.DownloadFileResponse(data=data)

    def InspectFiles(self, request: pb.InspectFilesRequest, context: ServicerContext) -> pb.Inspection:
        with self._platform.artifacts(tenant_of(context)).sources(request.files) as sources:
            return inspection_message(
                inspect(traces_in(sources, watching(context)), optional(request, "sample_rate_hz"))
            )

    def AcquireRecording(self, request: pb.AcquireRecordingRequest, context: ServicerContext) -> pb.Recording:
        made, recording = acquire(self._platform.artifacts(tenant_of(context)), request, watching(context))
        recording.id = made
        return recording

    def StreamSamples(
        self, request_iterator: Iterator[pb.StreamSamplesRequest], context: ServicerContext
    ) -> Iterator[pb.SamplesReceipt]:
        for request in request_iterator:
            yield live.receive(self._platform, tenant_of(context), request.samples)

    def SendSamples(self, request: pb.SendSamplesRequest, context: ServicerContext) -> pb.SamplesReceipt:
        return live.receive(self._platform, tenant_of(context), request.samples)

    def GetLiveChannels(self, request: pb.GetLiveChannelsRequest, context: ServicerContext) -> pb.LiveChannels:
        return live.channels_of(self._platform, tenant_of(context), request.building_id)
