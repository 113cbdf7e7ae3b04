"""Settings that come from the environment."""

import os

from brusio.problems import InputError

PIECE_BYTES = 1 << 20
"""A file travels in messages of this size."""


def number_setting(variable: str, default: int, least: int = 1) -> int:
    given = os.environ.get(variable) or str(default)
    if not (given.isdecimal() and int(given) >= least):
        raise InputError(f"{variable} must be a whole number, {least} or more, not '{given}'")
    return int(given)


def most_message_bytes() -> int:
    return min(number_setting("BRUSIO_MAX_MESSAGE_MB", 128), 2047) << 20


def has_authentication() -> bool:
    return bool(os.environ.get("BRUSIO_ROOT_KEY_SHA256") or os.environ.get("BRUSIO_OIDC_ISSUER"))
