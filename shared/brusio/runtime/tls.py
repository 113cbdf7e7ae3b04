"""The certificate of this process, and the authority that it trusts, from the environment."""

import os
import ssl
from pathlib import Path

from brusio.problems import InputError


def _file(variable: str) -> str | None:
    if (path := os.environ.get(variable)) and not os.access(path, os.R_OK):
        raise InputError(f"{variable}: {path} cannot be read")
    return path or None


def authority() -> str | None:
    """BRUSIO_TLS_CA, the authority of a deployment that has its own."""
    return _file("BRUSIO_TLS_CA")


def identity() -> tuple[str, str] | None:
    """BRUSIO_TLS_CERT and BRUSIO_TLS_KEY. With them, whatever this process serves is served over TLS."""
    certificate, key = _file("BRUSIO_TLS_CERT"), _file("BRUSIO_TLS_KEY")
    if bool(certificate) != bool(key):
        raise InputError("BRUSIO_TLS_CERT and BRUSIO_TLS_KEY go together")
    return (certificate, key) if certificate and key else None


def authority_pem() -> bytes | None:
    return Path(path).read_bytes() if (path := authority()) else None


def client_context() -> ssl.SSLContext:
    """It trusts the system's authorities, and Brusio's own besides."""
    context = ssl.create_default_context()
    if path := authority():
        context.load_verify_locations(path)
    return context
