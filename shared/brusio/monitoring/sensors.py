"""Which of a building's sensors stand for the ground and for the roof, when its drift is measured."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats
from brusio.survey import Survey

# The ground's sensors must make up each roof sensor's direction cosines to within this, which is about three degrees.
# It is this project's own choice.
_DIRECTION_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class GroundAndRoof:
    """The indices of the horizontal sensors that have no gap, on the ground and on the `top_floor`.

    The roof is the highest floor with any sensor, counted from 0 at the ground. `rigid_transfer` is by roof sensor and
    ground sensor, and gives what the roof's would read if the building were rigid. It is None if the ground's sensors
    do not see every direction that the roof's do.
    """

    ground: list[int]
    roof: list[int]
    top_floor: int
    rigid_transfer: Floats | None


def ground_and_roof(survey: Survey, unbroken: Flags) -> GroundAndRoof:
    """The sensors from which the roof's drift is taken. `unbroken` tells, for each sensor, that it has no gap."""
    top_floor = max((sensor.storey for sensor in survey.sensors), default=0)
    ground = [index for index in survey.horizontal_on(0) if unbroken[index]]
    roof = [index for index in survey.horizontal_on(top_floor) if unbroken[index]]
    directions = np.array([sensor.direction for sensor in survey.sensors])
    transfer = _rigid_transfer(directions[ground], directions[roof]) if ground else None
    return GroundAndRoof(ground=ground, roof=roof, top_floor=top_floor, rigid_transfer=transfer)


def _rigid_transfer(ground_directions: Floats, roof_directions: Floats) -> Floats | None:
    """Each of the roof's directions as a sum of the ground's, by least squares; or None if some is no such sum."""
    transfer = roof_directions @ np.linalg.pinv(ground_directions)
    if not np.allclose(transfer @ ground_directions, roof_directions, atol=_DIRECTION_TOLERANCE):
        return None
    return np.asarray(transfer)
