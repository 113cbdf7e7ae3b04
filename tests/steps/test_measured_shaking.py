"""The roof drift of a measured earthquake, and when its data are too short for it to be trusted."""

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.signals.recording import Channel, Recording
from brusio.signals.units import Quantity
from brusio.steps.assessment.earthquakes import measured_shaking

RATE_HZ = 500.0
HEIGHT_M = 4.0
SWAY_M = 0.002


def hut():
    corners = [pb.Point(x=0, y=0), pb.Point(x=5, y=0), pb.Point(x=5, y=5), pb.Point(x=0, y=5)]
    return pb.Building(
        storeys=[pb.Storey(height_m=HEIGHT_M, mass_kg=2e4, outline_m=corners)],
        sensors=[pb.Sensor(channel="roof", storey=1, at_m=corners[0], direction=pb.DIRECTION_X)],
    )


def measured(sway_hz=4.0, start_s=5.0, end_s=15.0):
    """From 20 s of data, in which the roof's sway grows to 2 mm and dies away."""
    times_s = np.arange(20 * RATE_HZ + 1) / RATE_HZ
    envelope = np.sin(np.pi * times_s / 20) ** 4
    circular = 2 * np.pi * sway_hz
    accelerations = -(circular**2) * SWAY_M * envelope * np.cos(circular * times_s)
    recording = Recording(
        samples=accelerations[None],
        sample_rate_hz=RATE_HZ,
        channels=(Channel("roof", Quantity.ACCELERATION),),
        band_hz=(0.0, 200.0),
        start_time_ns=0,
    )
    return measured_shaking(recording, hut(), pb.Episode(start_s=start_s, end_s=end_s), first_hz=4.0)


def is_cut_short(episode):
    return "cut_short" in [warning.name for warning in episode.warnings]


def test_the_roof_drift_is_the_sway_over_the_height():
    assert measured().roof_drift == pytest.approx(SWAY_M / HEIGHT_M, rel=0.01)


def test_motion_at_25_hz_is_halved_by_the_filter():
    assert measured(sway_hz=25.0).roof_drift == pytest.approx(0.5 * SWAY_M / HEIGHT_M, rel=0.01)


@pytest.mark.parametrize(("margin_s", "cut_short"), [(1.9, True), (2.1, False)])
def test_data_must_reach_two_seconds_beyond_each_end_of_the_shaking(margin_s, cut_short):
    assert is_cut_short(measured(start_s=margin_s)) == cut_short
    assert is_cut_short(measured(end_s=20 - margin_s)) == cut_short
