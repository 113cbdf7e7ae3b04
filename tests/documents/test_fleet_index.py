"""Filters and orders of a fleet's rows, against plain Python on seeded random rows."""

import random

import pytest

from brusio.api import v1 as pb
from brusio.documents.fleet_index import FleetIndex
from brusio.documents.fleet_rows import VERDICTS, rows_of, table_of
from brusio.documents.messages import FieldError

NAMES = ["", "Scuola CITTÀ", "città vecchia", "a.*", "Municipio"]
ACTIONS = ["SLD", "SLV"]


def random_row(dice, number):
    """Few values for each field, so that many rows are equal in it. One row in five has failed."""
    row = pb.FleetRow(building_id=f"B{number}", name=dice.choice(NAMES))
    if dice.random() < 0.8:
        row.longitude = dice.randrange(5)
        row.latitude = dice.randrange(5)
    if dice.random() < 0.8:
        row.action = dice.choice(ACTIONS)
        row.verdict = dice.choice([pb.VERDICT_OPERATIONAL, pb.VERDICT_NOT_OPERATIONAL, pb.VERDICT_CANNOT_TELL])
        row.pga_g = dice.randrange(4) / 10
        row.warnings.append("short_recording")
    return row


def random_filter(dice):
    return pb.RowFilter(
        verdicts=dice.sample(VERDICTS, dice.randrange(3)),
        action=dice.choice(["", *ACTIONS]),
        text=dice.choice(["", "", "Città", "b1", ".*"]),
        bounds=dice.choice([[], [1, 0, 3, 2]]),
    )


def is_kept(row, chosen):
    if chosen.verdicts and row["verdict"] not in chosen.verdicts:
        return False
    if chosen.action and row["action"] not in (chosen.action, None):
        return False
    if chosen.bounds and not (row["longitude"] in (1, 2, 3) and row["latitude"] in (0, 1, 2)):
        return False
    return any(chosen.text.lower() in (row[name] or "").lower() for name in ("building_id", "name"))


@pytest.fixture(scope="module")
def messages():
    dice = random.Random(0)
    return [random_row(dice, number) for number in range(300)]


@pytest.fixture(scope="module")
def index(messages):
    return FleetIndex(table_of(messages))


@pytest.mark.parametrize("order_by", ["rank", "rank desc", "pga_g", "pga_g desc", "name desc", "limit_pga_g"])
def test_a_filter_and_an_order_give_what_plain_python_gives(index, order_by):
    dice = random.Random(order_by)
    name, _, way = order_by.partition(" ")
    rows = index.table.to_pylist()
    for _ in range(50):
        chosen = random_filter(dice)
        kept = [row for row in rows if is_kept(row, chosen)]
        known = sorted((row for row in kept if row[name] is not None), key=lambda row: row[name], reverse=bool(way))
        unknown = [row for row in kept if row[name] is None]
        assert [rows[place] for place in index.positions(chosen, order_by)] == known + unknown
        assert index.filtered(chosen).to_pylist() == kept


def test_the_table_gives_back_the_messages_that_it_was_made_of(index, messages):
    returned = {row.building_id: row for row in rows_of(index.table)}
    for row in returned.values():
        row.ClearField("rank")
    assert returned == {row.building_id: row for row in messages}


def test_a_filter_that_keeps_nothing_gives_no_rows(index):
    positions = index.positions(pb.RowFilter(text="no such name"), "name")
    assert list(rows_of(index.table.take(positions))) == []


@pytest.mark.parametrize(
    ("chosen", "order_by", "words"),
    [
        ({"verdicts": ["operationel"]}, "", "operational"),
        ({"bounds": [1, 2]}, "", "west, south"),
        ({"action": "SLO"}, "", "no action 'SLO'"),
        ({}, "warnings", "cannot order by"),
        ({}, "rank up", "cannot order by"),
    ],
)
def test_a_bad_filter_or_order_is_refused(index, chosen, order_by, words):
    with pytest.raises(FieldError, match=words):
        index.positions(pb.RowFilter(**chosen), order_by)
