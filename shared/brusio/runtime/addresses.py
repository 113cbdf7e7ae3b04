"""Addresses on which a service may listen."""

import ipaddress

from brusio.problems import InputError
from brusio.runtime.settings import settings

_HIGHEST_PORT = 65535


def is_loopback(address: str) -> bool:
    """Whether HOST:PORT can be reached only from this machine. Of a list of addresses, the first counts."""
    host = address.removeprefix("ipv4:").partition(",")[0].rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_listening(address: str) -> None:
    """Refuse an address with no port, and one beyond loopback while no authentication is set up."""
    port = address.rpartition(":")[2]
    if not (port.isdecimal() and int(port) <= _HIGHEST_PORT):
        raise InputError(f"cannot listen on {address}: give a host and a port, as in 127.0.0.1:50051")
    if not (is_loopback(address) or settings().has_authentication):
        raise InputError(
            f"cannot listen on {address}: with no authentication, only on loopback; set BRUSIO_ROOT_KEY_SHA256"
        )
