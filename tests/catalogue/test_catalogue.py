"""The code and the catalogue agree: every call names an entry and gives its values, and every entry is used."""

import ast
import pickle
import re
import string
from functools import cache
from pathlib import Path

import pytest

from brusio.catalogue.entries import all_phrases, all_reasons, all_warnings
from brusio.catalogue.notices import Notice, warning
from brusio.catalogue.reasons import because
from brusio.documents.messages import warnings_of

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


def test_no_warning_is_worded_in_the_code():
    worded = [place for place, call in calls() if call.func.id == "Notice" and isinstance(call.args[0], ast.Constant)]
    assert worded == []


def test_a_warning_has_its_values_in_its_message_and_its_remedy_beside_it():
    notice = warning("too_few_records", count=3, wanted=20, scale=8.0)
    assert str(notice) == "too_few_records: Only 3 of 20 runs have a record within a scale factor of 8."
    assert "--most-scale" in notice.remedy
    assert warnings_of([notice])[0].remedy == notice.remedy


def test_braces_in_a_value_stay_text():
    assert warning("runs_crashed.alone", cause="{count} {0}").message == "{count} {0}."


def test_a_warning_from_a_later_release_has_no_remedy_and_still_reads():
    notice = Notice("not_yet_known", "Its words.")
    assert (str(notice), notice.remedy) == ("not_yet_known: Its words.", "")


def test_a_reason_keeps_its_name_on_its_way_to_a_worker():
    reason = pickle.loads(pickle.dumps(because("repeated_pole", frequency_hz=2.5)))
    assert reason == "part of the peak at 2.500 Hz, with the same shape"
    assert reason.name == "repeated_pole"


def test_every_flag_that_a_remedy_names_exists():
    flags = set(re.findall(r" (--[a-z-]+)$", (ROOT / "tests/promises/surface.txt").read_text("utf-8"), re.MULTILINE))
    for entry in (*all_warnings().values(), *all_reasons().values()):
        named = re.findall(r"--[a-z][a-z-]+", " ".join([entry.remedy, *entry.remedies.values()]))
        assert set(named) <= flags, entry.name
