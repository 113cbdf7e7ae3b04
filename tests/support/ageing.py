"""Old data for retention to work on, in a folder store."""

import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.packets import packet_of
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.storage.samples import put_samples, samples_between
from brusio.runtime.storage.store import FolderStore

DAY_S = 86_400
LONG_AGO_S = int(time.time()) // 3600 * 3600 - 400 * DAY_S


def age(store, prefix=""):
    """Make every object under a prefix 400 days old."""
    for key, changed_s in store.listed(prefix):
        if changed_s > LONG_AGO_S:
            with suppress(FileNotFoundError):
                os.utime(Path(store.location) / key, (LONG_AGO_S, LONG_AGO_S))


def record(artifacts, building_id, at_s, count=1):
    """Store so many batches of one second, one after another, and give them."""
    batches = []
    for second in range(count):
        packet = packet_of("x", (at_s + second) * 10**9, 10, np.full(10, float(second)))
        batches.append(pb.Samples(packets=[packet]))
        put_samples(artifacts, building_id, batches[-1])
    return batches


def recorded(artifacts, building_id, at_s):
    """The batches of the five minutes from that time, in order."""
    found = samples_between(artifacts, building_id, at_s, at_s + 300)
    return sorted(found, key=lambda batch: batch.packets[0].start_time.seconds)


def open_alert(platform, tenant, building_id, at_s, **more):
    """Put an earthquake's alert on the list with no hold on its samples, as the first release did."""
    alert = pb.Alert(
        id=f"{building_id} {at_s}",
        building_id=building_id,
        kind=pb.ALERT_KIND_EARTHQUAKE,
        time={"seconds": at_s},
        **more,
    )
    return platform.table(tables.ALERTS, tenant).change(alert.id, lambda _: alert)


def made(artifacts, name):
    """The id of a step's result, which names a file that holds `name`. A stored one is reused."""

    def compute():
        path = Path(artifacts.objects.location).with_name(f"{name}.made")
        path.write_text(name)
        return pb.Recording(samples_sha256=artifacts.put_file(path))

    return artifacts.reused("step", [name], pb.Recording, compute)[0]


def content_of(artifacts, digest):
    """What the file of such a result holds. It reads as a user would, and so renews nothing."""
    recording = artifacts.get(digest, pb.Recording)
    with artifacts.sources([pb.File(sha256=recording.samples_sha256)]) as (source,):
        return source.path.read_text()


def emptied(platform, folder):
    """The same bus with nothing on it, and a new store. It is quicker than a new server."""
    jetstream = platform.bus.jetstream
    for stream in platform.bus.run(jetstream.streams_info()):
        if stream.state.messages:
            platform.bus.run(jetstream.purge_stream(stream.config.name))
    for consumer in platform.bus.run(jetstream.consumers_info(STREAM)):
        platform.bus.run(jetstream.delete_consumer(STREAM, consumer.name))
    return replace(platform, store=FolderStore(folder / "store"))


def with_interlude(platform, method, part, action, *, before=False):
    """A platform whose store does `action` once, at the first call of a method on a key that has `part` in it."""
    store = FolderStore(Path(platform.store.location))
    original = getattr(store, method)

    def interrupted(key, *more):
        if part not in key:
            return original(key, *more)
        setattr(store, method, original)
        if before:
            action()
            return original(key, *more)
        result = original(key, *more)
        result = list(result) if method == "listed" else result
        action()
        return result

    setattr(store, method, interrupted)
    return replace(platform, store=store)
