"""From a shape at the sensors to the motion of every rigid polygon (Sivori 2021, §2.1.2, eq. 2.1 and 2.2).

A floor is one or more polygons. Each moves rigidly in plan, by u along x, v along y and θ about its centre of mass.
A *motion* is an array of those three coordinates, by polygon and coordinate.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats, Integers
from brusio.modal.comparison import mac
from brusio.smav.profiles import Profile
from brusio.survey import Polygon, Sensor, Survey, rigid_readings

ROTATION = 2
"""The index of θ among a polygon's coordinates. Those of u and v are those of their axes."""

# These three are this project's own choices.
# The sensors do not see a motion that they read more weakly than this, since to fit it would amplify their errors. For
# two sensors it is about their spacing over the radius of gyration, or the angle between them in radians.
_LEAST_SINGULAR_VALUE = 0.07
# The sensors fix a coordinate if this share of it, squared, lies among the motions that they can tell apart.
_LEAST_SHARE_SEEN = 0.99
# In the check of rigidity, sensors that differ by less than this, relatively, tell the same thing.
_RANK_TOLERANCE = 1e-3


class Layout:
    """The polygons of a survey in one list, storey after storey, and how they stand on each other.

    A *level* is the index of a storey and of the floor on top of it, from 0. (The survey's `levels_m` are the floors'
    heights above the ground.) A polygon's *stack* is the polygons above and below its centre, one on each level.

    - `first` is the index of each level's first polygon, and ends with the count of all polygons.
    - `storeys` is the level of each polygon, and `centres_m` its centre of mass.
    - `masses` is the diagonal of the mass matrix, by polygon and coordinate: m and m in kg, and J in kg·m².
    - `stacks` is, by polygon and level, the polygon of that level in this one's stack.
    - `sensors` lists, for each polygon, the indices of the horizontal sensors on it.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.polygons = [polygon for storey in survey.storeys for polygon in storey.polygons]
        polygon_counts = [len(storey.polygons) for storey in survey.storeys]
        self.first = np.cumsum([0, *polygon_counts])
        self.storeys = np.repeat(np.arange(len(survey.storeys)), polygon_counts)
        self.centres_m = np.array([polygon.centre_m for polygon in self.polygons])
        self.masses = np.array([[one.mass_kg, one.mass_kg, one.inertia_kg_m2] for one in self.polygons])
        self.stacks = self._stacks()
        self.sensors = self._sensors_by_polygon()

    def nearest(self, level: int, points_m: Floats) -> Integers:
        """For each point in plan, the index of the polygon of one level that holds it, or else of the nearest."""
        storey = self.survey.storeys[level]
        if len(storey.polygons) == 1:
            return np.full(len(points_m), self.first[level])
        return np.asarray(self.first[level] + storey.distances_m(points_m).argmin(axis=0))

    def displacement(self, motion: Floats, polygons: Integers, points_m: Floats) -> Floats:
        """The displacement (u − θ·dy, v + θ·dx), by point and axis, of points that each move with one of `polygons`.

        `motion` may have leading dimensions, such as one for the modes, and the result then has them too.
        """
        offsets_m = points_m - self.centres_m[polygons]
        lever_arms_m = offsets_m[:, ::-1] * [-1, 1]
        translations = motion[..., polygons, :ROTATION]
        rotations = motion[..., polygons, ROTATION:]
        return np.asarray(translations + rotations * lever_arms_m)

    def _stacks(self) -> Integers:
        levels = range(len(self.survey.storeys))
        stacks = np.array([self.nearest(level, self.centres_m) for level in levels]).T
        # The centre of an L-shaped polygon can lie in its neighbour, yet on its own level a polygon stands for itself.
        every_polygon = np.arange(len(self.polygons))
        stacks[every_polygon, self.storeys] = every_polygon
        return stacks

    def _sensors_by_polygon(self) -> list[list[int]]:
        sensors: list[list[int]] = [[] for _ in self.polygons]
        for level, storey in enumerate(self.survey.storeys):
            for index in self.survey.horizontal_on(level + 1):
                position_m = np.array(self.survey.sensors[index].position_m)
                # A sensor on an edge that two polygons share serves both.
                for within_storey in storey.polygons_at(position_m):
                    sensors[self.first[level] + within_storey].append(index)
        return sensors


@dataclass(frozen=True, eq=False)
class Expansion:
    """A shape over the whole building.

    `motion` is by polygon and coordinate. `known` tells for each of its values whether a sensor bears on it, on the
    polygon itself or above or below it; the others are 0. `rigid_mac` is the MAC between the measured shape and its
    rigid fit. It is None when there are no more sensors than the polygons need, so that any shape would fit.
    """

    motion: Floats
    known: Flags
    rigid_mac: float | None


@dataclass(frozen=True, eq=False)
class _Readings:
    """What one polygon's sensors read. `design` is by sensor and coordinate: its reading for a unit of each."""

    design: Floats
    values: Floats


def expand(layout: Layout, shape: Floats, profile: Profile = Profile.LINEAR) -> Expansion:
    """The motion that fits a real shape, which has a value or NaN for each of the survey's sensors.

    Each polygon is fitted to its own sensors by least squares (eq. 2.2), and what they leave open is interpolated up
    the height. Rotations come first, since a sensor away from the centre tells the translation only once the rotation
    is known.
    """
    measured = _readings_by_polygon(layout, shape)
    ordinates = profile.of(layout.survey.levels_m)
    motion = np.full(layout.masses.shape, np.nan)
    known = np.zeros(layout.masses.shape, bool)

    for index, readings in measured.items():
        motion[index, ROTATION] = _rotation(readings, layout.polygons[index])
    motion[:, ROTATION], known[:, ROTATION] = _interpolated(layout, motion[layout.stacks, ROTATION], ordinates)

    for index, readings in measured.items():
        of_rotation = readings.design[:, ROTATION] * motion[index, ROTATION]
        motion[index, :ROTATION] = _least_squares(readings.design[:, :ROTATION], readings.values - of_rotation)
    for axis in (0, 1):
        motion[:, axis], known[:, axis] = _interpolated(layout, _stack_translations(layout, motion, axis), ordinates)

    return Expansion(motion, known, _rigid_mac(layout, measured))


def shows_rotation(sensors: Sequence[Sensor], polygon: Polygon) -> bool:
    """Whether these horizontal sensors on a rigid polygon fix its rotation."""
    if not sensors:
        return False
    at_rest = _Readings(rigid_readings(sensors, polygon.centre_m), np.zeros(len(sensors)))
    return not math.isnan(_rotation(at_rest, polygon))


def _readings_by_polygon(layout: Layout, shape: Floats) -> dict[int, _Readings]:
    """By the index of each polygon that has a sensor with a value in this shape."""
    found = {}
    for index, polygon in enumerate(layout.polygons):
        rows = [row for row in layout.sensors[index] if not math.isnan(shape[row])]
        if rows:
            sensors = [layout.survey.sensors[row] for row in rows]
            found[index] = _Readings(rigid_readings(sensors, polygon.centre_m), shape[rows])
    return found


def _design_in_lengths(design: Floats, polygon: Polygon) -> Floats:
    """The design for u, v and r·θ, with r the radius of gyration. All three are lengths, so they can be compared."""
    return np.asarray(design / np.array([1, 1, polygon.gyration_m]))


def _rotation(readings: _Readings, polygon: Polygon) -> float:
    """θ by least squares, or NaN if the sensors do not fix it."""
    lengths = _least_squares(_design_in_lengths(readings.design, polygon), readings.values)
    return float(lengths[ROTATION] / polygon.gyration_m)


def _least_squares(design: Floats, values: Floats) -> Floats:
    """The coordinates that best give these values, with NaN for each that the sensors do not fix."""
    left, singular_values, right = np.linalg.svd(design, full_matrices=False)
    is_seen = singular_values > _LEAST_SINGULAR_VALUE
    solution = right[is_seen].T @ (left[:, is_seen].T @ values / singular_values[is_seen])
    shares_seen = (right[is_seen] ** 2).sum(axis=0)
    return np.where(shares_seen > _LEAST_SHARE_SEEN, solution, np.nan)


def _stack_translations(layout: Layout, motion: Floats, axis: int) -> Floats:
    """By polygon and level, how far that level moves along an axis, straight above or below the polygon's centre."""
    across = 1 - axis
    offsets_m = layout.centres_m[:, None, across] - layout.centres_m[layout.stacks, across]
    lever_arms_m = -offsets_m if axis == 0 else offsets_m
    return np.asarray(motion[layout.stacks, axis] + motion[layout.stacks, ROTATION] * lever_arms_m)


def _interpolated(layout: Layout, in_stacks: Floats, ordinates: Floats) -> tuple[list[float], list[bool]]:
    """One coordinate of every polygon, and whether anything in its stack was measured.

    `in_stacks` is that coordinate by polygon and level, with NaN where it was not measured. `ordinates` are the
    profile's by level. The coordinate is linear in them between measured levels, and proportional above the highest.
    """
    # Plain lists are several times faster than arrays this small.
    by_level = ordinates.tolist()
    values = []
    known = []
    for stack, own_level in zip(in_stacks.tolist(), layout.storeys.tolist(), strict=True):
        measured_levels = [level for level, value in enumerate(stack) if not math.isnan(value)]
        # The ground does not move.
        measured_ordinates = [0.0] + [by_level[level] for level in measured_levels]
        measured_values = [0.0] + [stack[level] for level in measured_levels]
        own_ordinate = by_level[own_level]
        if measured_levels and own_ordinate > measured_ordinates[-1]:
            values.append(measured_values[-1] * own_ordinate / measured_ordinates[-1])
        else:
            values.append(float(np.interp(own_ordinate, measured_ordinates, measured_values)))
        known.append(bool(measured_levels))
    return values, known


def _rigid_mac(layout: Layout, measured: Mapping[int, _Readings]) -> float | None:
    """The MAC between all readings and their rigid fits, or None if no polygon has a sensor to spare."""
    fits = []
    spare_sensors = 0
    for index, readings in measured.items():
        design = _design_in_lengths(readings.design, layout.polygons[index])
        coordinates, _, rank, _ = np.linalg.lstsq(design, readings.values, rcond=_RANK_TOLERANCE)
        fits.append(design @ coordinates)
        spare_sensors += len(readings.values) - int(rank)
    if spare_sensors == 0:
        return None
    values = [readings.values for readings in measured.values()]
    return mac(np.concatenate(values), np.concatenate(fits))
