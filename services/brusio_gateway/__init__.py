"""The gateway: the same API over HTTP, its reference, and the console. It keeps nothing, and decides no access."""

import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from brusio.client.channels import addresses_of
from brusio.runtime import tls
from brusio.runtime.addresses import check_listening, is_loopback
from brusio.runtime.errors import ServiceError

_DRAIN_S = 5
# A caller that has been out of reach for 30 s is dropped. Not every system has all of these options.
_TCP_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 4, "TCP_USER_TIMEOUT": 30_000}


@contextmanager
def serving(services: str | Mapping[str, str], address: str, *, secure: bool = True) -> Iterator[str]:
    """Run until the block ends. Gives the console's URL, with the port that was chosen if it was 0."""
    import uvicorn

    from brusio_gateway.application import application

    check_listening(address)
    host, _, port = address.rpartition(":")
    certificate, key = (tls.identity() if secure else None) or (None, None)
    config = uvicorn.Config(
        application(addresses_of(services), exposed=not is_loopback(address)),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_DRAIN_S,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host.strip("[]"), int(port)), family=family, backlog=1024)
    except OSError as error:
        raise ServiceError(f"cannot listen on {address}; is the port in use?") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    _drop_dead_callers(listener)
    server, url = uvicorn.Server(config), f"http{'s' * bool(key)}://{host}:{listener.getsockname()[1]}"
    thread = threading.Thread(target=server.run, args=([listener],), name="brusio-gateway", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise ServiceError("the gateway could not start; are BRUSIO_TLS_CERT and BRUSIO_TLS_KEY a pair?")
            time.sleep(0.01)
        yield url
    finally:
        server.should_exit = True
        thread.join()
        listener.close()


def _drop_dead_callers(listener: socket.socket) -> None:
    """A caller that has vanished would otherwise keep its stream for ever. Connections inherit these options."""
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _TCP_KEEPALIVE.items():
        if hasattr(socket, name):
            listener.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
