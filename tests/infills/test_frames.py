"""Infilled frames in OpenSees against hand calculations, and what simulated tests must give back."""

from dataclasses import replace

import numpy as np
import pytest

from brusio.hazard import GroundMotion
from brusio.infills import PRESETS, Section, drift_at, envelope_of, fit_strut, strain_at
from brusio.infills.layout import Member
from brusio.infills.model import bay_of, limit_drifts
from brusio.infills.nonlinear import NonlinearFrame
from brusio.infills.strut import bearing_area_m2
from brusio.infills.vibration import flexibility_of, infilled_modes, solver_for
from brusio.masonry import Ending, PushoverCase
from brusio.opensees import run_opensees
from brusio.updating import Objective
from brusio.updating.infilled_widths import sweep_widths
from tests.support import frames, piers


def test_a_shear_frame_and_its_struts_by_hand():
    found = frames.layout(column=Member(Section(0.2, 0.2)), beam=Member(Section(30.0, 0.5)), height_m=4.0)
    columns = 4 / (4**3 / (12 * 3e10 * 0.2**4 / 12) + 1.2 * 4 / (3e10 / 2.4 * 0.04))
    assert 1 / flexibility_of(frames.frame(replace(found, infills={})))[0, 0] == pytest.approx(columns, rel=0.005)
    thin = frames.frame(found).scaled(infills=0.01)
    struts = 2 * 3e7 * 0.25 * np.hypot(4.8, 3.5) * 0.12 * 5**2 / np.hypot(5, 4) ** 3
    assert 1 / flexibility_of(thin)[0, 0] == pytest.approx(columns + struts, rel=0.005)


def test_a_shear_wall_is_a_cantilever():
    found = frames.layout(
        ((0, 3), (0, 4)), 5, column=Member(Section(0.01, 0.01)), beam=Member(Section(0.01, 0.01)), infill=None
    )
    found.walls.update({span: 0.2 for span in found.beams if span[1][1] == span[2][1]})
    by_hand = 16**3 / (3 * 3e10 * 0.2 * 3**3 / 12) + 1.2 * 16 / (3e10 / 2.4 * 0.6)
    assert flexibility_of(frames.frame(found, 1e-3))[-3, -3] == pytest.approx(by_hand / 2, rel=0.03)


def test_shells_and_the_struts_that_stand_for_them_are_about_as_stiff():
    model = frames.frame(frames.layout(storeys=2, as_shells=True))
    assert infilled_modes(model.as_struts()).frequencies_hz[:2] == pytest.approx(
        infilled_modes(model).frequencies_hz[:2], rel=0.15
    )


def test_a_bare_frame_yields_at_its_columns_moments():
    model = frames.frame(frames.layout(beam=Member(Section(2.0, 1.0)), infill=None), 100.0)
    pushed = NonlinearFrame(model).push(PushoverCase(0))
    shear = 2 * 0.4 * 0.4 * 0.01 * 0.16 * 450e6 / (3.2 - 1.0)
    yielding = shear * 3.2**3 / (12 * 0.35 * 3e10 * 0.4**4 / 12)
    assert np.interp(1.1 * yielding, pushed.roof_m, pushed.base_shear_n) == pytest.approx(4 * shear, rel=0.02)
    assert (pushed.roof_m[-1], pushed.base_shear_n[-1]) == pytest.approx((0.03 * 3.2, 0), rel=0.02)


def test_the_width_of_the_struts_comes_back():
    model = frames.frame(frames.layout(((0, 5, 9), (0, 6)), 3))
    with solver_for(model) as call:
        found = sweep_widths(model, *frames.measured(model.with_widths(0.137)), Objective.FREQUENCIES_AND_SHAPES, call)
    assert found.best_ratio == pytest.approx(0.137, abs=0.01)
    nearest = min(found.proposals, key=lambda one: abs(np.mean([width.ratio for width in one.widths]) - 0.137))
    assert (len(found.proposals), found.proposals[0]) == (13, nearest)


CYCLES = """
def cycles(targets):
    roof, rows = build(nonlinear=True)["floors"][0], []
    _load_floors([roof], [1, 0, 0])
    _analysis("Static", "ProfileSPD", "Newton", ("DisplacementControl", roof, 1, 0.0))
    for target in targets:
        ops.integrator("DisplacementControl", roof, 1, target - ops.nodeDisp(roof, 1))
        assert _step("Newton")
        rows.append((ops.nodeDisp(roof, 1), PATTERN_SCALE * ops.getTime() / 2))
    return rows
"""


def test_the_strut_comes_back_from_cyclic_tests_simulated_in_opensees():
    infill, envelopes = replace(frames.BRICK, strut=PRESETS["bed_joint_bars"], thickness_m=0.135), []
    amplitudes = np.repeat([1, 2, 4, 6, 8, 11, 14, 18, 22, 27, 33, 40], 3) / 1e3
    # OpenSees's hinges lose their way if a peak is met again to the last digit, which no earthquake or jack does.
    amplitudes *= np.random.default_rng(1).normal(1, 0.002, len(amplitudes))
    targets = np.outer(amplitudes, np.sin(np.linspace(0, 2 * np.pi, 17)[1:])).ravel()
    for kind in (None, infill):
        model = frames.frame(frames.layout(((0, 4.5), (0, 4)), 1, 2.875, infill=kind))
        script = NonlinearFrame(model).script.replace('if __name__ == "__main__"', CYCLES + "if True")
        moved, force = np.transpose(run_opensees(script, "cycles", targets.tolist()))
        envelopes.append(envelope_of(moved, force * np.random.default_rng(0).normal(1, 0.01, len(force))))
    found = fit_strut(*envelopes, bay_of(model.infills[0]))
    assert (found.strut.strength, found.strut.peak_strain, found.strut.ultimate_strain) == pytest.approx(
        (1.4e6, 0.0016, 0.0045), rel=0.1
    )
    assert found.notices == ()


def test_directions_that_differ_are_reported():
    bay, tips = bay_of(frames.frame(frames.layout()).infills[0]), np.linspace(0.002, 0.04, 9)
    moved, infill = (
        np.outer(tips, [1, -1]),
        bearing_area_m2(bay) * PRESETS["unreinforced"].stress(strain_at(tips / 3.2, 5 / 3.2), 3e9),
    )
    bare, lopsided = (
        envelope_of(moved.ravel(), (3e6 * moved + np.outer(infill, shares)).ravel()) for shares in ((0, 0), (1, -0.4))
    )
    assert "directions_differ" in {notice.name for notice in fit_strut(bare, lopsided, bay).notices}


def test_envelopes_of_real_loops(data):
    for name, drifts, shears, _ in piers.loops(data):
        envelope = envelope_of(drifts, shears)
        assert np.all(np.diff(envelope.displacements_m) > 0), name
        assert 0.85 < envelope.forces_n.max() / (np.ptp(shears) / 2) <= 1, name


def pulse(peak_m_s2):
    return GroundMotion("", peak_m_s2 * np.sin(np.linspace(0, 4 * np.pi, 60))[None], 100)


def test_limit_states_follow_the_drift_and_frequencies_fall():
    frame = NonlinearFrame(frames.frame(frames.layout(), 1.2e5))
    weak, strong = frame.shake(pulse(0.05)), frame.shake(pulse(6))
    along_x = np.ptp(frame.model.infills["ends"][:, :, 0], axis=1) > 0
    expected = np.count_nonzero(strong.storey_drift > limit_drifts(frame.model.infills[along_x][0]))
    assert (strong.ending, expected >= 2) == (Ending.COMPLETED, True)
    assert (weak.limit_states.max(), strong.limit_states.tolist()) == (0, (expected * along_x).tolist())
    assert weak.modes_after.frequencies_hz == pytest.approx(frame.modes.frequencies_hz, rel=0.02)
    assert strong.modes_after.frequencies_hz[0] < 0.7 * frame.modes.frequencies_hz[0]


def test_a_panel_beside_a_shear_wall_reaches_its_limits_sooner():
    found = frames.layout(((0, 2, 7, 12), (0, 5)), 4)
    for span in [span for span in found.infills if span[2][0] == 1 and span[1][0] == 0]:
        found.walls[span] = 0.25
        del found.infills[span]
    frame = NonlinearFrame(frames.frame(found))
    infills, strains = frame.model.infills, frame.shake(replace(pulse(3), sample_rate_hz=150)).strains
    beside, away = (
        (infills["storey"] == 4) & (infills["ends"][:, 0, 0] == x) & (infills["ends"][:, 1, 0] > x) for x in (2, 7)
    )
    assert strains[beside].min() > 1.1 * strains[away].max()
    assert limit_drifts(infills[beside][0]) == pytest.approx(
        drift_at(PRESETS["unreinforced"].limit_strains, 5 / 3.2, 1 / 3.2)
    )
