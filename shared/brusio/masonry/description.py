"""A masonry building as an engineer surveys it: its walls and its floors."""

from dataclasses import dataclass, field

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.materials import Masonry
from brusio.masses import Opening, WallStorey


@dataclass(frozen=True)
class Wall:
    """A straight wall, by the x and y of the two ends of its centre line.

    `thicknesses_m` has one value for each storey that it reaches, from the ground up. `openings` and
    `tie_capacities_n` are by storey, from 1. A tie runs at the top of its storey.
    """

    name: str
    start_m: tuple[float, float]
    end_m: tuple[float, float]
    masonry: Masonry
    thicknesses_m: tuple[float, ...]
    openings: dict[int, tuple[Opening, ...]] = field(default_factory=dict)
    tie_capacities_n: dict[int, float] = field(default_factory=dict)

    @property
    def length_m(self) -> float:
        """The length of the centre line."""
        return float(np.linalg.norm(np.subtract(self.end_m, self.start_m)))

    @property
    def along(self) -> Floats:
        """The unit vector in plan from the start towards the end."""
        return np.asarray(np.subtract(self.end_m, self.start_m) / self.length_m)

    def point(self, offset_m: float) -> Floats:
        """The x and y, in m, of the point of the centre line at this distance from the start."""
        return np.asarray(self.start_m + offset_m * self.along)

    def storey(self, number: int) -> WallStorey:
        """One storey of the wall, counted from 1, with what is needed to sum its mass."""
        return WallStorey(
            storey=number,
            start_m=self.start_m,
            end_m=self.end_m,
            mass_kg_m2=self.thicknesses_m[number - 1] * self.masonry.density,
            openings=self.openings.get(number, ()),
        )


@dataclass(frozen=True, eq=False)
class Floor:
    """A storey's height, and the floor on top of it.

    Each of `outlines_m` is by corner and axis. `mass_kg` is without the walls. Stiffnesses are moduli times
    thickness. With no shear stiffness the floor is rigid. The axial ones are along the span and across it, and
    default to twice that in shear.

    `span_deg` is the direction of the joists, anticlockwise from x. With none, the floor spans both ways, to the
    nearest walls. A `ring_beam` ties every spandrel at this floor.
    """

    height_m: float
    outlines_m: tuple[Floats, ...]
    mass_kg: float
    shear_stiffness_n_m: float | None = None
    axial_stiffness_n_m: tuple[float, float] | None = None
    span_deg: float | None = None
    ring_beam: bool = False
