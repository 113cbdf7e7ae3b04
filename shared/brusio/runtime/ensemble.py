"""The embedded ensemble: every service in this process, on a workspace's NATS server and folder."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from brusio.runtime.bus import Bus
from brusio.runtime.host import check_listening, hosting, load_services
from brusio.runtime.service import Platform
from brusio.runtime.store import FolderStore
from brusio.runtime.workspace import open_workspace, shared_nats

# Someone is waiting at the keyboard, and a folder does not come back from an outage.
_RETRY_DELAYS_S = (0.2,)


@contextmanager
def ensemble(workspace: str | os.PathLike[str] | None = None, address: str = "127.0.0.1:0") -> Iterator[str]:
    """Gives the address at which the services answer."""
    check_listening(address)
    root = open_workspace(workspace)
    with shared_nats(root) as access, closing(Bus(*access)) as bus:
        platform = Platform(bus, FolderStore(root / "store"), _RETRY_DELAYS_S)
        with hosting(platform, load_services(), address) as bound:
            yield bound
