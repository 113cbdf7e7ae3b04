"""Tables as people save them give what the clean table gives, or a message that names the cause."""

import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio.problems import InputError
from brusio.readers import read, text
from brusio.signals import inspect

VALUES = np.random.default_rng(0).normal(size=(400, 2)).round(5)
TIMES = np.arange(400) / 100
NOON = datetime.datetime(2024, 3, 15, 12)
MIDNIGHT = datetime.datetime(2024, 3, 4, 23, 59, 58)


def clock(start, form):
    return [(start + datetime.timedelta(seconds=time)).strftime(form) for time in TIMES]


def table(header="time (s),north (g),east (g)", times=TIMES, delimiter=",", decimal=".", before="", tail="", end="\n"):
    cells = [(time if isinstance(time, str) else f"{time:.6f}".replace(".", decimal)) for time in times]
    rows = [
        [time, *(f"{value:.5f}".replace(".", decimal) for value in row)]
        for time, row in zip(cells, VALUES, strict=True)
    ]
    return before + "".join(line + tail + end for line in [header.replace(",", delimiter), *map(delimiter.join, rows)])


def traces_of(folder, content, encoding="utf-8"):
    (folder / "table.txt").write_bytes(content.encode(encoding))
    return read(folder / "table.txt")


def assert_clean(traces):
    assert [(t.name, t.sample_rate_hz, t.calibration.unit.symbol) for t in traces] == [
        ("north", 100, "g"),
        ("east", 100, "g"),
    ]
    assert np.array_equal(np.transpose([trace.samples for trace in traces]), VALUES)


JITTER = np.random.default_rng(1).uniform(-0.003, 0.003, 400)
FORMS = {
    "milliseconds": table("time_ms,north [g],east [g]", TIMES * 1000),
    "unit row": table("t,north,east\ns,g,g"),
    "titles and blank rows": table(before="Scuola Città, prova 3\n\nOperator: M. 2024\n,,\n").replace(
        "\n1.000000,", "\n\n,,\n1.000000,"
    ),
    "comments": table("# time (s),north (g),east (g)", before="# logger 7\n").replace(
        "\n2.000000,", "\n# paused\n2.000000,"
    ),
    "repeated header": table().replace("\n2.000000,", "\ntime (s),north (g),east (g)\n2.000000,"),
    "footer": table() + "\nEnd of record\n",
    "quoted": "".join(
        '"' + line.replace(";", '","') + '"\n' for line in table(delimiter=";", decimal=",").splitlines()
    ),
    "stated separator": table(delimiter=";", decimal=",", before="sep=;\n"),
    "row numbers": "".join(f"{n - 1 if n else ''},{line}\n" for n, line in enumerate(table().splitlines())),
    "newest first": "\n".join([table().splitlines()[0], *reversed(table().splitlines()[1:])]) + "\n",
    "jitter": table(times=TIMES + 5 + JITTER),
    "epoch": table("timestamp,north (g),east (g)", TIMES + 1.7e9),
    "epoch in milliseconds": table(
        "timestamp,north (g),east (g)", [str(1_700_000_000_000 + 10 * n) for n in range(400)]
    ),
    "clock": table("time,north (g),east (g)", clock(NOON, "%H:%M:%S.%f")),
    "clock with a comma": table("ora,north (g),east (g)", clock(NOON, "%H:%M:%S,%f"), ";", ","),
    "clock in whole seconds": table("time,north (g),east (g)", clock(NOON, "%H:%M:%S")),
    "minutes and seconds": table("time,north (g),east (g)", clock(MIDNIGHT, "%M:%S.%f")),
    "clock over midnight": table("time,north (g),east (g)", clock(MIDNIGHT, "%H:%M:%S.%f")),
    "iso with a zone": table("time,north (g),east (g)", clock(NOON, "%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "day first over midnight": table("date,north (g),east (g)", clock(MIDNIGHT, "%d/%m/%Y %H:%M:%S.%f")),
    "month first over midnight": table("date,north (g),east (g)", clock(MIDNIGHT, "%m/%d/%Y %I:%M:%S.%f %p")),
    "date and time apart": table("date,time,north (g),east (g)", clock(NOON, "%d.%m.%y;%H:%M:%S.%f"), ";"),
    "date and time in spaces": table("when,north (g),east (g)", clock(NOON, "%d-%b-%Y %H:%M:%S.%f"), "  "),
}


@pytest.mark.parametrize("form", FORMS)
def test_messy_forms(tmp_path, form):
    assert_clean(traces_of(tmp_path, FORMS[form]))


@given(
    marks=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("   ", "."), ("   ", ","), ("|", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    before=st.sampled_from(["", "Prova n° 3 – più lunga\n\n", "\n\n"]),
    trailing=st.booleans(),
    chunk=st.sampled_from([3000, 1 << 22]),
)
def test_any_mix_of_dialects(tmp_path_factory, marks, encoding, end, before, trailing, chunk):
    content = table(delimiter=marks[0], decimal=marks[1], before=before, tail=marks[0] * trailing, end=end)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_CHUNK_BYTES", chunk)
        assert_clean(traces_of(tmp_path_factory.getbasetemp(), content, encoding))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_next_day_settles_the_order_of_a_date(tmp_path, form):
    (trace, _) = traces_of(tmp_path, table(times=clock(MIDNIGHT, f"{form} %H:%M:%S.%f")))
    assert trace.start_ns == pytest.approx(MIDNIGHT.replace(tzinfo=datetime.UTC).timestamp() * 1e9, abs=1e4)


def test_a_date_that_reads_both_ways_is_left_unstated(tmp_path):
    found = inspect(traces_of(tmp_path, table(times=clock(NOON.replace(day=4), "%d/%m/%Y %H:%M:%S.%f"))))
    assert (found.channels[0].start_time_ns, [notice.name for notice in found.notices]) == (None, ["ambiguous_date"])


@pytest.mark.parametrize("jitter", [0, 0.5])
@pytest.mark.parametrize("lost", [1, 37])
def test_lost_rows_are_a_gap_and_are_not_bridged(tmp_path, lost, jitter):
    lines = table(times=TIMES + 5 + jitter * JITTER).splitlines(keepends=True)
    (fault,) = inspect(traces_of(tmp_path, "".join(lines[:201] + lines[201 + lost :]))).channels[0].faults
    assert (fault.kind.value, fault.start_s, fault.end_s) == (
        "gap",
        pytest.approx(2, abs=2e-3),
        pytest.approx(2 + lost / 100, abs=2e-3),
    )


@pytest.mark.parametrize(("rate_hz", "digits"), [(256, 3), (80, 2), (128, 2), (512, 4)])
def test_rounded_stamps_give_the_true_rate(tmp_path, rate_hz, digits):
    traces = traces_of(tmp_path, table(times=(np.arange(400) / rate_hz).round(digits)))
    assert [(trace.sample_rate_hz, len(trace.samples)) for trace in traces] == [
        (pytest.approx(rate_hz, rel=5e-4), 400)
    ] * 2


def test_time_in_an_unknown_unit_gives_no_rate(tmp_path):
    assert traces_of(tmp_path, table("time,a,b", TIMES * 1000))[0].sample_rate_hz is None
    assert (
        traces_of(tmp_path, table("time,a,b", TIMES * 1000, before="Sampling rate: 100 Hz\n"))[0].sample_rate_hz == 100
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,5\n2,25\n3,7\n", "line 1: '1,5' is ambiguous"),
        ("a\tb\n" + "1,234\t567\n" * 5, "'1,234' is ambiguous"),
        (table().replace("\n1.000000,", "\n1.000000,x"), "line 102: 'x.*' in column 2 is not a number"),
        (table().replace("\n0.000000,", "\n0.000000,about "), "line 2: 'about .*' in column 2 is not a number"),
        (table().replace("\n1.000000,", "\n"), "line 102: it has 2 values where the other rows have 3"),
        (table(times=np.zeros(400)), "does not advance"),
        (table(times=clock(NOON, "31/02/2024 %H:%M:%S.%f")), "not all valid"),
        ("just some words\nand some more\n", "holds no signal"),
        ("", "the file is empty"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=f"table.txt: .*{words}"):
        traces_of(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "columns"),
    [("0,05\n-1,5\n2,25\n", [[0.05, -1.5, 2.25]]), ("a,b\n1,5\n9,2\n3,7\n", [[1, 9, 3], [5, 2, 7]])],
)
def test_the_digits_or_the_header_settle_a_comma(tmp_path, content, columns):
    assert [trace.samples.tolist() for trace in traces_of(tmp_path, content)] == columns


@pytest.mark.parametrize("cut", [3, 9, 12])
def test_a_last_line_that_is_cut_is_left_out(tmp_path, cut):
    traces = traces_of(tmp_path, table()[:-cut])
    assert (traces[1].samples.tolist(), traces[-1].notices[0].name) == (VALUES[:-1, 1].tolist(), "truncated_file")


def test_letters_for_directions_are_not_units(tmp_path):
    traces = traces_of(tmp_path, table("t,a (N),a (E)"))
    assert [(trace.name, trace.calibration) for trace in traces] == [("a (N)", None), ("a (E)", None)]


@pytest.mark.parametrize("times", [TIMES.tolist(), [NOON + datetime.timedelta(seconds=time) for time in TIMES]])
def test_workbooks(tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("Data")
    for row in (
        ["A title"],
        [],
        ["time", "north", "east"],
        ["s", "g", "g"],
        *([t, *row] for t, row in zip(times, VALUES.tolist(), strict=True)),
    ):
        sheet.append(row)
    book.save(tmp_path / "book.bin")
    assert_clean(read(tmp_path / "book.bin"))
