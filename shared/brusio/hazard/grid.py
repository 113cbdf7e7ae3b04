"""The Italian national hazard grid, and interpolation in it (NTC 2008, annexes A and B)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brusio import geometry
from brusio.arrays import Floats, Integers
from brusio.problems import InputError

# Node numbers rise by one to the east, and by this much to the south.
_ROW_LENGTH = 222
# What to add to the number of a cell's north-western node for each of its corners, going round it.
_CELL = np.array([0, 1, _ROW_LENGTH + 1, _ROW_LENGTH])
# These only allow for a site exactly on a cell's edge, or exactly on a node.
_ON_EDGE_DEG = 1e-9
_ON_NODE_DEG = 1e-12


@dataclass(frozen=True)
class SiteHazard:
    """The three parameters of the spectrum on rock.

    `ag_g` is the peak ground acceleration, `f0` the plateau over it, and `tc_star_s` the period at which that ends.
    """

    ag_g: float
    f0: float
    tc_star_s: float


@dataclass(frozen=True, eq=False)
class HazardGrid:
    """The hazard at each node of the grid, or of an extract from it.

    `ids` are the nodes' national numbers, and `positions_deg` their longitudes and latitudes, by node. `parameters` is
    by node, return period and parameter: ag in g, F0, and Tc* in s. The return periods rise.
    """

    ids: Integers
    positions_deg: Floats
    return_periods_years: Floats
    parameters: Floats

    def at(self, latitude: float, longitude: float, return_period_years: float) -> SiteHazard:
        """The hazard at a site: log-log between return periods, then by inverse distance over its cell's corners."""
        periods = self.return_periods_years
        if not periods[0] <= return_period_years <= periods[-1]:
            raise InputError(f"the grid covers return periods of {periods[0]:g} to {periods[-1]:g} years only")
        # A degree of longitude is shorter than one of latitude by this cosine.
        offsets_deg = (self.positions_deg - [longitude, latitude]) * [np.cos(np.radians(latitude)), 1]
        corners = self._cell(offsets_deg)
        if corners is None:
            raise InputError(
                f"the site at latitude {latitude:g}, longitude {longitude:g} is off the hazard grid; "
                "check it, or give ag_g, f0 and tc_star_s"
            )
        weights = 1 / np.maximum(np.linalg.norm(offsets_deg[corners], axis=1), _ON_NODE_DEG)
        ag_g, f0, tc_star_s = weights @ self._at_nodes(corners, return_period_years) / weights.sum()
        return SiteHazard(float(ag_g), float(f0), float(tc_star_s))

    def _at_nodes(self, rows: list[int], return_period_years: float) -> Floats:
        """The parameters at one return period, by node and parameter."""
        log_periods = np.log(self.return_periods_years)
        # Interpolating each row of the identity gives the share that its return period has in the result.
        shares = [np.interp(np.log(return_period_years), log_periods, row) for row in np.eye(len(log_periods))]
        return np.asarray(np.exp(np.einsum("p,npk->nk", shares, np.log(self.parameters[rows]))))

    @cached_property
    def _row_of_node(self) -> dict[int, int]:
        return {int(node): row for row, node in enumerate(self.ids)}

    def _cell(self, offsets_deg: Floats) -> list[int] | None:
        """The rows of the four nodes around a site, given each node's offset from it; None if any is missing."""
        squared_distances = np.einsum("ij,ij->i", offsets_deg, offsets_deg)
        nearest = self.ids[np.argmin(squared_distances)]
        site = np.zeros(2)
        # The nearest node may be any of the cell's corners.
        for north_west in nearest - _CELL:
            corners = [self._row_of_node[node] for node in north_west + _CELL if node in self._row_of_node]
            if len(corners) == len(_CELL) and geometry.distance_outside(offsets_deg[corners], site)[0] < _ON_EDGE_DEG:
                return corners
        return None
