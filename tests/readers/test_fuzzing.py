"""Seeded mutations of sound files: each is read or refused, and nothing else happens.

BRUSIO_FUZZ_ROUNDS lengthens the run.
"""

import os
import random
from contextlib import suppress

import pytest

import brusio
from brusio.hazard import read_spectrum
from brusio.readers import read
from brusio.signals import acquire, inspect
from tests.readers.test_containers import miniseed, zipped
from tests.readers.test_tables import FORMS

ROUNDS = int(os.environ.get("BRUSIO_FUZZ_ROUNDS", "120"))
TOKENS = [
    *(bytes([c]) for c in b'\x00\xff\n\r\t,;:"-.e0 9[]{}*&#'),
    b"1e999",
    b"nan",
    b"9" * 30,
    b"1e-320",
    b"\xc2\xb2",
    b"99/99/99",
    b"<<: ",
]


def mutations(content, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        mutant = bytearray(content)
        for _ in range(chance.choice([1, 1, 2, 6])):
            # Headers come first, and hold most of what a parser decides on.
            at = int(len(mutant) * chance.random() ** chance.choice([1, 3]))
            size = chance.choice([0, 1, 1, 3, 40, len(mutant)])
            mutant[at : at + size] = chance.choice([*TOKENS, b"", mutant[max(0, at - 60) : at], chance.randbytes(3)])
        yield bytes(mutant)


def fuzz(content, path, parse):
    read_count = 0
    for mutant in mutations(content, len(content)):
        path.write_bytes(mutant)
        with suppress(brusio.InputError):
            parse(path)
            read_count += 1
    return read_count


def as_signal(path):
    traces = read(path)
    inspect(traces)
    with suppress(brusio.InputError):
        acquire(traces)


@pytest.mark.parametrize(
    "form",
    [
        "unit row",
        "quoted",
        "jitter",
        "epoch",
        "clock with a comma",
        "month first over midnight",
        "date and time in spaces",
    ],
)
def test_tables(tmp_path, form):
    assert fuzz("\n".join(FORMS[form].split("\n")[:40]).encode(), tmp_path / "a", as_signal) > 0


@pytest.mark.parametrize(
    "pattern",
    [
        "formats/saf/*",
        "formats/esm-ascii/*HNE*",
        "formats/csmip-v2/*",
        "berkeley-earthquake/*HNZ.NP.BE_a*",
        "itaca-spectra/*H1*acc",
        "peer-spectra/*49090*",
        "formats/lvm/short*",
    ],
)
def test_text_formats(data, tmp_path, pattern):
    assert fuzz(b"\n".join(next(data.glob(pattern)).read_bytes().split(b"\n")[:90]), tmp_path / "a", as_signal) > 0


def test_miniseed_and_zip(tmp_path):
    assert fuzz(miniseed()[1], tmp_path / "a", as_signal) > 0
    assert fuzz(zipped({"a.txt": "1.5\n2.5\n0.5\n"}), tmp_path / "a", as_signal) > 0


def test_spectra(tmp_path):
    assert fuzz(b"T (s),Sa (g)\n0,0.1\n0.15,0.25\n0.4,0.25\n1.0,0.1\n2.0,0.05\n", tmp_path / "a", read_spectrum) > 0


@pytest.mark.parametrize("name", ["known-modes.yaml", "unison-tower.yaml"])
def test_building_files(examples, tmp_path, name):
    assert fuzz((examples / name).read_bytes(), tmp_path / "a.yaml", brusio.load_building) > 0
