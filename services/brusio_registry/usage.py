"""Metrics of how full the streams and the disks are, for the rules in infra/alerts.yaml."""

import shutil
import tempfile
import time
from pathlib import Path

from brusio.runtime.messaging.streams import AUDIT_STREAM, STREAM
from brusio.runtime.platform import Platform
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.telemetry import DISK_FULLNESS, NATS_BYTES, STREAM_FULLNESS

_PAUSE_S = 30.0


class UsageMeter:
    """It may be called every second, and takes its readings twice a minute."""

    def __init__(self) -> None:
        self._due_at = 0.0

    def read_if_due(self, platform: Platform) -> None:
        """Bring the metrics up to date, unless that was done lately."""
        if time.monotonic() >= self._due_at:
            self._due_at = time.monotonic() + _PAUSE_S
            read_usage(platform)


def read_usage(platform: Platform) -> None:
    """Set each metric. The disks come first, since a full one may be why NATS does not answer."""
    DISK_FULLNESS.labels("temporary").set(_fullness_of(Path(tempfile.gettempdir())))
    if isinstance(platform.store, FolderStore):
        DISK_FULLNESS.labels("store").set(_fullness_of(Path(platform.store.location)))

    bus = platform.bus
    for name in (STREAM, AUDIT_STREAM):
        stream = bus.run(bus.jetstream.stream_info(name))
        most_messages = stream.config.max_msgs or 0
        if most_messages > 0:
            STREAM_FULLNESS.labels(name).set(stream.state.messages / most_messages)
    NATS_BYTES.set(bus.run(bus.jetstream.account_info()).storage)


def _fullness_of(folder: Path) -> float:
    """The share of a folder's disk that cannot be written to, from 0 to 1. The folder need not exist yet."""
    existing = next(place for place in (folder, *folder.parents) if place.exists())
    disk = shutil.disk_usage(existing)
    return disk.used / (disk.used + disk.free)
