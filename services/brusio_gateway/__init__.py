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
