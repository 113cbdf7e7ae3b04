"""Tenants, and how names become keys and subjects."""

import re

from brusio.problems import InputError

DEFAULT_TENANT = "default"
TENANT_HEADER = "brusio-tenant"
# A gateway tells whom it calls for, and whether it listens beyond loopback.
FORWARDED_HEADER, EXPOSED_HEADER = "brusio-forwarded-for", "brusio-exposed"
# A service says so before it reads a stream of requests.
ADMITTED_HEADER = "brusio-admitted"
TOPICS = (
    *("operation.requested", "operation.progressed", "operation.failed", "operation.cancelled"),
    *("recordings.acquired", "modes.identified", "building.assessed", "model.built", "model.updated"),
    *("pushovers.simulated", "earthquake.simulated", "campaign.requested", "campaign.simulated"),
    *("capacity.assessed", "building.charted", "fleet.requested", "fleet.assessed"),
    *("window.closed", "frequency.dropped", "sensors.silenced", "earthquake.detected", "earthquake.settled"),
    *("aftermath.identified", "alert.raised"),
)
EARTHQUAKE_TOPICS = ("earthquake.detected", "earthquake.settled")
HOLDING_CONSUMER = "earthquake-samples"
"""The consumer that sets earthquakes' samples apart. Retention spares those that it has yet to reach."""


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


def tenant_and_name(key: str) -> tuple[str, str]:
    """What `key_of` made a key from."""
    tenant, _, digits = key.partition(".")
    return tenant, bytes.fromhex(digits).decode(errors="replace")


def subject_of(tenant: str, topic: str) -> str:
    return f"brusio.v1.{tenant}.{topic}"


def audit_subject(tenant: str) -> str:
    return f"brusio-audit.v1.{tenant or DEFAULT_TENANT}"
