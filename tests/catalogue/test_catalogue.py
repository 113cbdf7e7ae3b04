"""The code and the catalogue agree: every call names an entry and gives its values, and every entry is used."""

import ast
import string
from functools import cache
from pathlib import Path

import pytest

from brusio.catalogue.entries import all_phrases, all_reasons, all_warnings

ROOT = Path(__file__).resolve().parents[2]


def fields_in(*templates):
    parts = (part for template in templates for part in string.Formatter().parse(template))
    return {field for _, field, _, _ in parts if field is not None}


def keys_of(entries):
    for entry in entries.values():
        for case, message in entry.messages.items():
            yield f"{entry.name}.{case}".rstrip("."), fields_in(message, entry.remedy_in(case))


@cache
def calls():
    """Each call of a plain name in the source, with its place."""
    found = []
    for top in ("shared", "services"):
        for path in (ROOT / top).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                    found.append((f"{path.relative_to(ROOT).as_posix()}:{node.lineno}", node))
    return found


@pytest.mark.parametrize("function", ["warning", "because", "phrase"])
def test_calls_and_entries_agree(function):
    known = {
        "warning": dict(keys_of(all_warnings())),
        "because": dict(keys_of(all_reasons())),
        "phrase": {name: fields_in(text) for name, text in all_phrases().items()},
    }[function]
    used = set()
    for place, call in calls():
        if call.func.id == function:
            assert isinstance(call.args[0], ast.Constant), f"{place} computes its key"
            key = call.args[0].value
            assert key in known, place
            assert {keyword.arg for keyword in call.keywords} == known[key], place
            used.add(key)
    assert set(known) - used == set()


def test_every_warning_has_a_meaning_and_a_remedy_that_stand_alone():
    for entry in all_warnings().values():
        assert entry.meaning.endswith("."), entry.name
        assert entry.remedy.endswith("."), entry.name
        assert not fields_in(entry.meaning, entry.remedy), entry.name
        assert not entry.remedies, entry.name
