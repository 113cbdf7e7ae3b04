"""The damage that an analysis leaves in a structure's panels, and the scales on which the building is graded."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Damage:
    """By panel: its damage level from 0 to 5, whether flexure brought it, and its stiffness in small vibrations.

    A masonry panel's stiffness is in N/m. An infill's is a share of its first stiffness, and its level counts the
    limit states that it has passed.
    """

    levels: Integers
    in_flexure: np.ndarray
    stiffnesses: Floats


class DamageScale(Enum):
    """The grades of EMS-98, or the number of limit states that the worst infill has passed."""

    EMS98 = "ems98"
    INFILL_LIMIT_STATES = "infill_limit_states"


COLLAPSE_GRADES = {DamageScale.EMS98: 5, DamageScale.INFILL_LIMIT_STATES: 4}
"""The top of each scale, which a run that collapses is given whatever its panels show."""

Grader = Callable[[Integers, tuple[float, float]], int | None]
"""From each panel's level and the peak roof drifts along x and y, the grade of a run that did not collapse.

It gives None where the model cannot tell.
"""
