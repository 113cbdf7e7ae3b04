"""The rough survey of a building: its storeys, their floors as rigid polygons, and where the sensors stood."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from brusio import geometry
from brusio.arrays import Floats

# Both are this project's own choices.
# A sensor this near to the line between two polygons serves both.
_ON_BORDER_M = 0.1
# A sensor with less than this of its direction along an axis tells nothing of the motion along it.
_LEAST_COMPONENT = 0.1


@dataclass(frozen=True, eq=False)
class Polygon:
    """A part of a floor that moves rigidly in plan.

    `outline_m` is by corner and axis. `centre_m` is the x and y of the centre of mass, and `inertia_kg_m2` is the
    moment of inertia about the vertical through it.
    """

    outline_m: Floats
    mass_kg: float
    centre_m: Floats
    inertia_kg_m2: float
    name: str = ""

    @classmethod
    def uniform(cls, outline_m: Floats | Sequence[Sequence[float]], mass_kg: float, name: str = "") -> "Polygon":
        """The polygon with this mass spread evenly over it. An outline that crosses itself is refused."""
        outline = geometry.checked_outline(np.asarray(outline_m, float))
        return cls(
            outline_m=outline,
            mass_kg=mass_kg,
            centre_m=geometry.centroid(outline),
            inertia_kg_m2=mass_kg * geometry.gyration_squared(outline),
            name=name,
        )

    def with_masses(self, points_m: Floats, masses_kg: Floats) -> "Polygon":
        """The same polygon with point masses added, by the parallel-axis theorem. `points_m` is by point and axis."""
        points = np.vstack([self.centre_m, points_m])
        masses = np.append(self.mass_kg, masses_kg)
        centre = masses @ points / masses.sum()
        squared_distances = ((points - centre) ** 2).sum(axis=1)
        return Polygon(
            outline_m=self.outline_m,
            mass_kg=float(masses.sum()),
            centre_m=centre,
            inertia_kg_m2=self.inertia_kg_m2 + float(masses @ squared_distances),
            name=self.name,
        )

    @property
    def gyration_m(self) -> float:
        """The radius of gyration about the centre of mass."""
        return float(np.sqrt(self.inertia_kg_m2 / self.mass_kg))


@dataclass(frozen=True, eq=False)
class Storey:
    """A storey's height, and the polygons of the floor on top of it."""

    height_m: float
    polygons: tuple[Polygon, ...]

    @cached_property
    def whole(self) -> Polygon:
        """The floor's mass, centre and inertia as one body. Its outline is only the first polygon's."""
        first, *others = self.polygons
        if not others:
            return first
        centres = np.reshape([polygon.centre_m for polygon in others], (-1, 2))
        masses = np.array([polygon.mass_kg for polygon in others])
        joined = first.with_masses(centres, masses)
        own_inertias = sum(polygon.inertia_kg_m2 for polygon in others)
        return Polygon(
            outline_m=first.outline_m,
            mass_kg=joined.mass_kg,
            centre_m=joined.centre_m,
            inertia_kg_m2=joined.inertia_kg_m2 + own_inertias,
        )

    @cached_property
    def area_m2(self) -> float:
        """The area of the whole floor."""
        return sum(geometry.area(polygon.outline_m) for polygon in self.polygons)

    @property
    def corners_m(self) -> Floats:
        """The corners of all the polygons, by corner and axis."""
        return np.vstack([polygon.outline_m for polygon in self.polygons])

    def distances_m(self, points_m: Floats) -> Floats:
        """How far each point lies outside each polygon, by polygon and point. It is zero inside."""
        return np.array([geometry.distance_outside(polygon.outline_m, points_m) for polygon in self.polygons])

    def polygons_at(self, point_m: Floats) -> list[int]:
        """The indices of the polygons that hold a point, or else are nearest to it. On a border there are several."""
        if len(self.polygons) == 1:
            return [0]
        distances = self.distances_m(point_m)[:, 0]
        reach = distances.min() + _ON_BORDER_M
        return [int(index) for index in np.argsort(distances) if distances[index] <= reach]


@dataclass(frozen=True)
class Sensor:
    """One channel, on the floor on top of `storey`; storey 0 is the ground.

    `position_m` is its x and y. `direction` is a unit vector in plan, or (0, 0) for a vertical sensor. Channels with
    the same `recorder` share a clock.
    """

    name: str
    storey: int
    position_m: tuple[float, float]
    direction: tuple[float, float]
    recorder: str = ""

    @property
    def is_vertical(self) -> bool:
        """Whether it measures no motion in plan."""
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
        """The mass of all the floors."""
        return sum(polygon.mass_kg for storey in self.storeys for polygon in storey.polygons)

    def horizontal_on(self, storey: int) -> list[int]:
        """The indices of the horizontal sensors on the floor on top of a storey, counted from 1."""
        return [
            index for index, sensor in enumerate(self.sensors) if sensor.storey == storey and not sensor.is_vertical
        ]


def rigid_readings(sensors: Sequence[Sensor], centre_m: Floats) -> Floats:
    """What each sensor reads for a unit of u, v and θ of a rigid floor, by sensor and coordinate.

    A sensor that stands (dx, dy) from the centre and points along (nx, ny) reads nx·(u − θ·dy) + ny·(v + θ·dx).
    """
    offsets = np.reshape([sensor.position_m for sensor in sensors], (-1, 2)) - centre_m
    directions = np.reshape([sensor.direction for sensor in sensors], (-1, 2))
    lever_arms = directions[:, 1] * offsets[:, 0] - directions[:, 0] * offsets[:, 1]
    return np.column_stack([directions, lever_arms])
