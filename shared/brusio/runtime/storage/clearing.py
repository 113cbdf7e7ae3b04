"""How the services and retention keep out of each other's way, when an old object is wanted again just as it is to go.

A store cannot delete an object "unless it has just been used". So each side writes first, and looks second:

- Retention posts a notice of the keys that it is about to delete. Then it looks when each was last used.
- A service records its use of an object. Then it waits out any notice of that key, and looks whether it is still there.

Whichever comes first, retention sees the use and spares the object, or the service sees that it has gone.
"""

import json
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from brusio.runtime.errors import UnavailableError
from brusio.runtime.storage.store import ObjectStore

USED = "used"
"""The kind of the empty objects whose time tells when an older object was last used."""

RECENT_S = 6 * 3600
"""A use is not recorded again within this long. It is well under a day, which is the least that retention keeps."""

_NOTICES = "clearing/"
_FORMAT_VERSION = 1
# Retention acts on a notice for a minute. The rest allows for a request that hangs, and for clocks that differ.
_ACTING_S = 60
_NOTICE_S = 300
# A notice is normally gone within seconds. One that outlasts this was left by a retention that died.
_PATIENCE_S = 20
_POLL_S = 0.05


def use_key(key: str) -> str:
    """The key of the record of an object's last use."""
    tenant, version, rest = key.split("/", 2)
    return f"{tenant}/{version}/{USED}/{rest}"


def renew(store: ObjectStore, key: str) -> bool:
    """Whether an object is there. If it is, retention counts its age from now."""
    while True:
        stored_s = store.changed_at(key)
        if stored_s is None:
            return False
        needed = [key]
        if not _is_recent(stored_s):
            needed.append(use_key(key))
            if not _is_recent(store.changed_at(use_key(key))):
                store.put(use_key(key), b"")
        if _have_survived(store, needed):
            return True


def put_again(store: ObjectStore, key: str, content: bytes) -> None:
    """Put an object whose key may hold an old one, which retention may be deleting at this moment."""
    store.put(key, content)
    while not _have_survived(store, [key]):
        store.put(key, content)


def _is_recent(time_s: float | None) -> bool:
    return time_s is not None and time.time() - time_s < RECENT_S


def _have_survived(store: ObjectStore, keys: Collection[str]) -> bool:
    """Whether some objects are all there, once no notice names any of them."""
    wait_out_notices(store, tuple(keys))
    return all(store.exists(key) for key in keys)


def wait_out_notices(store: ObjectStore, prefixes: tuple[str, ...]) -> None:
    """Return once no notice names a key that begins with one of these."""
    deadline = time.monotonic() + _PATIENCE_S
    while any(key.startswith(prefixes) for key in _noticed_keys(store)):
        if time.monotonic() > deadline:
            raise UnavailableError("retention is clearing out an earlier copy of the same data; try again shortly")
        time.sleep(_POLL_S)


def _noticed_keys(store: ObjectStore, own_notice: str = "") -> set[str]:
    """The keys in all the notices that still hold, other than one's own."""
    keys: set[str] = set()
    for name, posted_s in store.listed(_NOTICES):
        if name == own_notice or time.time() - posted_s > _NOTICE_S:
            continue
        content = store.get(name)
        if content:
            keys.update(json.loads(content)["keys"])
    return keys


@dataclass(frozen=True)
class DeletionNotice:
    """Retention's word that it may delete some keys. `contested` are the keys that another retention has named."""

    contested: set[str]
    deadline: float

    @property
    def has_lapsed(self) -> bool:
        """Whether it is too late to delete anything under this notice."""
        return time.monotonic() > self.deadline


@contextmanager
def notice_of(store: ObjectStore, keys: Collection[str]) -> Iterator[DeletionNotice]:
    """Whoever uses one of these keys waits until the block has ended.

    After an error the notice is left to run out, since a deletion that was not answered may yet be carried out.
    """
    name = f"{_NOTICES}{uuid.uuid4().hex}"
    deadline = time.monotonic() + _ACTING_S
    store.put(name, json.dumps({"format_version": _FORMAT_VERSION, "keys": list(keys)}).encode())
    yield DeletionNotice(contested=_noticed_keys(store, own_notice=name), deadline=deadline)
    store.delete(name)


def remove_old_notices(store: ObjectStore) -> None:
    """Remove those that have run out."""
    for name, posted_s in list(store.listed(_NOTICES)):
        if time.time() - posted_s > _NOTICE_S:
            store.delete(name)
