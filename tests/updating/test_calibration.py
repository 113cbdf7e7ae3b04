"""Updating, on simulated modes with known parameters and on Pizzoli's frequencies."""

import numpy as np
import pytest

from brusio import InputError, Sensor
from brusio.masonry import frame_modes
from brusio.masonry.assembly import Assembly
from brusio.masonry.vibration import sensor_readings
from brusio.modal import Mode
from brusio.updating import Objective, Parameter, Quantity, calibrate, sensitivity_study
from brusio.updating.masonry import updated
from tests.support.masonry import HALL_SENSORS, SPECTRUM, box, hall, pizzoli_modes

SENSORS = [
    Sensor("", storey, at, direction)
    for storey in (1, 2)
    for at in ((0, 0), (9, 6), (4, 6))
    for direction in ((1, 0), (0, 1))
]
BOTH_AXES = (Parameter(axis=0), Parameter(axis=1))


def simulated_modes(model, random=None, count=4):
    """With 1 % of noise on the frequencies and 5 % on the shapes, if there is a source of it."""
    assembly = Assembly(model)
    modes = frame_modes(assembly, count)
    shapes = (sensor_readings(assembly, SENSORS) @ modes.vectors).T
    shapes /= np.sqrt(np.mean(shapes**2, axis=1, keepdims=True))
    noise = random.standard_normal((count, 1 + len(SENSORS))) if random else np.zeros((count, 1 + len(SENSORS)))
    return [
        Mode(f * (1 + 0.01 * row[0]), 0.02, (shape + 0.05 * row[1:]).astype(complex))
        for f, shape, row in zip(modes.frequencies_hz, shapes, noise, strict=True)
    ]


@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.study
def test_known_parameters_lie_within_their_intervals(objective):
    random, parameters, held = np.random.default_rng(0), (*BOTH_AXES, Parameter(Quantity.FLOOR_STIFFNESS)), []
    for _ in range(12):
        truth = random.normal(0, [0.4, 0.4, 0.8])
        found = calibrate(
            box(), SENSORS, simulated_modes(updated(box(), parameters, truth), random), parameters, objective
        )
        held += [
            one.interval[0] <= value <= one.interval[1]
            for one, value in zip(found.estimates, np.exp(truth), strict=True)
        ]
        assert [one.fixed_by_data for one in found.estimates[:2]] == [True, True]
    assert np.mean(held) >= 0.9


def test_the_town_hall_takes_pizzolis_frequencies():
    errors = calibrate(hall(), HALL_SENSORS, pizzoli_modes()).after.frequencies_hz[:3] / [4.55, 5.70, 6.55] - 1
    assert np.all(np.abs(errors) <= [0.03, 0.10, 0.03])


def names_of(model, *parameters):
    return {notice.name for notice in calibrate(box(), SENSORS, simulated_modes(model), parameters).notices}


def test_it_says_what_the_data_cannot_fix():
    soft = box().scaled(elastic=0.4, shear=0.4)
    assert names_of(soft, *BOTH_AXES) == set()
    assert {"parameters_trade_off", "parameter_not_fixed"} <= names_of(soft, Parameter(), Parameter(Quantity.MASS))
    assert {"parameter_on_bound", "calibration_poor"} <= names_of(soft, Parameter(bounds=(0.8, 2)))


def test_a_parameter_that_acts_on_nothing_is_refused():
    with pytest.raises(InputError, match="did you mean 'stone'"):
        names_of(box(), Parameter(material="stones"))


@pytest.mark.study
def test_calibration_narrows_the_sensitivity_study():
    modes = simulated_modes(box())
    variants = sensitivity_study(box(), SPECTRUM, lambda model: calibrate(model, SENSORS, modes).model)
    before, after = (np.ptp([getattr(one, side).period_s for one in variants]) for side in ("before", "after"))
    assert after < 0.15 * before
    assert all(one.before.near_collapse_pga_m_s2 and one.after.near_collapse_pga_m_s2 for one in variants)
