import json
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio import InputError
from brusio.documents.fleet_tables import read_fleet
from brusio.documents.packets import packet_of, pieces_of
from brusio.readers.source import Source
from tests.support import fleets

ROWS = [fleets.row(1, name="Scuola è, “nuova”"), fleets.row(2)]


def read(path):
    return read_fleet(Source(path, path.name))


def italian(path):
    lines = [fleets.COLUMNS, *([str(value).replace(".", ",") for value in row.values()] for row in ROWS)]
    path.write_text("Edifici\r\n\r\n" + "".join(";".join(line) + ";\r\n" for line in lines), "utf-16")


def workbook(path):
    book = openpyxl.Workbook()
    for line in ([name.upper().replace("_", " ") for name in fleets.COLUMNS], *(list(row.values()) for row in ROWS)):
        book.active.append(line)
    book.save(path)


def geojson(path):
    rows = [dict(row) for row in ROWS]
    points = [{"type": "Point", "coordinates": [row.pop("longitude"), row.pop("latitude")]} for row in rows]
    path.write_text(
        json.dumps({"features": [{"geometry": p, "properties": r} for p, r in zip(points, rows, strict=True)]})
    )


@pytest.mark.parametrize("write", [italian, workbook, geojson])
def test_every_form_gives_the_same_buildings(tmp_path, write):
    write(tmp_path / "table")
    found = read(tmp_path / "table")
    assert found == read(fleets.write(tmp_path / "clean.csv", ROWS))
    assert [mode.frequency_hz for mode in found[0][0].building.modes] == [
        ROWS[0][f"frequency_{axis}_hz"] for axis in "xy"
    ]


def test_a_bad_row_fails_alone(tmp_path):
    rows = [fleets.row(1, storeys="two"), fleets.row(2), fleets.row(3, structure="masonary"), fleets.row(4, id="")]
    dossiers, failed, _ = read(fleets.write(tmp_path / "a.csv", rows))
    assert ([one.building.id for one in dossiers], [one.id for one in failed]) == (["b2"], ["b1", "b3", "row 5"])
    assert failed[0].reason == "a.csv, row 2: storeys: 'two' is not a number"
    assert "masonry" in failed[1].reason


@pytest.mark.parametrize("heading", ["freq_x", "fx", "Frequenza X (Hz)", "period_x_s"])
def test_frequencies_under_another_heading_are_not_passed_over(tmp_path, heading):
    census = {"id": "a", "structure": "masonry", "storeys": 2, "storey_height_m": 3, "construction_period": "1920"}
    assert len(read(fleets.write(tmp_path / "a.csv", [census]))[0]) == 1
    with pytest.raises(InputError, match="none headed frequency_x_hz"):
        read(fleets.write(tmp_path / "a.csv", [census | {heading: 5.0}]))


@given(st.sampled_from(fleets.COLUMNS), st.text(max_size=12) | st.floats().map(str))
def test_whatever_a_cell_holds_each_row_is_accounted_for(tmp_path_factory, column, text):
    path = fleets.write(tmp_path_factory.getbasetemp() / "cell.csv", [fleets.row(1, **{column: text}), fleets.row(2)])
    with suppress(InputError):
        dossiers, failed, _ = read(path)
        assert (len(dossiers) + len(failed), dossiers[-1].building.id) == (2, "b2")


@given(st.integers(0, 10**11), st.floats(10, 500), st.integers(1, 3000))
def test_cutting_a_packet_keeps_every_sample_at_its_time(start_ns, rate, count):
    pieces = list(pieces_of(packet_of("a", start_ns, rate, np.arange(count)), 10**10))
    assert [value for _, piece in pieces for value in piece.samples] == list(range(count))
    for number, piece in pieces:
        assert piece.start_time.ToNanoseconds() == pytest.approx(start_ns + 1e9 * piece.samples[0] / rate, abs=1)
        assert piece.start_time.ToNanoseconds() // 10**10 == number
