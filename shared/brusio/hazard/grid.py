"""The Italian national hazard grid, and interpolation in it (NTC 2008, annexes A and B)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brusio import geometry
from brusio.arrays import Floats, Integers
from brusio.problems import InputError

# Node numbers rise by one to the east, and by this much to the south.
_ROW_LENGTH = 222
_CELL = np.array([0, 1, _ROW_LENGTH + 1, _ROW_LENGTH])


@dataclass(frozen=True)
class SiteHazard:
    """The three parameters of the spectrum on rock."""

    ag_g: float
    f0: float
    tc_star_s: float


@dataclass(frozen=True, eq=False)
class HazardGrid:
    """`positions_deg` holds longitude and latitude. `parameters` is by node and return period: ag in g, F0 and Tc*."""

    ids: Integers
    positions_deg: Floats
    return_periods_years: Floats
    parameters: Floats

    def at(self, latitude: float, longitude: float, return_period_years: float) -> SiteHazard:
        """Log-log between return periods, then by inverse distance over the four corners of the site's cell."""
        periods = self.return_periods_years
        if not periods[0] <= return_period_years <= periods[-1]:
            raise InputError(f"the grid covers return periods of {periods[0]:g} to {periods[-1]:g} years only")
        offsets = (self.positions_deg - [longitude, latitude]) * [np.cos(np.radians(latitude)), 1]
        corners = self._cell(offsets)
        if corners is None:
            raise InputError(
                f"the site at latitude {latitude:g}, longitude {longitude:g} is off the hazard grid; "
                "check it, or give ag_g, f0 and tc_star_s"
            )
        shares = [np.interp(np.log(return_period_years), np.log(periods), unit) for unit in np.eye(len(periods))]
        values = np.exp(np.einsum("p,npk->nk", shares, np.log(self.parameters[corners])))
        weights = 1 / np.maximum(np.linalg.norm(offsets[corners], axis=1), 1e-12)
        return SiteHazard(*map(float, weights @ values / weights.sum()))

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {int(node): row for row, node in enumerate(self.ids)}

    def _cell(self, offsets: Floats) -> list[int] | None:
        rows, nearest = self._rows, self.ids[np.argmin(np.einsum("ij,ij->i", offsets, offsets))]
        for origin in nearest - _CELL:
            corners = [rows[node] for node in origin + _CELL if node in rows]
            if len(corners) == 4 and geometry.distance_outside(offsets[corners], np.zeros(2))[0] < 1e-9:
                return corners
        return None
