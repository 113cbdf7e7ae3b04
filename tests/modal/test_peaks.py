"""Peaks of the spectrum that no mode explains."""

import numpy as np
import pytest

from brusio.modal import identify, mac
from brusio.signals import from_array, simulate_ambient

WEAK_SHAPE = np.array([0.0, 1.0, 0.0, 1.0])


def test_a_mode_too_weak_to_identify_is_still_reported_as_a_peak():
    shapes = np.array([0.026 * WEAK_SHAPE, [1.0, 0.0, 1.0, 0.0]])
    samples = simulate_ambient(
        np.array([2.0, 6.0]), np.array([0.04, 0.02]), shapes, sample_rate_hz=50, duration_s=600, noise=0.3
    )
    found = identify(from_array(samples, 50))
    (peak,) = found.peaks
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx([6.0], rel=0.01)
    assert (peak.frequency_hz, peak.steady) == (pytest.approx(2.0, rel=0.04), False)
    assert mac(peak.complex_shape, WEAK_SHAPE) > 0.8


def test_a_machine_gives_a_steady_peak():
    noise = np.random.default_rng(0).normal(size=(4, 15_000))
    tone = np.outer(WEAK_SHAPE, np.sin(2 * np.pi * 3.3 * np.arange(15_000) / 50))
    (peak,) = identify(from_array(noise + tone, 50)).peaks
    assert (peak.frequency_hz, peak.steady) == (pytest.approx(3.3, rel=0.03), True)


@pytest.mark.parametrize("channel_count", [1, 4, 16])
def test_noise_has_no_peaks(channel_count):
    records = np.random.default_rng(1).normal(size=(5, channel_count, 10_000))
    assert [identify(from_array(record, 50)).peaks for record in records] == [()] * 5
