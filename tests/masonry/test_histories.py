"""Time histories against the exact modal solution, and their own invariants."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, signal, sparse

from brusio.hazard import simulated_motion
from brusio.hazard.library import spectra_of
from brusio.masonry import Ending, Shaker, shake
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.lone_panels import drive_panels
from brusio.masonry.kernel.records import new_states
from brusio.masonry.kernel.sparse import Rows
from tests.support.masonry import SPECTRUM, box, calibrated_hall, real_motions, scaled

MOTION = simulated_motion(SPECTRUM, 0)


@pytest.fixture(scope="module")
def shaker():
    return Shaker(calibrated_hall())


def test_an_elastic_run_is_the_modal_solution(shaker):
    ((_, found),) = shaker.run([scaled(MOTION, 0.01)])
    assembly, times = shaker.assembly, found.step_s * np.arange(found.roof_m.shape[1] + 1)
    inverses, vectors = linalg.eigh(assembly.mass.toarray(), assembly.stiffness.toarray())
    exact = np.zeros_like(found.roof_m)
    for inverse, vector in zip(inverses[-40:], vectors.T[-40:], strict=True):
        force = -(vector @ assembly.driving[:, :2]) @ np.pad(found.ground_m_s2, ((0, 0), (1, 0))) / inverse
        oscillator = [1], [1, shaker.rayleigh[0] + shaker.rayleigh[1] / inverse, 1 / inverse]
        exact += np.outer(assembly.floor_mean(2) @ vector, signal.lsim(oscillator, force, times)[1][1:])
    assert found.damage.levels.max() == 0
    assert np.abs(found.roof_m).max(axis=1) == pytest.approx(np.abs(exact).max(axis=1), rel=0.01)


def test_energy_balances_in_a_damaging_run(shaker):
    """The panels' work comes from driving them alone along the path that the run took."""
    assembly, frame = shaker.assembly, shaker.frame
    ((_, found),) = shaker.run([scaled(MOTION, 0.7)], watch=sparse.eye_array(assembly.mass.shape[0]))
    moved = np.pad(found.watched, ((0, 0), (1, 0)))
    steps, ground = np.diff(moved), np.pad(found.ground_m_s2, ((0, 0), (1, 0)))
    supplied = -np.sum(assembly.driving[:, :2].T @ steps * (ground[:, 1:] + ground[:, :-1]) / 2)
    damping = shaker.rayleigh[0] * assembly.mass + shaker.rayleigh[1] * assembly.stiffness
    damped = np.sum(steps * (damping @ steps)) / found.step_s

    def times(rows: Rows):
        return sparse.csr_array((rows.values, rows.columns, rows.starts), (len(frame.panels), len(moved))) @ moved

    sways, compressions, moments = map(times, (frame.sway, frame.compression, frame.moment))
    state = new_states(frame.panels)
    shears = np.zeros_like(sways)
    out = np.zeros((1, len(sways), 2, lanes.WIDTH))
    for step in range(1, sways.shape[1]):
        arms = np.abs(moments[:, step - 1]) / np.maximum(
            np.abs(shears[:, step - 1]), 0.02 * frame.panels["gravity_strength"]
        )
        path = np.column_stack(
            [sways[:, step], frame.panels["gravity_force"] + compressions[:, step - 1], arms / frame.panels["height"]]
        )
        drive_panels(frame.panels, state, np.repeat(path[None, ..., None], lanes.WIDTH, axis=3), out)
        shears[:, step] = out[0, :, 0, 0]
    in_panels = np.sum(np.diff(sways) * (shears[:, 1:] + shears[:, :-1]) / 2)
    assert (found.ending, found.damage.levels.max() >= 2, in_panels > 0.2 * supplied) == (Ending.COMPLETED, True, True)
    assert damped + in_panels == pytest.approx(supplied, rel=0.01)


@pytest.mark.study
def test_halving_the_step_hardly_moves_a_stripe(shaker, data):
    period = np.array([1 / shaker.modes.frequencies_hz[0]])
    stripe = [scaled(one, 0.9 * 9.81 / spectra_of(one, period)[0]) for one in real_motions(data)[::4][:20]]
    medians = [
        np.median([history.roof_drifts.max() for _, history in one.run(stripe)])
        for one in (shaker, Shaker(calibrated_hall(), shaker.step_s / 2))
    ]
    assert medians[0] > 1e-3
    assert medians[0] == pytest.approx(medians[1], rel=0.03)


def test_a_result_does_not_depend_on_its_batch():
    short = [
        replace(m := simulated_motion(SPECTRUM, n), components=(n % 4) * m.components[:, : 500 + 40 * n])
        for n in range(11)
    ]
    together = dict(Shaker(box()).run(short))
    for number in (2, 10):
        alone = shake(box(), short[number])
        assert alone.damage.levels.max() > 0
        assert np.array_equal(alone.roof_m, together[number].roof_m)
        assert np.array_equal(alone.damage.stiffnesses, together[number].damage.stiffnesses)


def test_a_collapse_is_called_one():
    assert shake(box(), scaled(MOTION, 8)).ending is Ending.COLLAPSED
