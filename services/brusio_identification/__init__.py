"""Identification: from recordings to modes and the behaviour of floors."""

from brusio.api.v1.identification_service_pb2_grpc import add_IdentificationServiceServicer_to_server
from brusio.runtime.serving.service import Consumer, Service
from brusio_identification.servicer import Identification
from brusio_identification.tracking import identify_aftermath, track_window
from brusio_identification.work import identify_building

service = Service(
    ("brusio.v1.IdentificationService",),
    lambda platform, server: add_IdentificationServiceServicer_to_server(Identification(platform), server),
    (
        Consumer(
            "identification",
            ("recordings.acquired",),
            identify_building,
            share=(0.3, 0.85),
            share_with_model=(0.05, 0.1),
        ),
        Consumer("windows", ("window.closed",), track_window),
        # The modes after an earthquake wait behind nothing else.
        Consumer("aftermath", ("earthquake.settled",), identify_aftermath),
    ),
)
