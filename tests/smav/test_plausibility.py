"""Values that are legal and implausible are named and stop a pass, on one side of each threshold and not the other."""

from dataclasses import replace

import numpy as np
import pytest

from brusio import Polygon, Storey
from brusio.hazard import Accelerograms, GroundMotion, TabulatedSpectrum
from brusio.smav import ELASTIC, PIZZOLI_X, PIZZOLI_Y, SIMPLE_STONE, Confirmation, ShiftCurve, Structure, Verdict
from tests.support.towers import SQUARE, assessed, flat, sway, tower

MASONRY = Structure.MASONRY
FRAME = Structure.INFILLED_FRAME
OTHER = Structure.OTHER
FOR_INFILLS = ShiftCurve(0.2, 30e-4, made_for=FRAME, generated=True)


def slips(survey=None, action=None, **criteria):
    """The warnings of implausible values. Each must stop a pass, until the engineer confirms it."""
    survey = survey or tower()
    frequency_hz = 1 / (0.015 * survey.levels_m[-1])
    arguments = survey, sway(frequencies=(frequency_hz, 1.1 * frequency_hz)), action or flat(0.01)
    result, warnings = assessed(*arguments, **criteria)
    found = {name: message for name, message in warnings.items() if name.endswith("_implausible")}
    assert result.verdict is (Verdict.CANNOT_TELL if found else Verdict.OPERATIONAL)
    assert assessed(*arguments, **criteria, confirmed=frozenset(Confirmation))[0].verdict is Verdict.OPERATIONAL
    return found


@pytest.mark.parametrize(("height_m", "is_slip"), [(1.79, True), (1.8, False), (7.0, False), (7.01, True)])
def test_storey_heights(height_m, is_slip):
    assert ("storey_height_implausible" in slips(tower(height_m=height_m))) is is_slip


@pytest.mark.parametrize(
    ("heights_m", "words"),
    [
        ((3, 11, 3), "Storey 2 has a height of 11 m, where"),
        ((3, 10, 11), "Storey 2 has a height of 10 m, and 1 more like it,"),
    ],
)
def test_the_storey_of_an_odd_height_is_named(heights_m, words):
    storeys = tuple(replace(tower().storeys[0], height_m=height) for height in heights_m)
    assert slips(replace(tower(3), storeys=storeys))["storey_height_implausible"].startswith(words)


def with_roof_of(mass_kg, side_m=10):
    roof = Storey(3, (Polygon.uniform(np.multiply(SQUARE, side_m / 10), mass_kg),))
    return replace(tower(2), storeys=(tower().storeys[0], roof))


@pytest.mark.parametrize(("contrast", "is_slip"), [(29.9, False), (30.1, True)])
def test_one_storey_far_lighter_than_another(contrast, is_slip):
    assert ("mass_implausible" in slips(with_roof_of(1e5 / contrast))) is is_slip


def test_masses_are_compared_for_each_square_metre():
    found = slips(with_roof_of(4e3, side_m=20))
    assert found["mass_implausible"].startswith("Storey 2 has 10 kg/m², and storey 1 has 1,000.")


@pytest.mark.parametrize(
    ("structure", "limit", "is_slip"),
    [(MASONRY, 0.01, False), (MASONRY, 0.0101, True), (FRAME, 0.02, False), (OTHER, 0.0201, True)],
)
def test_drift_limits(structure, limit, is_slip):
    assert ("drift_limit_implausible" in slips(structure=structure, drift_limit=limit)) is is_slip
    assert ("drift_limit_implausible" in slips(structure=structure, drift_limits={"quake": limit})) is is_slip


@pytest.mark.parametrize(("damping_ratio", "is_slip"), [(0.15, False), (0.151, True)])
def test_damping(damping_ratio, is_slip):
    assert ("damping_implausible" in slips(damping_ratio=damping_ratio)) is is_slip


@pytest.mark.parametrize(
    ("structure", "curve", "is_slip"),
    [
        (MASONRY, SIMPLE_STONE, False),
        (MASONRY, PIZZOLI_X, False),
        (Structure.CONFINED_MASONRY, PIZZOLI_Y, False),
        (MASONRY, ELASTIC, False),
        (MASONRY, FOR_INFILLS, True),
        (FRAME, FOR_INFILLS, False),
        (FRAME, SIMPLE_STONE, True),
        (OTHER, SIMPLE_STONE, False),
        # With c1 = 0, the frequencies fall to 0.8 at a drift of a quarter of c2.
        (MASONRY, ShiftCurve(0, 0.0079), False),
        (MASONRY, ShiftCurve(0, 0.0081), True),
        (MASONRY, ShiftCurve(1, 0.001), True),
        (FRAME, ShiftCurve(0, 0.0199), False),
        (FRAME, ShiftCurve(0, 0.0201), True),
        (OTHER, ShiftCurve(0.99, 0.02), False),
        (OTHER, ShiftCurve(0.99, 0.0201), True),
        (OTHER, ShiftCurve(1, 0.1), False),
    ],
)
def test_shift_curves(structure, curve, is_slip):
    assert ("shift_curve_implausible" in slips(structure=structure, shift=curve)) is is_slip


def test_the_warning_says_how_the_curve_is_unsuitable():
    assert "by only 20% at" in slips(structure=MASONRY, shift=ShiftCurve(0, 0.0081))["shift_curve_implausible"]
    assert "is for infilled frames" in slips(structure=MASONRY, shift=FOR_INFILLS)["shift_curve_implausible"]


def test_an_action_that_was_read_in_a_doubtful_unit():
    sound = GroundMotion("sound.txt", 0.01 * np.hanning(50)[None], 100.0)
    doubtful = replace(sound, name="weak.txt", doubtful_unit="m/s2")
    assert slips(action=Accelerograms((sound,))) == {}
    message = slips(action=Accelerograms((sound, doubtful)))["action_unit_implausible"]
    assert "weak.txt is very weak if its unit is m/s2" in message
    assert "action_unit_implausible" in slips(action=replace(flat(0.01), doubtful_unit="cm/s2"))


@pytest.mark.parametrize(
    ("periods_s", "accelerations", "is_slip"),
    [
        ([0, 1.5, 100], [1, 2, 2], False),
        ([0, 1.51, 100], [1, 2, 2], True),
        ([0, 0.1, 100], [1, 1.91, 2], False),
        ([0, 0.1, 100], [1, 1.89, 2], True),
    ],
)
def test_a_spectrum_whose_periods_look_like_milliseconds_or_frequencies(periods_s, accelerations, is_slip):
    action = TabulatedSpectrum(np.array(periods_s), 0.01 * np.array(accelerations))
    assert ("action_unit_implausible" in slips(action=action)) is is_slip


def test_a_frame_of_rubble_does_not_pass_as_a_frames_class():
    result, _ = assessed(replace(tower(), sensors=()), [], flat(0.01), structure=FRAME, shift=SIMPLE_STONE)
    assert result.verdict is Verdict.CANNOT_TELL
