"""The rough survey of a building: its storeys, their floors as rigid polygons, and where the sensors stood."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from brusio import geometry
from brusio.arrays import Floats

# A sensor on the line between two polygons serves both.
_ON_BORDER_M = 0.1
# A sensor with less than this of its direction along an axis tells nothing of the motion along it.
_LEAST_COMPONENT = 0.1


@dataclass(frozen=True, eq=False)
class Polygon:
    """A part of a floor that moves rigidly in plan. `inertia_kg_m2` is about the centre of mass."""

    outline_m: Floats
    mass_kg: float
    centre_m: Floats
    inertia_kg_m2: float
    name: str = ""

    @classmethod
    def uniform(cls, outline_m: Floats | Sequence[Sequence[float]], mass_kg: float, name: str = "") -> "Polygon":
        """With its mass spread evenly."""
        outline = geometry.checked_outline(np.asarray(outline_m, float))
        return cls(outline, mass_kg, geometry.centroid(outline), mass_kg * geometry.gyration_squared(outline), name)

    def with_masses(self, points_m: Floats, masses_kg: Floats) -> "Polygon":
        """With point masses added."""
        points, masses = np.vstack([self.centre_m, points_m]), np.append(self.mass_kg, masses_kg)
        centre = masses @ points / masses.sum()
        inertia = self.inertia_kg_m2 + float(masses @ ((points - centre) ** 2).sum(axis=1))
        return Polygon(self.outline_m, float(masses.sum()), centre, inertia, self.name)

    @property
    def gyration_m(self) -> float:
        return float(np.sqrt(self.inertia_kg_m2 / self.mass_kg))


@dataclass(frozen=True, eq=False)
class Storey:
    """A storey, and the floor on top of it."""

    height_m: float
    polygons: tuple[Polygon, ...]

    @cached_property
    def whole(self) -> Polygon:
        """The floor's mass as one body. Its outline is only the first polygon's."""
        first, *others = self.polygons
        if not others:
            return first
        joined = first.with_masses(
            np.reshape([p.centre_m for p in others], (-1, 2)), np.array([p.mass_kg for p in others])
        )
        inertia = joined.inertia_kg_m2 + sum(polygon.inertia_kg_m2 for polygon in others)
        return Polygon(first.outline_m, joined.mass_kg, joined.centre_m, inertia)

    @cached_property
    def area_m2(self) -> float:
        return sum(geometry.area(polygon.outline_m) for polygon in self.polygons)

    @property
    def corners_m(self) -> Floats:
        return np.vstack([polygon.outline_m for polygon in self.polygons])

    def distances_m(self, points_m: Floats) -> Floats:
        """From each polygon to each point."""
        return np.array([geometry.distance_outside(polygon.outline_m, points_m) for polygon in self.polygons])

    def polygons_at(self, point_m: Floats) -> list[int]:
        """The polygons that hold a point, or else the nearest."""
        if len(self.polygons) == 1:
            return [0]
        distances = self.distances_m(point_m)[:, 0]
        return [int(index) for index in np.argsort(distances) if distances[index] <= distances.min() + _ON_BORDER_M]


@dataclass(frozen=True)
class Sensor:
    """One channel, on the floor on top of `storey`; storey 0 is the ground. A vertical sensor's direction is (0, 0)."""

    name: str
    storey: int
    position_m: tuple[float, float]
    direction: tuple[float, float]
    recorder: str = ""

    @property
    def is_vertical(self) -> bool:
        return self.direction == (0, 0)

    def sees(self, axis: int) -> bool:
        """Whether it measures motion along x, which is axis 0, or along y."""
        return abs(self.direction[axis]) > _LEAST_COMPONENT


@dataclass(frozen=True, eq=False)
class Survey:
    """Storeys from the ground up. Mode shapes that go with a survey have one value for each sensor, in this order.

    With `shapes_assumed`, only frequencies were measured: the sensors and the shapes merely give each one's direction.
    """

    storeys: tuple[Storey, ...]
    sensors: tuple[Sensor, ...]
    _: KW_ONLY
    shapes_assumed: bool = False

    @cached_property
    def levels_m(self) -> Floats:
        """The height of each floor above the ground."""
        return np.cumsum([storey.height_m for storey in self.storeys])

    @property
    def mass_kg(self) -> float:
        return sum(polygon.mass_kg for storey in self.storeys for polygon in storey.polygons)

    def horizontal_on(self, storey: int) -> list[int]:
        """The indices of the horizontal sensors of one floor."""
        return [n for n, sensor in enumerate(self.sensors) if sensor.storey == storey and not sensor.is_vertical]


def rigid_readings(sensors: Sequence[Sensor], centre_m: Floats) -> Floats:
    """What each sensor reads for a unit of u, v and θ at a centre: nx·(u − θ·dy) + ny·(v + θ·dx)."""
    offsets = np.reshape([sensor.position_m for sensor in sensors], (-1, 2)) - centre_m
    along = np.reshape([sensor.direction for sensor in sensors], (-1, 2))
    return np.column_stack([along, along[:, 1] * offsets[:, 0] - along[:, 0] * offsets[:, 1]])
