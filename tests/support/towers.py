"""Small invented buildings whose modes are pure translations, so that their drifts have closed forms."""

import numpy as np

from brusio import Polygon, Sensor, Storey, Survey
from brusio.hazard import TabulatedSpectrum
from brusio.modal import Mode
from brusio.smav import ELASTIC, Criteria, Uncertainty, assess

SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]
CERTAIN = Uncertainty(frequency=0, damping=0, mass=0, shift_c1=0, shift_c2=0, samples=100)
"""With this, a building of one storey that is regular in plan has a probability of 0 or of 1."""


def tower(storeys=1, measured=None, height_m=3.0, places=((5, 5),)):
    """With a biaxial sensor at each of some places, on the roof unless other floors are named."""
    sensors = tuple(
        Sensor(f"{floor} {place} {direction}", floor, place, direction)
        for floor in measured or [storeys]
        for place in places
        for direction in ((1, 0), (0, 1))
    )
    return Survey(tuple(Storey(height_m, (Polygon.uniform(SQUARE, 1e5),)) for _ in range(storeys)), sensors)


def mode(frequency_hz, *shape, **more):
    return Mode(frequency_hz, None, np.array(shape, complex), **more)


def sway(heights=(1,), frequencies=(2.0, 4.0)):
    """A translation along x and one along y, with these ordinates at the sensors' floors or places."""
    return [mode(frequency, *np.kron(heights, axis)) for frequency, axis in zip(frequencies, np.eye(2), strict=False)]


def flat(acceleration_m_s2, log_std=None):
    log_stds = None if log_std is None else np.full(2, log_std)
    return TabulatedSpectrum(np.array([0.0, 100.0]), np.full(2, acceleration_m_s2), log_stds=log_stds)


def flat_for(drift, frequency_hz, height_m=3.0, log_std=None):
    """The level spectrum under which one storey of this frequency has this drift."""
    return flat(drift * height_m * (2 * np.pi * frequency_hz) ** 2, log_std)


def assessed(survey, modes, action, *, floors=None, peaks=(), **criteria):
    """The one result and the warnings by name. Unless told otherwise the building is elastic, regular and certain."""
    usual = {"drift_limit": 0.002, "shift": ELASTIC, "uncertainty": CERTAIN, "regular_in_plan": True}
    found = assess(survey, modes, {"quake": action}, Criteria(**usual | criteria), floors=floors, peaks=peaks)
    return found.results[0], {notice.name: notice.message for notice in found.notices}
