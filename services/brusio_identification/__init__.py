"""Identification: from recordings to modes and the behaviour of floors."""

import grpc

from brusio.api.v1.identification_service_pb2_grpc import add_IdentificationServiceServicer_to_server
from brusio.runtime.platform import Platform
from brusio.runtime.serving.service import Consumer, Service
from brusio_identification.old_history import move_old_history
from brusio_identification.servicer import Identification
from brusio_identification.tracking import identify_aftermath, track_window
from brusio_identification.work import identify_building


def _attach(platform: Platform, server: grpc.Server) -> None:
    add_IdentificationServiceServicer_to_server(Identification(platform), server)


service = Service(
    apis=("brusio.v1.IdentificationService",),
    attach=_attach,
    consumers=(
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
    round=move_old_history,
)
