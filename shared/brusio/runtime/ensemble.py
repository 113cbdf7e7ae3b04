"""The embedded ensemble: every service in this process, on a workspace's NATS server and folder."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from brusio.runtime.bus import Bus
from brusio.runtime.channels import check_listening, is_loopback
from brusio.runtime.host import hosting, load_services
from brusio.runtime.service import Platform
from brusio.runtime.store import FolderStore
from brusio.runtime.workspace import open_workspace, shared_nats


@contextmanager
def workspace_platform(workspace: str | os.PathLike[str] | None) -> Iterator[Platform]:
    """Someone is waiting at the keyboard, and a folder does not come back from an outage, so it has little patience."""
    root = open_workspace(workspace)
    with shared_nats(root) as access, closing(Bus(*access)) as bus:
        yield Platform(bus, FolderStore(root / "store"), retry_delays_s=(0.2,), outage_s=0.0, drain_s=1.0)


@contextmanager
def ensemble(
    workspace: str | os.PathLike[str] | None = None, address: str = "127.0.0.1:0", finishing: bool = False
) -> Iterator[str]:
    """Gives the address at which the services answer. If `finishing`, it ends only when no event is waiting."""
    check_listening(address)
    with (
        workspace_platform(workspace) as platform,
        hosting(platform, load_services(), address, secure=not is_loopback(address)) as bound,
    ):
        yield bound
        while finishing and not platform.bus.is_idle():
            time.sleep(0.1)
