"""A building's observations in the object store: a Parquet file for each week, and a document that lists the files.

Both are kept under their hashes and never change. Filing more rows gives a new list, which counts only once the
building's entry in the bucket `tracking` names it. What a writer leaves that dies or comes second is named by nothing,
and retention clears it.
"""

import hashlib
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from brusio.api import v1 as pb
from brusio.documents.observations import Row, latest_rows
from brusio.monitoring.tracking import DAY_S
from brusio.runtime.errors import CorruptError, NotFoundError, ServiceError
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.storage.clearing import put_again

# A baseline reads two or three files of this length, and a year has 53.
_DAYS_IN_FILE = 7
# What has been replaced stays this long, since a backup that is under way may have copied an entry that names it.
SUPERSEDED_KEPT_S = 2 * DAY_S


def listed_files(artifacts: ArtifactStore, files_id: str) -> pb.HistoryFiles:
    """The list that has this id. With no id, it is empty."""
    if not files_id:
        return pb.HistoryFiles()
    try:
        return artifacts.get(files_id, pb.HistoryFiles)
    except (NotFoundError, CorruptError) as error:
        raise _damage_to(artifacts.key("documents", files_id)) from error


def filed_rows(artifacts: ArtifactStore, listed: pb.HistoryFiles, days: Collection[int]) -> list[Row]:
    """The rows of every file that holds any of these days."""
    rows = []
    for file in listed.files:
        if any(day in days for day in file.days):
            rows += _read(artifacts, file)
    return rows


def with_rows_filed(artifacts: ArtifactStore, files_id: str, rows: Iterable[Row], building_id: str, uid: str) -> str:
    """The id of a list of files that hold these rows too. A row that is filed already changes nothing."""
    before = listed_files(artifacts, files_id)
    by_week = defaultdict(list)
    for row in rows:
        by_week[row.day // _DAYS_IN_FILE].append(row)

    files = {file.sha256: file for file in before.files}
    references = set(before.references)
    for week, added in by_week.items():
        earlier = []
        for file in before.files:
            if file.days[0] // _DAYS_IN_FILE != week:
                continue
            try:
                earlier += _read(artifacts, file)
            except CorruptError:
                # It stays listed beside the new file, so its loss is told and a sound copy can be put back.
                continue
            del files[file.sha256]
        written = _write(artifacts, latest_rows([*earlier, *added]), building_id, uid)
        files[written.sha256] = written
        references.update(row.reference_id for row in added)

    replaced = [artifacts.key("files", file.sha256) for file in before.files if file.sha256 not in files]
    if not replaced and len(files) == len(before.files):
        return files_id
    if files_id:
        replaced.append(artifacts.key("documents", files_id))
    # A file can come back, if replicas with two versions of Arrow write the same rows in turn.
    named = {artifacts.key("files", digest) for digest in files}
    waiting = [superseded for superseded in before.superseded if superseded.key not in named]
    after = pb.HistoryFiles(
        building_uid=uid,
        files=sorted(files.values(), key=lambda file: file.days[0]),
        references=sorted(references),
        superseded=_cleared_in_turn(artifacts, waiting, replaced),
    )
    return artifacts.put(after)


def _cleared_in_turn(
    artifacts: ArtifactStore, waiting: Iterable[pb.SupersededObject], replaced_keys: Iterable[str]
) -> list[pb.SupersededObject]:
    """Delete what has waited long enough, and give what is still to wait."""
    now_s = time.time()
    still_waiting = []
    for superseded in waiting:
        if now_s - superseded.since_s >= SUPERSEDED_KEPT_S:
            artifacts.objects.delete(superseded.key)
        else:
            still_waiting.append(superseded)
    return still_waiting + [pb.SupersededObject(key=key, since_s=now_s) for key in replaced_keys]


def _write(artifacts: ArtifactStore, rows: Sequence[Row], building_id: str, uid: str) -> pb.HistoryFile:
    from brusio.documents.history_files import as_parquet

    content = as_parquet(rows, building_id, uid)
    digest = hashlib.sha256(content).hexdigest()
    put_again(artifacts.objects, artifacts.key("files", digest), content)
    return pb.HistoryFile(sha256=digest, days=sorted({row.day for row in rows}))


def _read(artifacts: ArtifactStore, file: pb.HistoryFile) -> list[Row]:
    from brusio.documents.history_files import LaterFormatError, rows_in

    key = artifacts.key("files", file.sha256)
    content = artifacts.objects.get(key)
    if content is None or hashlib.sha256(content).hexdigest() != file.sha256:
        raise _damage_to(key)
    try:
        return rows_in(content)
    except LaterFormatError as error:
        raise ServiceError(str(error)) from error


def _damage_to(key: str) -> CorruptError:
    return CorruptError(f"the stored history {key} is missing or damaged; put it back from a backup")
