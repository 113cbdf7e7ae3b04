"""A backup's manifest, `backup.json`: the hash of each key's object, and the audit trail in hexadecimal.

It is JSON with one entry on a line, so it can be written and read without holding it in memory.
"""

import datetime
import json
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from brusio.disk import replacing
from brusio.problems import InputError
from brusio.runtime.names import checked_hash
from brusio.runtime.storage.artifacts import FORMAT_VERSION

FILE_NAME = "backup.json"

_OPENINGS = {'"objects": {': "objects", '"audit": [': "audit"}


class Manifest:
    """A manifest in the tables of a temporary database whose names begin with `name`. It starts empty."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database = database
        self._objects = f"{name}_objects"
        self._audit = f"{name}_audit"
        database.execute(f"CREATE TABLE {self._objects} (key TEXT PRIMARY KEY, digest BLOB) WITHOUT ROWID")
        database.execute(f"CREATE TABLE {self._audit} (record BLOB UNIQUE)")

    def add_object(self, key: str, digest: str) -> None:
        """Note the hash of a key's object."""
        self._database.execute(f"REPLACE INTO {self._objects} VALUES (?, ?)", (key, bytes.fromhex(digest)))

    def add_record(self, record: bytes) -> None:
        """Add a sealed record to the end of the audit trail, unless it is there already."""
        self._database.execute(f"INSERT OR IGNORE INTO {self._audit} VALUES (?)", (record,))

    def digest_of(self, key: str) -> str | None:
        """The hash of a key's object, if it has one."""
        row = self._database.execute(f"SELECT digest FROM {self._objects} WHERE key = ?", (key,)).fetchone()
        return None if row is None else str(row[0].hex())

    def objects(self) -> Iterator[tuple[str, str]]:
        """Each key with its hash, in order."""
        for key, digest in self._database.execute(f"SELECT key, digest FROM {self._objects} ORDER BY key"):
            yield key, digest.hex()

    def records(self) -> Iterator[bytes]:
        """The audit trail."""
        for (record,) in self._database.execute(f"SELECT record FROM {self._audit} ORDER BY rowid"):
            yield record

    def object_count(self) -> int:
        """The count of keys."""
        return int(self._database.execute(f"SELECT count(*) FROM {self._objects}").fetchone()[0])

    def read(self, folder: Path) -> None:
        """Take in the manifest of a backup. Raises `InputError` unless it is whole."""
        try:
            with (folder / FILE_NAME).open(encoding="utf-8") as file:
                outline = self._read_lines(file)
            version = int(outline["format_version"])
            if version <= FORMAT_VERSION:
                self._take(dict(outline["objects"]), list(outline["audit"]))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder}: it is not a whole backup, since it has no sound {FILE_NAME}") from error
        if version > FORMAT_VERSION:
            raise InputError(f"{folder}: the backup has format {version}, which needs a later Brusio")

    def _read_lines(self, file: IO[str]) -> Any:
        """Take in the entries that have a line each, and give the JSON of all the rest."""
        rest = []
        section = ""
        for padded_line in file:
            line = padded_line.strip()
            if not section or line.startswith(("}", "]")):
                rest.append(line)
                section = _OPENINGS.get(line, "")
            elif section == "objects":
                self._take(json.loads("{" + line.removesuffix(",") + "}"), [])
            else:
                self._take({}, json.loads("[" + line.removesuffix(",") + "]"))
        return json.loads("".join(rest))

    def _take(self, objects: dict[str, str], records: list[str]) -> None:
        for key, digest in objects.items():
            self.add_object(key, checked_hash(digest))
        for record in records:
            self.add_record(bytes.fromhex(record))

    def write(self, folder: Path) -> None:
        """Replace a backup's manifest, in one step."""
        now = datetime.datetime.now(datetime.UTC).isoformat()
        with replacing(folder / FILE_NAME) as file:
            file.write(f'{{\n"format_version": {FORMAT_VERSION},\n"time": "{now}",\n"objects": {{'.encode())
            _write_entries(file, (f'{json.dumps(key)}: "{digest}"' for key, digest in self.objects()))
            file.write(b'\n},\n"audit": [')
            _write_entries(file, (f'"{record.hex()}"' for record in self.records()))
            file.write(b"\n]\n}")


def _write_entries(file: IO[bytes], entries: Iterable[str]) -> None:
    separator = "\n"
    for entry in entries:
        file.write(f"{separator}{entry}".encode())
        separator = ",\n"
