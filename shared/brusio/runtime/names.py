"""Tenants, and how names become keys and subjects."""

import re

from brusio.problems import InputError

DEFAULT_TENANT = "default"
TENANT_HEADER = "brusio-tenant"


def checked_tenant(tenant: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,62}", tenant):
        raise InputError(f"'{tenant[:70]}' cannot be a tenant: use up to 63 lower-case letters, digits, - and _")
    return tenant


def checked_hash(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", text):
        raise InputError(f"'{text[:70]}' is not a SHA-256 in lower-case hexadecimal")
    return text


def key_of(tenant: str, name: str) -> str:
    """Hexadecimal keeps the order of names, and leaves nothing in them that NATS would read as a pattern."""
    return f"{tenant}.{name.encode()[:512].hex()}"


def subject_of(tenant: str, topic: str) -> str:
    return f"brusio.v1.{tenant}.{topic}"
