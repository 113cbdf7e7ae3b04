"""A pushover: its case, and its curve."""

from dataclasses import dataclass
from enum import Enum
from itertools import product

import numpy as np

from brusio.arrays import Floats
from brusio.structures.damage import Damage

NEAR_COLLAPSE = 0.8


class Pattern(Enum):
    UNIFORM = "uniform"
    MODAL = "modal"


@dataclass(frozen=True)
class PushoverCase:
    """`axis` is 0 for x and 1 for y. `eccentricity` moves the forces sideways by a share of the floor's width."""

    axis: int
    sign: int = 1
    pattern: Pattern = Pattern.UNIFORM
    eccentricity: float = 0.0

    @property
    def direction(self) -> str:
        return ("+" if self.sign > 0 else "-") + "xy"[self.axis]


ALL_CASES = tuple(PushoverCase(*case) for case in product((0, 1), (1, -1), Pattern, (0.0, 0.05, -0.05)))


@dataclass(frozen=True, eq=False)
class Pushover:
    """Roof displacement and base shear, both positive, from zero. `converged` is false if it ended out of balance.

    `participation` is Γ, `equivalent_mass_kg` is m*, and `damage` is that at near collapse, or else at the end.
    """

    case: PushoverCase
    roof_m: Floats
    base_shear_n: Floats
    participation: float
    equivalent_mass_kg: float
    damage: Damage
    converged: bool

    def roof_at(self, share: float, *, falling: bool) -> float | None:
        """Where the base shear first rises to a share of its peak, or first falls to it after the peak."""
        peak = int(np.argmax(self.base_shear_n))
        part = slice(peak, None) if falling else slice(peak + 1)
        beyond = (self.base_shear_n[part] - share * self.base_shear_n[peak]) * (-1 if falling else 1)
        if not np.any(beyond >= 0):
            return None
        index = max(1, int(np.argmax(beyond >= 0)))
        roof = np.maximum.accumulate(self.roof_m)[part]
        return float(np.interp(0, beyond[index - 1 : index + 1], roof[index - 1 : index + 1]))
