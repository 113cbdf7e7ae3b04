"""Forced tests, simulated from known modes."""

import numpy as np
import pytest

from brusio.modal import Excitation, Method, frequency_response, identify, mac, wall_surface
from brusio.modal.single_mode import circle_fit, line_fit
from brusio.problems import InputError
from brusio.signals import Preparation, Trace, acquire
from tests.support import forced

FREQUENCIES_HZ, DAMPING = [4.0, 4.5, 9.0], [0.02, 0.015, 0.03]
GAINS = np.array([[1, 0.6, 0.2], [0.5, -0.4, 0.9], [-0.7, 1, 0.5]])


def recorded(force, response, rate_hz=100.0):
    traces = [Trace(name, row, rate_hz) for name, row in zip("fabc", [force, *response], strict=True)]
    return acquire(traces, Preparation(inputs=("f",), high_pass_hz=0))


def shaken(force, noise=0.02):
    return forced.with_noise(forced.respond(force, 100, FREQUENCIES_HZ, DAMPING, GAINS), noise)


def assert_modes(found, damping_tolerance=0.1):
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(FREQUENCIES_HZ, rel=0.003)
    assert [mode.damping_ratio for mode in found.modes] == pytest.approx(DAMPING, rel=damping_tolerance)
    assert min(mac(mode.shape, gains) for mode, gains in zip(found.modes, GAINS, strict=True)) > 0.99
    assert all(
        abs(mode.frequency_hz - f) < 5 * mode.frequency_std_hz
        for mode, f in zip(found.modes, FREQUENCIES_HZ, strict=True)
    )


@pytest.mark.parametrize("estimator", [line_fit, circle_fit])
def test_one_mode_and_a_constant_are_fitted_exactly(estimator):
    frequencies, root = np.linspace(9.5, 10.4, 15), 100 * (1 + 0.04j)
    assert estimator(frequencies, (2 - 1j) / (root - frequencies**2) + 0.3 + 0.1j) == pytest.approx(root)


@pytest.mark.parametrize("method", [Method.N4SID, Method.CIRCLE_FIT, Method.LINE_FIT])
def test_a_noise_test(method):
    force = np.random.default_rng(1).normal(size=60_000)
    assert_modes(identify(recorded(force, shaken(force)), method))


def test_h1_and_coherence_match_their_closed_forms():
    random = np.random.default_rng(2)
    force = random.normal(size=1_000_000)
    response = frequency_response(
        recorded(force, np.outer([2, 2, 2], force) + random.normal(size=(3, len(force)))), Excitation.NOISE
    )
    assert (response.values.mean(), response.coherence.mean()) == pytest.approx((2, 4 / 5), rel=0.01)


@pytest.mark.parametrize("method", [Method.LINE_FIT, Method.CIRCLE_FIT])
def test_a_hammer_test_takes_its_window_out_and_rejects_a_double_hit(method):
    force = forced.blows(5, 100, 30)
    force[3045:3050] = 0.4 * force[3020:3025]
    found = identify(
        recorded(forced.with_noise(force, 0.01), shaken(force, 0.01)), method, excitation=Excitation.HAMMER
    )
    assert_modes(found)
    assert (found.response.averages, "Blow 2 (a double hit) was left out." in [n.message for n in found.notices]) == (
        4,
        True,
    )


@pytest.mark.parametrize("excitation", [Excitation.STEPPED_SINE, Excitation.ECCENTRIC_MASS])
def test_a_stepped_sine(excitation):
    steps = np.concatenate([np.arange(3.4, 5.2, 0.04), np.arange(7.5, 10.5, 0.12)])
    circular = 2 * np.pi * np.repeat(steps, 2500)
    reference = np.sin(np.cumsum(circular) / 100)
    force = reference * (circular**2 if excitation is Excitation.ECCENTRIC_MASS else 1)
    found = identify(recorded(forced.with_noise(reference, 0.02), shaken(force)), excitation=excitation)
    assert found.response.frequencies_hz == pytest.approx(steps, rel=1e-3)
    assert_modes(found)


def test_n4sid_with_an_earthquake_as_the_input():
    times = np.arange(4000) / 100
    ground = np.random.default_rng(3).normal(size=4000) * times**2 * np.exp(-times / 2)
    assert_modes(identify(recorded(ground, ground + shaken(ground)), excitation=Excitation.EARTHQUAKE), 0.15)


@pytest.mark.parametrize("method", [Method.N4SID, Method.CIRCLE_FIT])
@pytest.mark.parametrize("gain", [0, 1])
def test_a_response_with_no_resonance_has_no_modes(method, gain):
    force, *noise = np.random.default_rng(gain).normal(size=(4, 20_000))
    assert identify(recorded(force, gain * force + 0.3 * np.array(noise)), method).modes == ()


def test_an_input_is_needed():
    with pytest.raises(InputError, match="needs its input"):
        identify(acquire([Trace("a", np.random.default_rng(0).normal(size=5000), 100.0)]), Method.N4SID)


def test_the_spline_follows_a_walls_shape():
    points = np.array(forced.WALL_POINTS)
    surface = wall_surface(np.sin(2 * np.pi * points[:, 0] / 3) * np.sin(np.pi * points[:, 1] / 2.4), points, 3, 2.4)
    shares = np.linspace(0, 1, 41)
    assert np.abs(surface - np.outer(np.sin(np.pi * shares), np.sin(2 * np.pi * shares))).max() < 0.1
