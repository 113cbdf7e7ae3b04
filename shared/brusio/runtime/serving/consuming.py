"""Taking events from JetStream. One is acknowledged only when its handler has stored and published its result."""

import asyncio
import hashlib
import logging
import threading
import time
from concurrent.futures import Future
from contextlib import suppress

import nats
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.js import api

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.problems import InputError
from brusio.runtime import telemetry
from brusio.runtime.errors import (
    CancelledError,
    CorruptError,
    ServiceError,
    UnavailableError,
    UnfitWorkersError,
    is_disk_full,
)
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.names import checked_tenant, subject_of
from brusio.runtime.platform import Platform
from brusio.runtime.serving.service import Consumer, Job, StoppingError
from brusio.runtime.storage.artifacts import FORMAT_VERSION

# A service that dies loses its work to another replica after this long.
ACK_WAIT_S = 8.0
_HEARTBEAT_S = 1.5
# Work that kills every process that takes it is given up after this many deliveries.
_MOST_DELIVERIES = 50
_HAND_OVER_S = 3.0
_OUTAGE_PAUSE_S = 1.0
_RECONNECTING_PAUSE_S = 0.1
# A request for an event is lost with a node or a leader, so it is made again this often.
_FETCH_S = 2.0
log = logging.getLogger("brusio")


def configuration_of(consumer: Consumer) -> api.ConsumerConfig:
    """A consumer as JetStream knows it."""
    subjects = [subject_of(consumer.tenant or "*", topic) for topic in consumer.topics]
    return api.ConsumerConfig(
        durable_name=consumer.durable_name, filter_subjects=subjects, ack_wait=ACK_WAIT_S, max_ack_pending=-1
    )


async def declare(platform: Platform, consumer: Consumer) -> None:
    await platform.bus.jetstream.add_consumer(STREAM, configuration_of(consumer))
    # A series must exist before its first rise, or Prometheus does not see that rise.
    telemetry.WAITING.labels(consumer.name)
    for outcome in ("parked", "corrupt", "given_up"):
        telemetry.EVENTS.labels(consumer.name, outcome)


async def consume(platform: Platform, consumer: Consumer) -> None:
    """One worker's loop. It runs until it is cancelled, and outlives outages of the bus."""
    subscription = None
    try:
        while not platform.draining.is_set():
            if not platform.bus.connection.is_connected:
                # Requests would pile up, and later bring this worker more events than it can attend to.
                await asyncio.sleep(_RECONNECTING_PAUSE_S)
                continue
            try:
                if subscription is None:
                    subscription = await platform.bus.jetstream.pull_subscribe_bind(consumer.durable_name, STREAM)
                for message in await subscription.fetch(1, timeout=_FETCH_S):
                    _note_waiting(consumer, message.metadata.num_pending)
                    if platform.draining.is_set():
                        await message.nak()
                    else:
                        await _attend(platform, consumer, message)
            except TimeoutError:
                _note_waiting(consumer, 0)
            except (nats.errors.Error, OSError) as error:
                log.warning("%s: %r", consumer.name, error)
                await asyncio.sleep(_OUTAGE_PAUSE_S)
    finally:
        if subscription is not None:
            with suppress(nats.errors.Error):
                await subscription.unsubscribe()


def _note_waiting(consumer: Consumer, count: int) -> None:
    """The queues of tenants are counted all together, by `tenant_queues`."""
    if not consumer.tenant:
        telemetry.WAITING.labels(consumer.name).set(count)


async def _attend(platform: Platform, consumer: Consumer, message: Msg) -> None:
    outcome: Future[float | None] = Future()
    # A daemon thread, unlike a pool's, cannot keep the process alive after its work has been handed over.
    threading.Thread(target=lambda: outcome.set_result(_settle(platform, consumer, message)), daemon=True).start()
    platform.in_hand.add(waiting := asyncio.wrap_future(outcome))
    try:
        while not (await asyncio.wait([waiting], timeout=_HEARTBEAT_S))[0]:
            with suppress(nats.errors.Error, OSError):
                await message.in_progress()
        delay_s = waiting.result()
        await (message.ack() if delay_s is None else message.nak(delay_s))
    except asyncio.CancelledError:
        await asyncio.wait([waiting], timeout=_HAND_OVER_S)
        with suppress(nats.errors.Error):
            await (message.ack() if waiting.done() and waiting.result() is None else message.nak())
        raise
    finally:
        platform.in_hand.discard(waiting)


def _settle(platform: Platform, consumer: Consumer, message: Msg) -> float | None:
    """Do the work. Gives None if the event is done with, and otherwise the wait before its next delivery."""
    try:
        event = pb.Event.FromString(message.data)
        _, _, tenant, topic = message.subject.split(".", 3)
        if event.tenant != checked_tenant(tenant) or not event.operation_id:
            raise InputError("it names another tenant than its subject does, or no operation")
    except (DecodeError, InputError) as error:
        log.error("%s: an event on %s is dropped: %s", consumer.name, message.subject, error)
        return None
    facts = message.metadata
    job = Job(platform, consumer, topic, event, facts.sequence.stream, facts.timestamp)
    with telemetry.working_on(
        f"{consumer.name} {topic}",
        event.traceparent,
        operation_id=event.operation_id,
        tenant=tenant,
        consumer=consumer.name,
    ):
        try:
            outcome, delay_s = _tried(job, consumer, facts.num_delivered)
        except StoppingError:
            outcome, delay_s = "handed_over", 0.0
        except Exception:
            # Even the failure could not be recorded, so the event must stay.
            log.exception("%s could not be settled", topic)
            outcome, delay_s = "retried", max(platform.retry_delays_s[0], 1.0)
        log.log(
            logging.DEBUG if "*.*" in consumer.topics and outcome == "done" else logging.INFO, "%s: %s", topic, outcome
        )
    telemetry.EVENTS.labels(consumer.name, outcome).inc()
    telemetry.EVENT_DELAY.labels(consumer.name).observe(time.time() - facts.timestamp.timestamp())
    return delay_s


def _through_outages(job: Job, consumer: Consumer) -> None:
    """An outage is no fault of the work, so waiting for its end uses up none of the tries."""
    deadline, event = time.monotonic() + job.platform.outage_s, job.event.SerializeToString()
    while True:
        try:
            return consumer.handle(job)
        except (UnavailableError, OSError) as error:
            if time.monotonic() >= deadline or not (isinstance(error, UnavailableError) or is_disk_full(error)):
                raise
            log.warning("waiting: %s", error)
            telemetry.OUTAGES.labels(consumer.name).inc()
            if job.platform.stopping.wait(_OUTAGE_PAUSE_S):
                raise StoppingError from error
            job.event.ParseFromString(event)


def _tried(job: Job, consumer: Consumer, tries: int) -> tuple[str, float | None]:
    """What became of the event, and the wait before its next delivery if it is to have one."""
    delays = job.platform.retry_delays_s
    try:
        if job.event.format_version > FORMAT_VERSION:
            raise ServiceError(f"an event has format {job.event.format_version}, which needs a later Brusio")
        if tries > _MOST_DELIVERIES:
            raise ServiceError(
                f"the {consumer.name} service ended each time that it took this work; it may need more memory"
            )
        _through_outages(job, consumer)
    except CancelledError:
        return "cancelled", None
    except StoppingError:
        raise
    except (InputError, CorruptError) as error:
        field, cause = (error.field, error.cause) if isinstance(error, FieldError) else ("", str(error))
        if consumer.essential:
            job.publish(
                "operation.failed",
                pb.Event(failure=pb.Failure(bad_input=isinstance(error, InputError), message=cause, field=field)),
            )
        return "bad_input" if isinstance(error, InputError) else "corrupt", None
    except Exception as error:
        log.exception("%s failed, on try %d", job.topic, tries)
        if tries <= len(delays) and not isinstance(error, UnfitWorkersError):
            return "retried", delays[tries - 1]
        if not consumer.essential:
            return "given_up", None
        cause = (
            "the disk is full"
            if is_disk_full(error)
            else str(error)
            if isinstance(error, ServiceError)
            else f"{type(error).__name__}: {error}"
        )
        _park(job, consumer, cause)
        return "parked", None
    return "done", None


def _park(job: Job, consumer: Consumer, cause: str) -> None:
    event = job.event
    name = hashlib.sha256(f"{event.operation_id}.{consumer.name}.{job.topic}".encode()).hexdigest()[:16]
    parked = pb.ParkedEvent(id=name, consumer=consumer.name, topic=job.topic, event=event, cause=cause[:2000])
    parked.park_time.GetCurrentTime()
    try:
        job.table(tables.PARKED).change(name, lambda _: parked)
    except UnavailableError:
        # The store may be the very thing that failed. The operation must still end, if the bus holds the event.
        if job.table(tables.PARKED).get(name) is None:
            raise
    message = f"{consumer.name} failed ({parked.cause}); the work is parked as {name}"
    job.publish("operation.failed", pb.Event(failure=pb.Failure(message=message)))
