"""Live data: each batch is stored, and then the building's state says what has become due."""

import hashlib
import logging
import time
import zlib
from collections.abc import Sequence
from functools import lru_cache

from brusio.api import v1 as pb
from brusio.documents.monitors import monitored_sensors, sensors_by_channel
from brusio.documents.surveys import sensor_name
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError, NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import sealed
from brusio.runtime.storage.samples import put_samples
from brusio.runtime.workers.cluster import Place
from brusio.steps.acquisition.live_state import advanced
from brusio.steps.acquisition.packets import Arrival, arrivals_of

_REMEMBERED_BATCHES = 100


@lru_cache(maxsize=4096)
def _building(place: Place, etag: str) -> pb.Building:
    return place.artifacts().get(etag, pb.Dossier).building


def receive(platform: Platform, tenant: str, batch: pb.Samples) -> pb.SamplesReceipt:
    if (monitor := platform.table(tables.MONITORS, tenant).get(batch.building_id)) is None:
        raise NotFoundError(f"building '{batch.building_id}' is not monitored")
    artifacts = platform.artifacts(tenant)
    building = _building(Place.of(artifacts), monitor.etag)
    kept, arrivals = arrivals_of(batch, building, monitor, time.time())
    put_samples(artifacts, monitor.building_id, kept)
    _advance(platform, tenant, monitor, arrivals, zlib.crc32(kept.SerializeToString(), zlib.crc32(sealed(monitor))))
    channels, names = {packet.channel for packet in batch.packets}, {packet.channel for packet in kept.packets}
    used = {
        channel for channel, sensor in sensors_by_channel(building, channels).items() if sensor_name(sensor) in names
    }
    return pb.SamplesReceipt(
        sample_count=sum(len(packet.samples) for packet in kept.packets),
        ignored_channels=sorted(channels - used),
    )


def _next_state(
    platform: Platform, tenant: str, monitor: pb.Monitor, state: pb.LiveState | None, arrivals: Sequence[Arrival]
) -> pb.LiveState:
    sensors = monitored_sensors(_building(Place.of(platform.artifacts(tenant)), monitor.etag))
    return advanced(state, monitor, map(sensor_name, sensors), arrivals, time.time())


def _advance(
    platform: Platform, tenant: str, monitor: pb.Monitor, arrivals: Sequence[Arrival], checksum: int = 0
) -> None:
    """What is due stays in the outbox until it has been published, so a replica that dies here loses nothing."""
    table, name = platform.table(tables.LIVE, tenant), monitor.building_id

    def changed(current: pb.LiveState | None) -> pb.LiveState:
        fresh = arrivals if current is None or checksum not in current.recent else ()
        found = _next_state(platform, tenant, monitor, current, fresh)
        found.recent[:] = [*found.recent, *[checksum] * bool(fresh)][-_REMEMBERED_BATCHES:]
        return found

    state = table.change(name, changed)
    if state is None or not state.outbox:
        return
    artifacts = pb.Artifacts(dossier=monitor.etag, task=platform.artifacts(tenant).put(monitor))
    for due in state.outbox:
        work = hashlib.sha256(f"{name} {due.topic} {due.id} {due.revision}".encode()).hexdigest()[:32]
        event = pb.Event(
            tenant=tenant,
            operation_id=work,
            building_id=name,
            goal=pb.GOAL_MONITORING,
            artifacts=artifacts,
            episode=due,
        )
        platform.bus.publish(due.topic, event)

    def sent(current: pb.LiveState | None) -> pb.LiveState | None:
        for due in [due for due in (current.outbox if current else ()) if due.revision <= state.revision]:
            current.outbox.remove(due)  # type: ignore[union-attr]
        return current

    table.change(name, sent)


def make_round(platform: Platform) -> None:
    """Silence brings no packet, so someone must look for it."""
    if not (monitors := tables.entries_of(platform.bus, tables.MONITORS)):
        return
    states = {(tenant, name): state for tenant, name, state in tables.entries_of(platform.bus, tables.LIVE)}
    for tenant, name, monitor in monitors:
        try:
            state = states.get((tenant, name))
            if state is None or _next_state(platform, tenant, monitor, state, ()).outbox:
                _advance(platform, tenant, monitor, ())
        except (InputError, CorruptError) as error:
            logging.getLogger("brusio").error("building %r of %s cannot be watched: %s", name, tenant, error)
