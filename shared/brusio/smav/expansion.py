"""From a shape at the sensors to the motion of every rigid polygon (Sivori 2021, §2.1.2, eq. 2.1 and 2.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Flags, Floats
from brusio.modal.comparison import mac
from brusio.survey import Polygon, Sensor, Survey, rigid_readings

# Below this, a lever arm over the radius of gyration or an angle in radians would only amplify errors.
_LEAST_SINGULAR_VALUE = 0.07


class Profile(Enum):
    """How a shape runs up the height from the ground to the lowest measured floor, and above the highest."""

    LINEAR = "linear"
    SINE = "sine"

    def of(self, levels_m: Floats) -> Floats:
        heights = levels_m / levels_m[-1]
        return np.asarray(heights if self is Profile.LINEAR else np.sin(np.pi / 2 * heights))


@dataclass(frozen=True, eq=False)
class Expansion:
    """`motion` holds u, v and θ for each polygon, storey after storey, and `known` whether any sensor bears on each.

    `rigid_mac` is None when there are no more sensors than the polygons need, so that any shape would fit.
    """

    motion: Floats
    known: Flags
    rigid_mac: float | None


class Layout:
    """The polygons of a survey in one list, and how they stand on each other."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.polygons = [polygon for storey in survey.storeys for polygon in storey.polygons]
        self.first = np.cumsum([0, *(len(storey.polygons) for storey in survey.storeys)])
        self.storeys = np.repeat(np.arange(len(survey.storeys)), np.diff(self.first))
        self.centres_m = np.array([polygon.centre_m for polygon in self.polygons])
        self.masses = np.array([[p.mass_kg, p.mass_kg, p.inertia_kg_m2] for p in self.polygons])
        self.columns = np.array([self.nearest(level, self.centres_m) for level in range(len(survey.storeys))]).T
        self.columns[np.arange(len(self.polygons)), self.storeys] = np.arange(len(self.polygons))
        self.sensors: list[list[int]] = [[] for _ in self.polygons]
        for level, storey in enumerate(survey.storeys):
            for index in survey.horizontal_on(level + 1):
                for part in storey.polygons_at(np.array(survey.sensors[index].position_m)):
                    self.sensors[self.first[level] + part].append(index)

    def nearest(self, level: int, points_m: Floats) -> np.ndarray:
        """For each point, the polygon of one floor that holds it, or else the nearest."""
        if len(self.survey.storeys[level].polygons) == 1:
            return np.full(len(points_m), self.first[level])
        return np.asarray(self.first[level] + self.survey.storeys[level].distances_m(points_m).argmin(axis=0))

    def displacement(self, motion: Floats, polygons: np.ndarray, points_m: Floats) -> Floats:
        """Along x and y, at points that move with some polygons. `motion` may have leading axes."""
        arms = points_m - self.centres_m[polygons]
        return np.asarray(motion[..., polygons, :2] + motion[..., polygons, 2:] * (arms[:, ::-1] * [-1, 1]))


def expand(layout: Layout, shape: Floats, profile: Profile = Profile.LINEAR) -> Expansion:
    """Rotations come first, since a sensor away from the centre tells the translation only once the rotation is
    known.
    """
    used = [[index for index in indices if not math.isnan(shape[index])] for indices in layout.sensors]
    designs = {
        number: rigid_readings([layout.survey.sensors[index] for index in used[number]], polygon.centre_m)
        for number, polygon in enumerate(layout.polygons)
        if used[number]
    }
    motion, known = np.full((len(used), 3), np.nan), np.zeros((len(used), 3), bool)
    heights = profile.of(layout.survey.levels_m)
    for number, design in designs.items():
        gyration = layout.polygons[number].gyration_m
        motion[number, 2] = _observable(design / np.array([1, 1, gyration]), shape[used[number]])[2] / gyration
    _interpolate(layout, motion, known, 2, heights)
    for number, design in designs.items():
        motion[number, :2] = _observable(design[:, :2], shape[used[number]] - design[:, 2] * motion[number, 2])
    for axis in (0, 1):
        _interpolate(layout, motion, known, axis, heights)
    return Expansion(motion, known, _rigid_mac(layout.polygons, layout.survey.sensors, used, shape))


def shows_rotation(sensors: Sequence[Sensor], polygon: Polygon) -> bool:
    """Whether these horizontal sensors on a rigid polygon fix its rotation."""
    if not sensors:
        return False
    design = rigid_readings(sensors, polygon.centre_m) / np.array([1, 1, polygon.gyration_m])
    return not math.isnan(_observable(design, np.zeros(len(sensors)))[2])


def _observable(design: Floats, readings: Floats) -> Floats:
    """The least-squares coordinates, with NaN for each that the sensors do not fix."""
    left, values, right = np.linalg.svd(design, full_matrices=False)
    kept = values > _LEAST_SINGULAR_VALUE
    solution = right[kept].T @ (left[:, kept].T @ readings / values[kept])
    return np.where((right[kept] ** 2).sum(axis=0) > 0.99, solution, np.nan)


def _interpolate(layout: Layout, motion: Floats, known: Flags, coordinate: int, heights: Floats) -> None:
    """Fill one coordinate of the polygons that lack it, from those above and below. `heights` follow the profile."""
    values = motion[layout.columns, coordinate]
    if coordinate < 2:
        arms = layout.centres_m[:, None, 1 - coordinate] - layout.centres_m[layout.columns, 1 - coordinate]
        values = values + motion[layout.columns, 2] * (arms if coordinate else -arms)
    levels = heights.tolist()
    for index, (row, storey) in enumerate(zip(values.tolist(), layout.storeys.tolist(), strict=True)):
        places, found = zip(
            (0.0, 0.0), *(pair for pair in zip(levels, row, strict=True) if not math.isnan(pair[1])), strict=True
        )
        known[index, coordinate] = len(places) > 1
        beyond = levels[storey] > places[-1] > 0
        motion[index, coordinate] = (
            found[-1] * levels[storey] / places[-1] if beyond else np.interp(levels[storey], places, found)
        )


def _rigid_mac(
    polygons: list[Polygon], sensors: tuple[Sensor, ...], used: list[list[int]], shape: Floats
) -> float | None:
    measured, fitted, spare = [], [], 0
    for polygon, indices in zip(polygons, used, strict=True):
        if indices:
            design = rigid_readings([sensors[index] for index in indices], polygon.centre_m) / [
                1,
                1,
                polygon.gyration_m,
            ]
            coordinates, _, rank, _ = np.linalg.lstsq(design, shape[indices], rcond=1e-3)
            measured.append(shape[indices])
            fitted.append(design @ coordinates)
            spare += len(indices) - int(rank)
    return mac(np.concatenate(measured), np.concatenate(fitted)) if spare else None
