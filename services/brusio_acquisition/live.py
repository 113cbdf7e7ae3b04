"""Live data: each batch is stored, and then the building's state says what has become due."""

import hashlib
import logging
import time
import zlib
from collections.abc import Sequence
from functools import lru_cache

from brusio.api import v1 as pb
from brusio.documents.identity import uid_of
from brusio.documents.monitors import live_channels, monitored_names
from brusio.monitoring.triggers import Arrival
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError, NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.belongings import Belongings, DeletedError
from brusio.runtime.storage.artifacts import sealed
from brusio.runtime.storage.samples import put_samples
from brusio.runtime.workers.place import Place
from brusio.steps.acquisition.live_state import advanced, after_batch, without_published
from brusio.steps.acquisition.packets import arrivals_of, receipt_of

_OPERATION_ID_LENGTH = 32


def receive(platform: Platform, tenant: str, batch: pb.Samples) -> pb.SamplesReceipt:
    """Store a batch, publish whatever it makes due, and give its receipt."""
    monitor = _monitor_of(platform, tenant, batch.building_id)
    building = _building_of(platform, tenant, monitor)
    kept, arrivals = arrivals_of(batch, building, monitor, time.time())
    put_samples(platform.artifacts(tenant), uid_of(monitor), kept)
    # The same samples under other settings are no repeat, so the monitor counts in the checksum.
    checksum = zlib.crc32(kept.SerializeToString(), zlib.crc32(sealed(monitor)))
    _advance(platform, tenant, monitor, arrivals, checksum)
    return receipt_of(batch, kept, building)


def channels_of(platform: Platform, tenant: str, building_id: str) -> pb.LiveChannels:
    """The channels that `receive` takes for a building."""
    monitor = _monitor_of(platform, tenant, building_id)
    return live_channels(_building_of(platform, tenant, monitor), monitor)


def _monitor_of(platform: Platform, tenant: str, building_id: str) -> pb.Monitor:
    monitor = platform.table(tables.MONITORS, tenant).get(building_id)
    if monitor is None:
        raise NotFoundError(f"building '{building_id}' is not monitored; run brusio monitor start")
    return monitor


def make_round(platform: Platform) -> None:
    """Publish what the passing of time has made due in any building. Silence brings no packet, so it is looked for."""
    monitors = platform.lists.recent(tables.MONITORS)
    if not monitors:
        return
    states = platform.lists.recent(tables.LIVE)
    for (tenant, name), monitor in monitors.items():
        try:
            if _needs_advancing(platform, tenant, monitor, states.get((tenant, name))):
                _advance(platform, tenant, monitor)
        except DeletedError:
            # The monitors that a round sees may be a moment old.
            continue
        except (InputError, CorruptError) as error:
            logging.getLogger("brusio").error("building %r of %s cannot be watched: %s", name, tenant, error)


def _needs_advancing(platform: Platform, tenant: str, monitor: pb.Monitor, state: pb.LiveState | None) -> bool:
    """A trial that is not stored, so that a round writes nothing for a building in which nothing is due."""
    if state is None:
        return True
    sensors = monitored_names(_building_of(platform, tenant, monitor))
    return bool(advanced(state, monitor, sensors, (), time.time()).outbox)


def _advance(
    platform: Platform, tenant: str, monitor: pb.Monitor, arrivals: Sequence[Arrival] = (), checksum: int = 0
) -> None:
    """What is due stays in the outbox until it has been published, so a replica that dies here loses nothing."""
    sensors = monitored_names(_building_of(platform, tenant, monitor))
    owner = Belongings(platform, tenant, monitor.building_id, uid_of(monitor))
    state = owner.change(
        tables.LIVE, lambda stored: after_batch(stored, monitor, sensors, arrivals, checksum, time.time())
    )
    if state is None or not state.outbox:
        return
    _publish(platform, tenant, monitor, state.outbox)
    owner.change(tables.LIVE, lambda stored: without_published(stored, state.revision))


def _publish(platform: Platform, tenant: str, monitor: pb.Monitor, outbox: Sequence[pb.Episode]) -> None:
    artifacts = pb.Artifacts(dossier=monitor.etag, task=platform.artifacts(tenant).put(monitor))
    for episode in outbox:
        # The same work has the same id, whichever replica publishes it and however often.
        work = f"{uid_of(monitor)} {episode.topic} {episode.id} {episode.revision}"
        event = pb.Event(
            tenant=tenant,
            operation_id=hashlib.sha256(work.encode()).hexdigest()[:_OPERATION_ID_LENGTH],
            building_id=monitor.building_id,
            building_uid=uid_of(monitor),
            goal=pb.GOAL_MONITORING,
            artifacts=artifacts,
            episode=episode,
        )
        platform.bus.publish(episode.topic, event)


def _building_of(platform: Platform, tenant: str, monitor: pb.Monitor) -> pb.Building:
    return _stored_building(Place.of(platform.artifacts(tenant)), monitor.etag)


@lru_cache(maxsize=4096)
def _stored_building(place: Place, etag: str) -> pb.Building:
    """A revision of a building never changes, and every batch needs it."""
    return place.artifacts().get(etag, pb.Dossier).building
