"""The calling side: the client of the services, its connection, and the bridge that sends live data."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from brusio.client.calls import Client as Client
    from brusio.client.calls import embedded as embedded
else:
    # The gateway needs only `channels`, and should not load the whole client for it.
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, submod_attrs={"calls": ["Client", "embedded"]})
