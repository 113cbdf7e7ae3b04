"""The streams of events and of audit records, and how much each of them keeps."""

from nats.js import JetStreamContext, api
from nats.js import errors as js_errors

from brusio.runtime.settings import settings

STREAM = "BRUSIO"
AUDIT_STREAM = "BRUSIO_AUDIT"
_DAY_S = 86_400.0


async def make_streams(jetstream: JetStreamContext, replicas: int) -> None:
    """Make both streams, or bring their limits into line with the settings."""
    await _make_stream(jetstream, STREAM, "brusio.v1.>", settings().event_days, replicas)
    await _make_stream(jetstream, AUDIT_STREAM, "brusio-audit.v1.>", settings().audit_days, replicas)


async def _make_stream(jetstream: JetStreamContext, name: str, subjects: str, kept_days: int, replicas: int) -> None:
    """A stream that exists already takes the new age, and keeps its count of replicas."""
    age_s = _DAY_S * kept_days
    try:
        config = (await jetstream.stream_info(name)).config
        if config.max_age != age_s:
            await jetstream.update_stream(config, max_age=age_s)
    except js_errors.NotFoundError:
        config = api.StreamConfig(name=name, subjects=[subjects])
        await jetstream.add_stream(config, max_age=age_s, num_replicas=replicas)
