"""The reader of TREMURI models."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio import InputError
from brusio.masonry import frame_modes, read_tremuri
from brusio.readers.text import decode

# Four blind walls, each one pier between two corners' worth of nodes, under a stiff floor.
BOX = """TREMURI 1 7 0
/pareti
1 0 0 0°
2 0 4 0°
3 0 0 90°
4 6 0 90°
/Materiali
1 2e9 6e8 0 3e6 6e4
/nodi3d
1 2 1 3 0 N N
2 2 1 4 0 N N
3 2 2 4 0 N N
4 2 2 3 0 N N
11 2 1 3 3 N N
12 2 1 4 3 N N
13 2 2 4 3 N N
14 2 2 3 3 N N
/solaio
1 11 12 13 14 1 1e12 1e12 0 5e11 0°
/elemento
1 1 1 11 0 1.5 2 3 0.4 1 0 ! a pier
2 2 3 13 6 1.5 2 3 0.4 1 0
3 3 4 14 4 1.5 1 3 0.4 1 0
4 4 2 12 0 1.5 1 3 0.4 1 0
5 1 2 12 6 1.5 2 3 0.4 1 0
6 2 4 14 0 1.5 2 3 0.4 1 0
7 3 1 11 0 1.5 1 3 0.4 1 0
8 4 3 13 4 1.5 1 3 0.4 1 0
/masse
11 5000
12 5000
13 5000
14 5000
/vincoli
1 v v v v v
2 v v v v v
3 v v v v v
4 v v v v v
/pushover
1 2 3
"""


def test_cantilever_piers_against_hand_calculation():
    model = read_tremuri(BOX)
    modes = frame_modes(model)
    for axis, length in enumerate((2.0, 1.0)):
        stiffness = 4 / (27 / (3 * 2e9 * 0.4 * length**3 / 12) + 1.2 * 3 / (6e8 * 0.4 * length))
        assert modes.frequencies_hz[modes.leading(axis)] == pytest.approx(
            np.sqrt(stiffness / 2e4) / (2 * np.pi), rel=1e-3
        )
    assert any("/pushover" in notice.message for notice in model.notices)


def test_a_fault_is_named_by_its_line():
    with pytest.raises(InputError, match="line 21: there is no node 99"):
        read_tremuri(BOX.replace("1 1 1 11 0", "1 1 1 99 0"))


def test_the_pavia_model(data):
    model = read_tremuri(decode((data / "tremuri-building" / "Model_EUC_BUILD_8_MotherFile.txt").read_bytes()))
    assert np.bincount(model.panels["kind"])[:2].tolist() == [19, 8]
    assert model.levels_m == pytest.approx([0, 2.82])
    assert {notice.name for notice in model.notices} == {"not_carried_over"}


@given(
    st.lists(
        st.tuples(st.integers(0, 10**6), st.sampled_from(["", "0", "-1", "7", "1e14", "nan", "R", "|", "v", "\n"])),
        max_size=4,
    )
)
def test_a_damaged_model_is_read_or_refused(changes):
    parts = re.split(r"( )", BOX)
    for place, text in changes:
        parts[2 * (place % (len(parts) // 2))] = text
    with contextlib.suppress(InputError):
        assert np.isfinite(frame_modes(read_tremuri("".join(parts))).frequencies_hz).all()
