"""Peaks of the spectrum that no mode explains."""

import numpy as np
import pytest

from brusio.modal import identify, mac
from brusio.signals import from_array, simulate_ambient

WEAK_SHAPE = np.array([0.0, 1.0, 0.0, 1.0])


def with_a_weak_mode(seed):
    """At 2 Hz, a mode whose peak is about as high as the noise."""
    shapes = np.array([0.022 * WEAK_SHAPE, [1.0, 0.0, 1.0, 0.0]])
    samples = simulate_ambient(
        np.array([2.0, 6.0]), np.array([0.03, 0.02]), shapes, sample_rate_hz=50, duration_s=600, noise=0.3, seed=seed
    )
    return identify(from_array(samples, 50))


def test_a_mode_too_weak_to_identify_is_mostly_still_reported_as_a_peak():
    missed = [found for found in map(with_a_weak_mode, range(12)) if found.modes[0].frequency_hz > 5]
    peaks = [peak for found in missed for peak in found.peaks if abs(peak.frequency_hz - 2) < 0.1]
    assert len(peaks) > len(missed) / 2 > 0
    assert all(mac(peak.complex_shape, WEAK_SHAPE) > 0.8 and not peak.steady for peak in peaks)


def test_a_machine_gives_a_steady_peak():
    noise = np.random.default_rng(0).normal(size=(4, 15_000))
    tone = np.outer(WEAK_SHAPE, np.sin(2 * np.pi * 3.3 * np.arange(15_000) / 50))
    (peak,) = identify(from_array(noise + tone, 50)).peaks
    assert (peak.frequency_hz, peak.steady) == (pytest.approx(3.3, rel=0.03), True)


@pytest.mark.parametrize("channel_count", [1, 4, 16])
def test_noise_has_no_peaks(channel_count):
    records = np.random.default_rng(1).normal(size=(5, channel_count, 10_000))
    assert [identify(from_array(record, 50)).peaks for record in records] == [()] * 5
