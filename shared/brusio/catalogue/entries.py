"""Reading the catalogue's files.

Each file has a `title` and up to three tables:

- `[warnings.NAME]` is something that the reader of a result should know.
- `[reasons.NAME]` is why something was refused, left out or not passed. Its message is a clause.
- `[phrases]` holds the fragments from which some messages are joined.

A warning or a reason has a `meaning`, a `remedy`, and either one `message` or several `messages.CASE`. Code asks for
it as "NAME" or "NAME.CASE". Values fill the braces of a message, as in `str.format`. The remedy of a reason may hold
values too, and `remedies.CASE` replaces it in one case; such cases may share the one `message`. The remedy of a warning
holds no values, so that it can be shown beside a warning that was stored long ago.
"""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_FOLDER = Path(__file__).with_name("en")
ONLY_CASE = ""


@dataclass(frozen=True)
class Entry:
    """One warning or reason. `messages` and `remedies` are by case."""

    name: str
    meaning: str
    remedy: str
    messages: Mapping[str, str]
    remedies: Mapping[str, str]

    def remedy_in(self, case: str) -> str:
        """The remedy that goes with one of the messages."""
        return self.remedies.get(case, self.remedy)


@dataclass(frozen=True)
class Topic:
    """What one file holds, by name."""

    title: str
    warnings: Mapping[str, Entry]
    reasons: Mapping[str, Entry]
    phrases: Mapping[str, str]


@cache
def topics() -> dict[str, Topic]:
    """Every topic, by the name of its file."""
    return {path.stem: _topic_in(path) for path in sorted(_FOLDER.glob("*.toml"))}


@cache
def all_warnings() -> dict[str, Entry]:
    """Every warning, by name."""
    return _joined(topic.warnings for topic in topics().values())


@cache
def all_reasons() -> dict[str, Entry]:
    """Every reason, by name."""
    return _joined(topic.reasons for topic in topics().values())


@cache
def all_phrases() -> dict[str, str]:
    """Every phrase, by name."""
    return _joined(topic.phrases for topic in topics().values())


def _topic_in(path: Path) -> Topic:
    content = tomllib.loads(path.read_text("utf-8"))
    return Topic(
        title=content["title"],
        warnings={name: _entry(name, table) for name, table in content.get("warnings", {}).items()},
        reasons={name: _entry(name, table) for name, table in content.get("reasons", {}).items()},
        phrases=content.get("phrases", {}),
    )


def _entry(name: str, table: Mapping[str, Any]) -> Entry:
    remedies = table.get("remedies", {})
    return Entry(
        name=name,
        meaning=table["meaning"],
        remedy=table["remedy"],
        messages=table.get("messages") or dict.fromkeys([ONLY_CASE, *remedies], table["message"]),
        remedies=remedies,
    )


def _joined(tables: Iterable[Mapping[str, T]]) -> dict[str, T]:
    joined: dict[str, T] = {}
    for table in tables:
        repeated = joined.keys() & table.keys()
        if repeated:
            raise ValueError(f"two topics of the catalogue hold {min(repeated)}")
        joined.update(table)
    return joined
