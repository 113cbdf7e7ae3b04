"""Deleting the old objects that a survey found no need for, unless they are used again in the meantime."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice

from brusio.runtime.storage.clearing import USED, DeletionNotice, notice_of, use_key
from brusio.runtime.storage.samples import EARTHQUAKES, LIVE, Slot, ensure_apart, holds_on
from brusio.runtime.storage.store import ObjectStore
from brusio.runtime.upkeep.survey import Survey

# Each kind goes before those that it names. So whatever is found in use can still be kept with all its parts.
_ARTIFACTS = ("results", "documents", "files")
_KINDS = (*_ARTIFACTS, "uploads", USED, LIVE, EARTHQUAKES)

# A service that wants one of these keys waits for them all, which takes an S3 server a second or two.
_KEYS_IN_A_NOTICE = 200


def sweep(store: ObjectStore, survey: Survey, *, dry_run: bool) -> Counter[str]:
    """The count of each kind of object that was deleted, or in a dry run would be."""
    dropped = Counter[str]()
    for kind in _KINDS:
        keys = _unneeded_keys(survey, kind)
        while batch := list(islice(keys, _KEYS_IN_A_NOTICE)):
            if dry_run:
                dropped[kind] += len(batch)
                continue
            if kind in (LIVE, EARTHQUAKES):
                survey.look_for_new_alerts()
            with notice_of(store, batch) as notice:
                dropped[kind] += _delete(store, survey, kind, batch, notice)
    # Records of use are retention's own.
    del dropped[USED]
    return +dropped


def _unneeded_keys(survey: Survey, kind: str) -> Iterator[str]:
    for (key,) in survey.database.execute("SELECT key FROM old WHERE kind = ?", (kind,)):
        if not _is_needed(survey, kind, key):
            yield key


def _is_needed(survey: Survey, kind: str, key: str) -> bool:
    """Whether an old object is to stay, as far as the survey knows."""
    tenant = key.partition("/")[0]
    if tenant in survey.without_index:
        return True
    if kind == LIVE:
        slot = Slot.of_key(key)
        return survey.is_spared(slot) and not survey.is_held(slot)
    if kind == EARTHQUAKES:
        slot = Slot.of_key(key)
        return survey.is_spared(slot) or survey.is_held(slot)
    if kind not in _ARTIFACTS:
        return False
    if tenant in survey.unreadable:
        return True
    digest = survey.result_under(key) if kind == "results" else key.rpartition("/")[2]
    return bool(digest) and survey.marks.has(tenant, digest)


def _delete(store: ObjectStore, survey: Survey, kind: str, keys: list[str], notice: DeletionNotice) -> int:
    """Delete those of some keys that nobody has used since the survey, and give their count."""
    idle = []
    for key in keys:
        used_s = _last_use(store, kind, key)
        if used_s is None:
            continue
        if key in notice.contested or used_s >= survey.cutoffs.of_kind(kind):
            _leave(survey, kind, key)
        else:
            idle.append(key)

    holds_now = cache(partial(holds_on, store))
    count = 0
    for key in idle:
        # An alert that came just now may need it, or a document that was found in use.
        if _is_needed(survey, kind, key):
            continue
        if kind == EARTHQUAKES and holds_now(Slot.of_key(key)):
            continue
        if kind == LIVE and (survey.is_spared(Slot.of_key(key)) or holds_now(Slot.of_key(key))):
            ensure_apart(store, key)
        if notice.has_lapsed:
            _leave(survey, kind, key)
        else:
            store.delete(key)
            count += 1
    return count


def _last_use(store: ObjectStore, kind: str, key: str) -> float | None:
    """The Unix time at which an object was last put or used, or None if it has gone."""
    stored_s = store.changed_at(key)
    if stored_s is None or kind not in _ARTIFACTS:
        return stored_s
    return max(stored_s, store.changed_at(use_key(key)) or stored_s)


def _leave(survey: Survey, kind: str, key: str) -> None:
    """An object that stays after all needs whatever it names."""
    if kind in _ARTIFACTS:
        survey.keep_object(key)
        survey.marks.follow()
