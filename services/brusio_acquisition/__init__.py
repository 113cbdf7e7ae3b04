"""Acquisition: uploads and live data, and the recordings made from them."""

from brusio.api.v1.acquisition_service_pb2_grpc import add_AcquisitionServiceServicer_to_server
from brusio.runtime.serving.service import Consumer, Service
from brusio_acquisition.live import make_round
from brusio_acquisition.servicer import Acquisition
from brusio_acquisition.work import acquire_building

service = Service(
    ("brusio.v1.AcquisitionService",),
    lambda platform, server: add_AcquisitionServiceServicer_to_server(Acquisition(platform), server),
    (
        Consumer(
            "acquisition", ("operation.requested",), acquire_building, share=(0.0, 0.3), share_with_model=(0.0, 0.05)
        ),
    ),
    make_round,
)
