"""The shell model of a panel against the clamped plate, and the modulus from simulated hammer tests."""

from dataclasses import replace

import numpy as np
import pytest

from brusio.infills import Section
from brusio.infills.hammer import HammerTest, fit_wall, panel_modes
from brusio.infills.layout import InfillClass, Member
from brusio.infills.vibration import solver_for
from brusio.modal import Mode
from tests.support import frames

PLACES = np.array([(i / 6, j / 4) for i in range(1, 6) for j in range(1, 4)])
THIN = InfillClass("thin", 0.03, 1000, 3e9)
# ω·a²·√(ρt/D) of a clamped plate, by the ratio of its sides.
CLAMPED = {1.0: (35.985, 73.394, 73.394, 108.217), 1.5: (60.761, 93.833, 148.780, 149.674)}


def clamped_panel(aspect):
    """2.8 m high, in so stiff a frame that its edges cannot turn, and 8/7 times too large in the model."""
    members = Member(Section(2.0, 0.4 * aspect)), Member(Section(2.0, 0.4))
    model = frames.frame(frames.layout(((0, 3.2 * aspect), (0, 5)), 1, 3.2, *members, THIN, concrete_modulus=3e13))
    rigidity = 3e9 * 0.03**3 / (12 * (1 - 0.25**2))
    return model, np.array(CLAMPED[aspect]) * np.sqrt(rigidity / 30) / (2 * np.pi * (2.8 * aspect) ** 2)


@pytest.mark.parametrize("aspect", list(CLAMPED))
def test_the_shells_converge_to_the_clamped_plate(aspect):
    model, exact = clamped_panel(aspect)
    with solver_for(model) as call:
        coarse, fine = (np.abs(panel_modes(model, 0, PLACES, 4, call, n)[0][:4] / exact - 1).max() for n in (14, 28))
    assert fine < min(0.01, coarse / 3)


def test_the_modulus_of_a_clamped_plate_comes_back():
    model, exact = clamped_panel(1.5)
    shapes = (
        np.sin(np.pi * PLACES * waves).prod(axis=1) * np.sin(np.pi * PLACES).prod(axis=1) ** 0.5
        for waves in ((1, 1), (2, 1), (1, 2))
    )
    test = HammerTest("W", 0, PLACES, [Mode(f, 0.02, shape + 0j) for f, shape in zip(exact, shapes, strict=False)])
    with solver_for(model) as call:
        fit = fit_wall(model.scaled(infills=0.3), test, call)
    assert (fit.modulus, fit.clamped_modulus) == pytest.approx((3e9, 3e9), rel=0.05)
    assert fit.shape_misfit < 0.02


def test_the_modulus_of_a_thick_wall_in_a_light_frame_comes_back():
    """The test is simulated on a finer mesh, with 1 % of noise on its frequencies."""
    members = Member(Section(0.3, 0.3)), Member(Section(0.25, 0.4))
    model = frames.frame(frames.layout(((0, 4, 9), (0, 5)), 1, 3.2, *members, replace(THIN, thickness_m=0.2)))
    with solver_for(model) as call:
        frequencies, shapes = panel_modes(model, 0, PLACES, 3, call, 20)
        own, noise = (
            np.sort(np.argsort(-np.abs(shapes[:7]).max(axis=1))[:3]),
            np.random.default_rng(0).normal(1, 0.01, 3),
        )
        modes = [Mode(f, 0.02, shape + 0j) for f, shape in zip(frequencies[own] * noise, shapes[own], strict=True)]
        fit = fit_wall(model.scaled(infills=3.0), HammerTest("W", 0, PLACES, modes), call)
    assert fit.modulus == pytest.approx(3e9, rel=0.05)
    assert fit.clamped_modulus < 0.8 * fit.modulus
