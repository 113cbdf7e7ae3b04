"""The town hall against OpenSeesPy, under the elastoplastic law that both have."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from brusio.hazard import simulated_motion
from brusio.masonry import Law, PushoverCase, Shaker, frame_modes, opensees_script, pushovers
from brusio.masonry.assembly import Assembly
from brusio.masonry.pushover import forces_of
from brusio.opensees import OpenSeesError, run_opensees
from tests.support.masonry import SPECTRUM, box, hall


@pytest.fixture(scope="module")
def model():
    return replace(hall(), law=Law.ELASTOPLASTIC)


def test_five_frequencies(model):
    theirs = run_opensees(opensees_script(model), "frequencies", 5)
    assert frame_modes(model).frequencies_hz[:5] == pytest.approx(theirs, rel=0.005)


@pytest.mark.parametrize("axis", [0, 1])
def test_a_pushover(model, axis):
    assembly, case = Assembly(model), PushoverCase(axis)
    (ours,) = pushovers(model, [case], last_drift=0.003)
    forces = forces_of(assembly, frame_modes(assembly), case)[0].tolist()
    roof, shear = np.array(run_opensees(opensees_script(model), "pushover", axis, forces, 0.016, 80))[1:].T
    assert roof[-1] / (shear[-1] * roof[0] / shear[0]) >= 3
    assert np.interp(roof, ours.roof_m, ours.base_shear_n) == pytest.approx(shear, rel=0.02)


def test_a_time_history(model):
    shaker, motion = Shaker(model), simulated_motion(SPECTRUM, 1)
    ((_, ours),) = shaker.run([replace(motion, components=3 * motion.components[:, 250:400])])
    ground = ours.ground_m_s2[:, : round(1.5 / shaker.step_s)]
    theirs = np.transpose(
        run_opensees(opensees_script(model), "history", ground.tolist(), shaker.step_s, shaker.rayleigh)
    )
    (pushed,) = pushovers(model, [PushoverCase(1)], last_drift=0.003)
    assert np.abs(theirs[1]).max() / (pushed.base_shear_n[-1] * pushed.roof_m[1] / pushed.base_shear_n[1]) >= 3
    assert np.abs(ours.roof_m[:, : ground.shape[1]]).max(axis=1) == pytest.approx(np.abs(theirs).max(axis=1), rel=0.02)


def test_the_script_stands_alone(tmp_path):
    (tmp_path / "box.py").write_text(script := opensees_script(box()), "utf-8")
    printed = subprocess.run(
        [sys.executable, "box.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert "import brusio" not in script
    assert "from brusio" not in script
    assert f"{frame_modes(box()).frequencies_hz[0]:.4f}" in printed


def test_an_exit_or_a_hang_is_an_error_with_its_reason():
    with pytest.raises(OpenSeesError, match="no such node"):
        run_opensees("import os, sys; print('no such node', file=sys.stderr, flush=True); os._exit(3)", "frequencies")
    with pytest.raises(OpenSeesError, match="did not finish in 1 s"):
        run_opensees("while True: pass", "frequencies", time_limit_s=1)
