"""A pushover: its case, and its curve (Snoj 2012, §3.3)."""

from dataclasses import dataclass
from enum import Enum
from itertools import product

import numpy as np

from brusio.arrays import Floats
from brusio.structures.damage import Damage

NEAR_COLLAPSE = 0.8
"""The share of its peak to which the base shear has fallen at near collapse."""

# The codes' accidental eccentricity, as a share of the floor's width.
_ACCIDENTAL_ECCENTRICITY = 0.05


class Pattern(Enum):
    """The floors' forces are in proportion to their masses, or to their masses times the leading mode's shape."""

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
        """One of "+x", "-x", "+y" and "-y"."""
        sign = "+" if self.sign > 0 else "-"
        return sign + "xy"[self.axis]


_ECCENTRICITIES = (0.0, _ACCIDENTAL_ECCENTRICITY, -_ACCIDENTAL_ECCENTRICITY)
ALL_CASES = tuple(
    PushoverCase(axis, sign, pattern, eccentricity)
    for axis, sign, pattern, eccentricity in product((0, 1), (1, -1), Pattern, _ECCENTRICITIES)
)
"""The 24 cases: four directions, two patterns and three eccentricities."""


@dataclass(frozen=True, eq=False)
class Pushover:
    """Roof displacement and base shear, both positive, from zero. `converged` is false if it ended out of balance.

    `participation` is Γ and `equivalent_mass_kg` is m*, which turn the building into N2's single oscillator.
    `damage` is that at near collapse, or else at the end.
    """

    case: PushoverCase
    roof_m: Floats
    base_shear_n: Floats
    participation: float
    equivalent_mass_kg: float
    damage: Damage
    converged: bool

    def roof_at(self, share: float, *, falling: bool) -> float | None:
        """The roof displacement, in m, at which the base shear first rises to a share of its peak.

        With `falling`, it is where the shear first falls to that share after the peak. It is None if it never does.
        """
        peak = int(np.argmax(self.base_shear_n))
        target_n = share * self.base_shear_n[peak]
        if falling:
            branch = slice(peak, None)
            beyond_n = target_n - self.base_shear_n[branch]
        else:
            branch = slice(peak + 1)
            beyond_n = self.base_shear_n[branch] - target_n
        if not np.any(beyond_n >= 0):
            return None
        first_beyond = max(1, int(np.argmax(beyond_n >= 0)))
        crossing = slice(first_beyond - 1, first_beyond + 1)
        # The roof can spring back as a storey fails, so the furthest that it has been is what counts.
        furthest_m = np.maximum.accumulate(self.roof_m)[branch]
        return float(np.interp(0, beyond_n[crossing], furthest_m[crossing]))
