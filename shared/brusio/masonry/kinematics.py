"""How the bodies of an equivalent frame can move: their coordinates, and the freedoms that supports and ties leave.

Each body has three coordinates. A rigid node of a wall moves along the wall, moves up, and turns. A point of a floor
moves along x and along y, and its third coordinate is not used.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import sparse

from brusio.arrays import Floats, Integers
from brusio.masonry.matrices import Matrix
from brusio.masonry.model import NO_WALL, FrameModel

COORDINATE_COUNT = 3
_TURN = 2

# All three are this project's own choices.
# A coefficient this small is the rounding of a sine or a cosine, and would only fill the matrices.
_ROUNDING = 1e-12
# A term of a tie that is this small, once the earlier ties are put into it, has cancelled.
_CANCELLED = 1e-7
# A turn's coefficient counts for this much when a tie chooses the coordinate to remove.
_TURN_PREFERENCE = 1e-3

# A sum of coordinates, as the coefficient of each.
_Combination = dict[int, float]


def point_movements(model: FrameModel, bodies: Integers, points: Floats, directions: Floats) -> Matrix:
    """How far each point moves along its direction, by point and coordinate, when it is carried rigidly by its body.

    `points` has x, y and z in each row. `directions` has such a row for each point, or one for all.
    """
    carriers = model.bodies[bodies]
    directions = np.broadcast_to(directions, points.shape)
    along_wall = np.column_stack([np.cos(carriers["angle"]), np.sin(carriers["angle"])])
    arms = points - carriers["position"]
    forward = (directions[:, :2] * along_wall).sum(axis=1)
    upward = directions[:, 2]
    turning = upward * (arms[:, :2] * along_wall).sum(axis=1) - forward * arms[:, 2]

    on_walls = np.column_stack([forward, upward, turning])
    on_floors = directions * [1, 1, 0]
    is_on_wall = carriers["wall"][:, None] != NO_WALL
    return _on_coordinates(model, bodies, np.where(is_on_wall, on_walls, on_floors))


def body_turns(model: FrameModel, bodies: Integers) -> Matrix:
    """How far each of these nodes of walls turns, by node and coordinate."""
    coefficients = np.zeros((len(bodies), COORDINATE_COUNT))
    coefficients[:, _TURN] = 1
    return _on_coordinates(model, bodies, coefficients)


def _on_coordinates(model: FrameModel, bodies: Integers, coefficients: Floats) -> Matrix:
    """A matrix with a row for each of these bodies, which has three coefficients at that body's own coordinates."""
    rows = np.repeat(np.arange(len(bodies)), COORDINATE_COUNT)
    columns = (COORDINATE_COUNT * bodies[:, None] + np.arange(COORDINATE_COUNT)).ravel()
    values = np.where(np.abs(coefficients) > _ROUNDING, coefficients, 0.0).ravel()
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(bodies), COORDINATE_COUNT * len(model.bodies)))
    matrix.eliminate_zeros()
    return matrix


def freedoms_of(model: FrameModel) -> Matrix:
    """Every coordinate in terms of those that stay free, by coordinate and freedom.

    Each support removes one coordinate. So does each tie, unless others have made it hold already.
    """
    fixed = model.bodies["fixed"].copy()
    fixed[model.bodies["wall"] == NO_WALL, _TURN] = True
    elimination = _Elimination(np.flatnonzero(fixed).tolist())
    for gap in _tie_gaps(model):
        elimination.set_to_zero(gap)

    coordinates = range(fixed.size)
    free = [coordinate for coordinate in coordinates if elimination.is_free(coordinate)]
    freedom_numbers = {coordinate: number for number, coordinate in enumerate(free)}
    rows = []
    columns = []
    shares = []
    for coordinate in coordinates:
        for source, share in elimination.combination_for(coordinate).items():
            rows.append(coordinate)
            columns.append(freedom_numbers[source])
            shares.append(share)
    return sparse.csr_array((shares, (rows, columns)), shape=(fixed.size, len(free)))


def _tie_gaps(model: FrameModel) -> list[_Combination]:
    """For each tie, how far its two bodies move apart at its point."""
    ties = model.ties
    first = point_movements(model, ties["bodies"][:, 0], ties["point"], ties["direction"])
    second = point_movements(model, ties["bodies"][:, 1], ties["point"], ties["direction"])
    gaps = sparse.csr_array(first - second)
    coordinates = gaps.indices.tolist()
    coefficients = gaps.data.tolist()
    return [
        dict(zip(coordinates[start:stop], coefficients[start:stop], strict=True))
        for start, stop in pairwise(gaps.indptr)
    ]


class _Elimination:
    """Gaussian elimination of coordinates, one condition at a time."""

    def __init__(self, fixed: list[int]) -> None:
        # Each removed coordinate, as a combination of free ones. That of a fixed one is empty.
        self._removed: dict[int, _Combination] = {coordinate: {} for coordinate in fixed}
        # For each free coordinate, the removed ones in whose combinations it stands.
        self._dependants: dict[int, set[int]] = defaultdict(set)

    def is_free(self, coordinate: int) -> bool:
        """Whether no condition so far has removed this coordinate."""
        return coordinate not in self._removed

    def combination_for(self, coordinate: int) -> _Combination:
        """A coordinate in terms of those that are free so far."""
        return self._removed.get(coordinate, {coordinate: 1.0})

    def set_to_zero(self, combination: _Combination) -> None:
        """Remove one coordinate so that this combination is always zero, unless it already is."""
        terms = self._in_free_coordinates(combination)
        if not terms:
            return
        pivot = _pivot_of(terms)
        pivot_coefficient = terms.pop(pivot)
        self._remove(pivot, {coordinate: -term / pivot_coefficient for coordinate, term in terms.items()})

    def _in_free_coordinates(self, combination: _Combination) -> _Combination:
        terms: _Combination = defaultdict(float)
        for coordinate, coefficient in combination.items():
            for source, share in self.combination_for(coordinate).items():
                terms[source] += coefficient * share
        return {coordinate: term for coordinate, term in terms.items() if abs(term) > _CANCELLED}

    def _remove(self, pivot: int, replacement: _Combination) -> None:
        """Replace a free coordinate with a combination of others, wherever it stands."""
        self._removed[pivot] = replacement
        for dependant in self._dependants.pop(pivot, set()):
            combination = self._removed[dependant]
            share = combination.pop(pivot)
            for coordinate, term in replacement.items():
                combination[coordinate] = combination.get(coordinate, 0.0) + share * term
                self._dependants[coordinate].add(dependant)
        for coordinate in replacement:
            self._dependants[coordinate].add(pivot)


def _pivot_of(terms: _Combination) -> int:
    """The coordinate to remove: that with the largest coefficient, and among equals the last.

    Removing a translation before a turn, and a floor's before a wall's, keeps the matrices sparse and well scaled.
    """

    def preference(coordinate: int) -> tuple[float, int]:
        weight = _TURN_PREFERENCE if coordinate % COORDINATE_COUNT == _TURN else 1.0
        return abs(terms[coordinate]) * weight, coordinate

    return max(terms, key=preference)
