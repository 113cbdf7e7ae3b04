"""Finding every object that something names, in a temporary database, so that millions need little memory."""

import hashlib
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from brusio.runtime.errors import ServiceError

# In a message, a text of 64 characters comes after the byte 64.
_REFERENCE = re.compile(rb"(?=@([0-9a-f]{64}))")
_CACHE_KIB = 65_536

_SCHEMA = """
DROP TABLE IF EXISTS marks;
DROP TABLE IF EXISTS unread;
CREATE TABLE marks (tenant TEXT, digest BLOB, PRIMARY KEY (tenant, digest)) WITHOUT ROWID;
CREATE TABLE unread (tenant TEXT, digest BLOB);
"""


@contextmanager
def scratch_database() -> Iterator[sqlite3.Connection]:
    """An empty database in the folder for temporary files. The system removes it however the process ends."""
    try:
        with closing(sqlite3.connect("")) as database:
            database.execute("PRAGMA journal_mode = OFF")
            database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
            yield database
    except sqlite3.OperationalError as error:
        raise ServiceError(
            f"the list of objects cannot be kept in the folder for temporary files ({error}); "
            "set TMPDIR to one with more room"
        ) from error


def hashes_in(message: bytes) -> set[str]:
    """Every text in a serialised message that may be the hash of a document or a file."""
    return {digest.decode() for digest in _REFERENCE.findall(message)}


class Marks:
    """The hashes that are named, by tenant. `read` gives a tenant's document by its hash, or None if it has none.

    `damaged` has one damaged document for each tenant that has any. What such a document names is not known.
    A database holds one set of marks, so new ones take the place of any that it had.
    """

    def __init__(self, database: sqlite3.Connection, read: Callable[[str, str], bytes | None]) -> None:
        self._database = database
        self._read = read
        self.damaged: dict[str, str] = {}
        database.executescript(_SCHEMA)

    def has(self, tenant: str, digest: str) -> bool:
        """Whether a hash is marked."""
        query = "SELECT 1 FROM marks WHERE tenant = ? AND digest = ?"
        return self._database.execute(query, (tenant, bytes.fromhex(digest))).fetchone() is not None

    def add(self, tenant: str, digest: str) -> None:
        """Mark a hash. What its document names is marked by `follow`."""
        row = (tenant, bytes.fromhex(digest))
        if self._database.execute("INSERT OR IGNORE INTO marks VALUES (?, ?)", row).rowcount:
            self._database.execute("INSERT INTO unread VALUES (?, ?)", row)

    def add_named_in(self, tenant: str, message: bytes) -> None:
        """Mark every hash in a serialised message."""
        for digest in hashes_in(message):
            self.add(tenant, digest)

    def follow(self) -> None:
        """Mark whatever the marked documents name, and so on to the end."""
        while row := self._database.execute("SELECT rowid, * FROM unread ORDER BY rowid DESC LIMIT 1").fetchone():
            number, tenant, digest = row
            self._database.execute("DELETE FROM unread WHERE rowid = ?", (number,))
            content = self._read(tenant, digest.hex())
            if content is None:
                continue
            if hashlib.sha256(content).digest() != digest:
                self.damaged[tenant] = digest.hex()
            self.add_named_in(tenant, content)
