"""Logs that carry the operation's id, Prometheus metrics, and OpenTelemetry traces.

Nothing leaves unless it is asked for.
"""

import datetime
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from brusio.problems import InputError
from brusio.runtime.settings import settings

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)
CALLS = Counter("brusio_calls", "Calls that have ended.", ["method", "status"])
CALL_SECONDS = Histogram("brusio_call_seconds", "How long calls took.", ["method"], buckets=_SECONDS)
EVENTS = Counter("brusio_events", "Events that were handled.", ["consumer", "outcome"])
EVENT_DELAY = Histogram(
    "brusio_event_delay_seconds", "From an event's publishing until it is handled.", ["consumer"], buckets=_SECONDS
)
WAITING = Gauge("brusio_events_waiting", "Events that no replica has taken.", ["consumer"])
OUTAGES = Counter("brusio_outages", "Tries that found the bus, the store or the scheduler away.", ["consumer"])
STREAM_FULLNESS = Gauge("brusio_stream_fullness", "A stream's messages, as a share of the most it keeps.", ["stream"])
DISK_FULLNESS = Gauge("brusio_disk_fullness", "The share of a disk that is used.", ["disk"])
NATS_BYTES = Gauge("brusio_nats_bytes", "What all streams and buckets take on disk, over all their replicas.")

_labels: ContextVar[dict[str, str] | None] = ContextVar("labels", default=None)
_tracers: list[Any] = []


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.datetime.fromtimestamp(record.created, datetime.UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()} | (_labels.get() or {})
        return json.dumps(line | ({"traceback": self.formatException(record.exc_info)} if record.exc_info else {}))


@contextmanager
def observed(service: str, level: int = logging.INFO) -> Iterator[None]:
    """For a process that serves: JSON logs, metrics at BRUSIO_METRICS_LISTEN, and traces to
    OTEL_EXPORTER_OTLP_ENDPOINT.
    """
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("brusio").setLevel(level)
    if address := settings().metrics_listen:
        host, _, port = address.rpartition(":")
        try:
            start_http_server(int(port), host or "127.0.0.1")
        except (OSError, ValueError) as error:
            raise InputError(f"BRUSIO_METRICS_LISTEN: cannot listen on {address}") from error
    provider = _provider(service) if settings().sends_traces else None
    try:
        yield
    finally:
        if provider is not None:
            provider.shutdown()


def _provider(service: str) -> Any:
    from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    provider = TracerProvider(resource=Resource.create({"service.name": f"brusio-{service}"}))
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(timeout=3)))
    _tracers.append(provider.get_tracer("brusio"))
    return provider


@contextmanager
def working_on(name: str, parent: str, **labels: str) -> Iterator[None]:
    """Whatever is logged in the block carries the labels, and the block is a span under the `parent`'s traceparent."""
    before = _labels.get()
    _labels.set(labels)
    try:
        if not _tracers:
            yield
            return
        from opentelemetry.propagate import extract

        with _tracers[0].start_as_current_span(name, extract({"traceparent": parent}), attributes=labels):
            yield
    finally:
        _labels.set(before)


def traceparent() -> str:
    """Of the span that is open, if traces are on."""
    carrier: dict[str, str] = {}
    if _tracers:
        from opentelemetry.propagate import inject

        inject(carrier)
    return carrier.get("traceparent", "")
