"""Taking events from JetStream. One is acknowledged only when its handler has stored and published its result."""

import asyncio
import hashlib
import logging
import threading
from concurrent.futures import Future
from contextlib import suppress

import nats
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.js import api

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.problems import InputError
from brusio.runtime.artifacts import FORMAT_VERSION
from brusio.runtime.bus import STREAM
from brusio.runtime.errors import CancelledError, CorruptError, ServiceError
from brusio.runtime.names import checked_tenant, subject_of
from brusio.runtime.service import Consumer, Job, Platform, StoppingError

# A service that dies loses its work to another replica after this long.
ACK_WAIT_S = 8.0
_HEARTBEAT_S = 1.5
# Work that kills every process that takes it is given up after this many deliveries.
_MOST_DELIVERIES = 12
_HAND_OVER_S = 3.0
log = logging.getLogger("brusio")


async def declare(platform: Platform, consumer: Consumer) -> None:
    subjects = [subject_of("*", topic) for topic in consumer.topics]
    config = api.ConsumerConfig(
        durable_name=consumer.name, filter_subjects=subjects, ack_wait=ACK_WAIT_S, max_ack_pending=-1
    )
    await platform.bus.jetstream.add_consumer(STREAM, config)


async def consume(platform: Platform, consumer: Consumer) -> None:
    """One worker's loop. It runs until it is cancelled, and outlives outages of the bus."""
    subscription = await platform.bus.jetstream.pull_subscribe_bind(consumer.name, STREAM)
    try:
        while True:
            try:
                for message in await subscription.fetch(1, timeout=2):
                    await _attend(platform, consumer, message)
            except TimeoutError:
                continue
            except nats.errors.Error as error:
                log.warning("%s: %r", consumer.name, error)
                await asyncio.sleep(1)
    finally:
        with suppress(nats.errors.Error):
            await subscription.unsubscribe()


async def _attend(platform: Platform, consumer: Consumer, message: Msg) -> None:
    outcome: Future[float | None] = Future()
    # A daemon thread, unlike a pool's, cannot keep the process alive after its work has been handed over.
    threading.Thread(target=lambda: outcome.set_result(_settle(platform, consumer, message)), daemon=True).start()
    waiting = asyncio.wrap_future(outcome)
    try:
        while not (await asyncio.wait([waiting], timeout=_HEARTBEAT_S))[0]:
            with suppress(nats.errors.Error):
                await message.in_progress()
    except asyncio.CancelledError:
        await asyncio.wait([waiting], timeout=_HAND_OVER_S)
        await (message.ack() if waiting.done() and waiting.result() is None else message.nak())
        raise
    delay_s = waiting.result()
    await (message.ack() if delay_s is None else message.nak(delay_s))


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
    job, tries = Job(platform, consumer, topic, event), message.metadata.num_delivered
    try:
        return _tried(job, consumer, tries)
    except StoppingError:
        return 0.0
    except Exception:
        # Even the failure could not be recorded, so the event must stay.
        log.exception("%s: operation %s", consumer.name, event.operation_id)
        return max(platform.retry_delays_s[0], 1.0)


def _tried(job: Job, consumer: Consumer, tries: int) -> float | None:
    delays = job.platform.retry_delays_s
    try:
        if job.event.format_version > FORMAT_VERSION:
            raise ServiceError(f"an event has format {job.event.format_version}, which needs a later Brusio")
        if tries > _MOST_DELIVERIES:
            raise ServiceError(
                f"the {consumer.name} service ended each time that it took this work; it may need more memory"
            )
        consumer.handle(job)
    except CancelledError:
        pass
    except StoppingError:
        raise
    except InputError as error:
        field, cause = (error.field, error.cause) if isinstance(error, FieldError) else ("", str(error))
        job.publish("operation.failed", pb.Event(failure=pb.Failure(bad_input=True, message=cause, field=field)))
    except CorruptError as error:
        job.publish("operation.failed", pb.Event(failure=pb.Failure(message=str(error))))
    except Exception as error:
        log.exception("%s: operation %s, try %d", consumer.name, job.event.operation_id, tries)
        if tries <= len(delays):
            return delays[tries - 1]
        _park(job, consumer, str(error) if isinstance(error, ServiceError) else f"{type(error).__name__}: {error}")
    return None


def _park(job: Job, consumer: Consumer, cause: str) -> None:
    event = job.event
    name = hashlib.sha256(f"{event.operation_id}.{consumer.name}.{job.topic}".encode()).hexdigest()[:16]
    parked = pb.ParkedEvent(id=name, consumer=consumer.name, topic=job.topic, event=event, cause=cause[:2000])
    parked.park_time.GetCurrentTime()
    job.platform.parked(event.tenant).change(name, lambda _: parked)
    message = f"{consumer.name} failed ({parked.cause}); the work is parked as {name}"
    job.publish("operation.failed", pb.Event(failure=pb.Failure(message=message)))
