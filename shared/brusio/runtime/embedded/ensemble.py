"""The embedded ensemble: every service in this process, on a workspace's NATS server and folder."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from brusio.runtime.addresses import check_listening, is_loopback
from brusio.runtime.embedded.workspace import open_workspace, shared_nats
from brusio.runtime.errors import ServiceError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.platform import Platform
from brusio.runtime.serving.host import hosting, load_services
from brusio.runtime.storage.store import FolderStore

_LEAST_FREE_BYTES = 1 << 18
_LATE_S = 12


@contextmanager
def workspace_platform(workspace: str | os.PathLike[str] | None) -> Iterator[Platform]:
    """Someone is waiting at the keyboard, and a folder does not come back from an outage, so it has little patience."""
    root = open_workspace(workspace)
    _check_room(root)
    try:
        with shared_nats(root) as access, closing(Bus(*access)) as bus:
            yield Platform(bus, FolderStore(root / "store"), retry_delays_s=(0.2,), outage_s=0.0, drain_s=1.0)
    except ServiceError:
        _check_room(root)
        raise


def _check_room(root: Path) -> None:
    """NATS does not say that a full disk is why it fails."""
    if shutil.disk_usage(root).free < _LEAST_FREE_BYTES:
        raise ServiceError(f"the workspace {root} cannot be used: No space left on its disk")


@contextmanager
def ensemble(
    workspace: str | os.PathLike[str] | None = None,
    address: str = "127.0.0.1:0",
    finishing: bool = False,
    *,
    lasting: bool = False,
) -> Iterator[str]:
    """Gives the address at which the services answer. If `finishing`, it ends only when no event is waiting.

    It is `lasting` if it serves other programs until it is stopped.
    """
    check_listening(address)
    with (
        workspace_platform(workspace) as platform,
        hosting(platform, load_services(), address, secure=not is_loopback(address), lasting=lasting) as bound,
    ):
        yield bound
        while finishing and (_has_late_data(platform) or not platform.bus.is_idle()):
            time.sleep(0.1)


def _has_late_data(platform: Platform) -> bool:
    watched = {(tenant, name) for tenant, name, _ in tables.entries_of(platform.bus, tables.MONITORS)}
    states = (
        state for tenant, name, state in tables.entries_of(platform.bus, tables.LIVE) if (tenant, name) in watched
    )
    return any(
        state.outbox or any(time.time() - one.late_s < _LATE_S for one in (*state.windows, *state.earthquakes))
        for state in states
    )
