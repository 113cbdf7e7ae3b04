"""Assessment: verdicts, charts, alerts and reports."""

from brusio.api.v1.assessment_service_pb2_grpc import add_AssessmentServiceServicer_to_server
from brusio.runtime.names import EARTHQUAKE_TOPICS, HOLDING_CONSUMER
from brusio.runtime.serving.service import Consumer, Job, Service
from brusio_assessment import alerts
from brusio_assessment.nonlinear import assess_simulated
from brusio_assessment.servicer import Assessment
from brusio_assessment.work import assess_identified


def _assess_fleet(job: Job) -> None:
    # Fleets need Arrow and SciPy, which the service should not load until it runs one.
    from brusio_assessment.fleets import assess_fleet

    assess_fleet(job)


service = Service(
    apis=("brusio.v1.AssessmentService",),
    attach=lambda platform, server: add_AssessmentServiceServicer_to_server(Assessment(platform), server),
    consumers=(
        Consumer("assessment", ("modes.identified",), assess_identified, share=(0.85, 1.0)),
        Consumer("capacity", ("pushovers.simulated", "campaign.simulated"), assess_simulated, share=(0.95, 1.0)),
        Consumer("fleets", ("fleet.requested",), _assess_fleet, workers=1),
        Consumer("alerts", alerts.TOPICS, alerts.raise_alert, workers=4),
        Consumer(HOLDING_CONSUMER, EARTHQUAKE_TOPICS, alerts.hold_samples, workers=1, essential=False),
    ),
)
