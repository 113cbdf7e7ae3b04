"""The size of a page, and the token that says where the next one starts (AIP-158)."""

import base64
import json
import zlib
from collections.abc import Sequence

from brusio.documents.messages import FieldError

_USUAL_SIZE = 100
_MOST_SIZE = 1000

# SQLite and NATS hold whole numbers in 64 bits, which 18 digits always fit.
_MOST_DIGITS = 18

Place = Sequence[float | str]
"""The values by which a list is sorted, of one item in it."""


def page_size(asked: int) -> int:
    """The count of items that a page has, for the count that was asked for. Zero asks for the usual one."""
    return min(asked or _USUAL_SIZE, _MOST_SIZE)


def token_after(place: Place, query: str) -> str:
    """The token of the page after an item. Any replica takes it, but only for the same `query`."""
    text = json.dumps([*place, _checksum(place, query)], separators=(",", ":"))
    return base64.urlsafe_b64encode(text.encode()).decode()


def place_in(token: str, query: str, kinds: Sequence[type]) -> Place:
    """The place that `token_after` put into a token. `kinds` are the types of its values."""
    try:
        *place, checksum = json.loads(base64.b64decode(token, altchars=b"-_", validate=True))
    except (ValueError, TypeError, RecursionError) as error:
        raise _refusal() from error
    if list(map(type, place)) != list(kinds) or checksum != _checksum(place, query):
        raise _refusal()
    return tuple(place)


def number_in(token: str, *, most: int) -> int:
    """The number that a token is, for a list whose items never move. No token is 0."""
    if not token:
        return 0
    if not (token.isascii() and token.isdecimal() and len(token) <= _MOST_DIGITS and int(token) <= most):
        raise _refusal()
    return int(token)


def page_of(count: int, size: int, token: str) -> tuple[slice, str]:
    """Of `count` items that never move: this page, and the token of the next."""
    start = number_in(token, most=count - 1)
    end = start + page_size(size)
    return slice(start, end), str(end) if end < count else ""


def _checksum(place: Place, query: str) -> int:
    return zlib.crc32(json.dumps([query, *place]).encode())


def _refusal() -> FieldError:
    return FieldError("page_token", "it is not one that this list gave out; start again without it")
