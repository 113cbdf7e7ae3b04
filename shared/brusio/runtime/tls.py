"""The certificate of this process, and the authority that it trusts."""

import ssl
from pathlib import Path

from brusio.problems import InputError
from brusio.runtime.settings import settings


def identity() -> tuple[str, str] | None:
    """The files of this process's certificate and of its key, or None if it has none."""
    certificate = settings().tls_certificate
    key = settings().tls_key
    if bool(certificate) != bool(key):
        raise InputError("BRUSIO_TLS_CERT and BRUSIO_TLS_KEY go together")
    return (certificate, key) if certificate and key else None


def authority_pem() -> bytes | None:
    """The certificate of the deployment's own authority, or None if it has none."""
    authority = settings().tls_authority
    return Path(authority).read_bytes() if authority else None


def client_context() -> ssl.SSLContext:
    """A context that trusts the system's authorities, and the deployment's own besides."""
    context = ssl.create_default_context()
    authority = settings().tls_authority
    if authority:
        context.load_verify_locations(authority)
    return context
