"""Which sensors, and which part of their data, an earthquake's drift is taken from."""

import numpy as np
import pytest

from brusio.monitoring.coverage import shared_part
from brusio.monitoring.sensors import ground_and_roof
from brusio.problems import InputError
from brusio.survey import Polygon, Sensor, Storey, Survey

ALONG_X = (1.0, 0.0)
ALONG_Y = (0.0, 1.0)
VERTICAL = (0.0, 0.0)
TIMES_S = np.arange(30.0)


def roles(*places, gapped=()):
    """In a building of three storeys. Each place is a floor and a direction."""
    storey = Storey(3.0, (Polygon.uniform(np.array([[0.0, 0], [5, 0], [5, 5], [0, 5]]), 1e4),))
    sensors = tuple(Sensor(str(index), floor, (0.0, 0.0), along) for index, (floor, along) in enumerate(places))
    unbroken = np.array([index not in gapped for index in range(len(places))])
    return ground_and_roof(Survey((storey,) * 3, sensors), unbroken)


def test_the_roof_is_the_highest_floor_with_sensors_and_only_horizontal_ones_count():
    found = roles((0, ALONG_X), (0, VERTICAL), (1, ALONG_X), (2, ALONG_X), (2, VERTICAL))
    assert found.top_floor == 2
    assert found.ground == [0]
    assert found.roof == [3]


def test_ground_sensors_at_right_angles_serve_a_roof_sensor_at_any_angle():
    found = roles((0, ALONG_X), (0, ALONG_Y), (3, (0.6, -0.8)))
    np.testing.assert_allclose(found.rigid_transfer, [[0.6, -0.8]])


def test_the_ground_is_not_used_if_a_gap_leaves_a_direction_unseen():
    places = [(0, ALONG_X), (0, ALONG_Y), (3, ALONG_X), (3, ALONG_Y)]
    assert roles(*places, gapped=[1]).rigid_transfer is None
    assert roles(*places, gapped=[1, 3]).rigid_transfer is not None


def test_ragged_edges_are_cut_off_but_a_sensor_that_stops_in_the_shaking_cuts_no_other():
    accelerations = np.tile(TIMES_S, (3, 1))
    accelerations[0, :3] = np.nan
    accelerations[1, 27:] = np.nan
    accelerations[2, 15:] = np.nan
    part = shared_part(accelerations, TIMES_S, 1.0, shaking_s=(10, 20))
    np.testing.assert_array_equal(part[0], np.arange(3, 27))
    assert np.isnan(part[2]).any()


def test_under_a_second_of_data_is_refused():
    with pytest.raises(InputError, match="under a second"):
        shared_part(np.ones((1, 30)), TIMES_S / 100, 100.0, shaking_s=(0.1, 0.2))
