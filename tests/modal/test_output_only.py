"""Against simulated recordings whose modes are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from brusio.modal import (
    Excitation,
    MergedModes,
    Method,
    Mode,
    identify,
    mac,
    merge_setups,
    normalised_modal_difference,
    pair_modes,
)
from brusio.problems import InputError
from brusio.signals import from_array, simulate_ambient
from tests.support import forced, house
from tests.support.buildings import score


def frequencies(found):
    return [mode.frequency_hz for mode in found.modes]


@pytest.mark.parametrize("method", [Method.SSI, Method.EFDD, Method.FDD, Method.PEAK_PICKING])
def test_each_method_finds_the_modes_and_reports_a_tone_as_a_tone(method):
    samples = house.samples(2, duration_s=3600)
    samples += 5e-4 * np.outer(np.arange(8) - 3, np.sin(2 * np.pi * 7.77 * np.arange(samples.shape[1]) / 50))
    found = identify(from_array(samples, 50), method)
    assert frequencies(found) == pytest.approx(house.FREQUENCIES_HZ, rel=0.003 if method is Method.SSI else 0.01)
    assert found.tones_hz == pytest.approx([7.77], abs=0.01)
    for mode, frequency, shape in zip(found.modes, house.FREQUENCIES_HZ, house.SHAPES, strict=True):
        assert mac(mode.shape, shape) > 0.99
        assert abs(mode.frequency_hz - frequency) < 4 * mode.frequency_std_hz < 0.04 * frequency
        assert mode.damping_ratio == (None if method is Method.FDD else pytest.approx(0.02, rel=0.2))


def test_a_response_integrated_in_time_by_another_program():
    random = np.random.default_rng(0)
    parts = [
        forced.respond(random.normal(size=100_000), 100, [f], [0.01], [s])
        for f, s in zip(house.FREQUENCIES_HZ, house.SHAPES, strict=True)
    ]
    found = identify(from_array(forced.with_noise(sum(parts), 0.2), 100))
    assert frequencies(found) == pytest.approx(house.FREQUENCIES_HZ, rel=0.003)
    assert [mode.damping_ratio for mode in found.modes] == pytest.approx([0.01] * 3, rel=0.25)


def test_close_modes_are_separated_and_rejections_keep_their_reasons():
    samples = simulate_ambient(
        np.array([2.0, 2.02]),
        np.array([0.02, 0.02]),
        np.array([[1, 0.3, 0.5], [-0.2, 1, 0.4]]),
        sample_rate_hz=20,
        duration_s=3600,
    )
    found = identify(from_array(samples, 20))
    assert frequencies(found) == pytest.approx([2.0, 2.02], rel=0.004)
    assert found.rejections
    assert all(rejection.reason for rejection in found.rejections)
    assert "unstable_pole" in {rejection.reason.name for rejection in found.rejections}


@pytest.mark.parametrize("method", [Method.SSI, Method.EFDD])
@pytest.mark.parametrize("seed", range(4))
def test_noise_of_any_colour_has_no_modes(seed, method):
    noise = np.random.default_rng(seed).normal(size=(1 + 3 * seed, 20_000))
    found = identify(from_array(signal.lfilter([1], [1, -0.32 * seed], noise), 50), method)
    assert (found.modes, [notice.name for notice in found.notices]) == ((), ["no_modes"])


@pytest.mark.study
def test_a_sample_of_the_seeded_suite():
    found = score(range(5000, 5016))
    assert found["found"] >= 0.95
    assert found["false"] <= 0.03
    assert 0.85 <= found["frequency_held"] <= 1


def test_peak_picking_follows_a_frequency_from_window_to_window():
    halves = [
        simulate_ambient(np.array([f]), np.array([0.003]), np.ones((1, 1)), sample_rate_hz=20, duration_s=1200, seed=1)
        for f in (3.0, 3.02)
    ]
    (mode,) = identify(from_array(np.hstack(halves), 20), Method.PEAK_PICKING).modes
    assert mode.window_peaks[:, 0] == pytest.approx(120 + 240 * np.arange(10))
    assert [mode.window_peaks[:5, 1].mean(), mode.window_peaks[5:, 1].mean()] == pytest.approx([3.0, 3.02], abs=0.008)
    assert mode.window_variation == pytest.approx(0.004, abs=0.002)


@pytest.mark.parametrize("sweeps", [1, 4])
def test_a_swept_sine(sweeps):
    times = np.arange(60_000 // sweeps) / 50
    force = np.tile(signal.chirp(times, 1, times[-1], 10), sweeps)
    response = forced.with_noise(forced.respond(force, 50, house.FREQUENCIES_HZ, [0.02] * 3, house.SHAPES), 0.05)
    found = identify(from_array(response, 50), excitation=Excitation.SWEPT_SINE)
    assert frequencies(found) == pytest.approx(house.FREQUENCIES_HZ, rel=0.01)


def setup(names, *modes):
    return MergedModes(
        tuple(names), tuple(Mode(f, 0.02, np.array(shape, complex), 0.01, 0.002) for f, shape in modes), ()
    )


def test_one_reference_is_enough_to_merge():
    first = setup("ra", (2.0, [1, 2]), (3.0, [1, -1]), (5.0, [0.001, 1]), (9.0, [1, 1]))
    merged = merge_setups({"1": first, "2": setup("br", (2.04, [-9j, -3j]), (3.0, [2, 4]), (5.0, [1, 0.002]))})
    np.testing.assert_allclose(
        [m.shape for m in merged.modes], [[1 / 3, 2 / 3, 1], [1, -1, 0.5], [0.001, 1, np.nan], [1, 1, np.nan]]
    )
    assert (merged.modes[0].frequency_hz, merged.modes[0].frequency_std_hz) == pytest.approx((2.02, 0.02))
    assert [notice.name for notice in merged.notices] == ["weak_reference", "mode_not_in_all_setups"]
    with pytest.raises(InputError, match="shares no sound channel"):
        merge_setups({"1": first, "2": setup("xy", (2.0, [1, 1]))})


@given(st.permutations(range(4)), st.complex_numbers(min_magnitude=0.01, max_magnitude=100))
def test_modes_pair_by_shape_and_never_by_order(order, scale):
    shapes, near = np.eye(4) + 0.1, np.array([2.0, 2.01, 2.02, 2.03])
    assert pair_modes(near, shapes[list(order)] * scale, near, shapes) == list(enumerate(order))


def test_mac_and_nmd():
    assert mac(np.array([1, 0, np.nan]), np.array([1, 1, 5])) == pytest.approx(0.5)
    assert normalised_modal_difference(np.array([1.0, 0]), np.array([1, 0.1])) == pytest.approx(0.1)
