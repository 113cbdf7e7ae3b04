"""One infill panel inside its columns and beams."""

import math
from dataclasses import dataclass

from brusio.infills.plate import POISSON


@dataclass(frozen=True)
class Section:
    """The rectangular section of a column or a beam. In a `Bay`, its depth lies in the bay's plane."""

    width_m: float
    depth_m: float

    @property
    def area_m2(self) -> float:
        """The gross area."""
        return self.width_m * self.depth_m

    @property
    def inertia_m4(self) -> float:
        """The gross second moment of area, for bending in the plane of the depth."""
        return self.width_m * self.depth_m**3 / 12


@dataclass(frozen=True)
class Bay:
    """A panel and the frame around it.

    `span_m` and `height_m` are between the members' centre lines, and `thickness_m` is the panel's. The two moduli are
    in Pa. `column_load_n` is the compression that gravity puts on each of the two columns.
    """

    span_m: float
    height_m: float
    column: Section
    beam: Section
    concrete_modulus: float
    thickness_m: float
    infill_modulus: float
    column_load_n: float = 0.0

    @property
    def clear_length_m(self) -> float:
        """The panel's length, between the faces of the columns."""
        return self.span_m - self.column.depth_m

    @property
    def clear_height_m(self) -> float:
        """The panel's height, between the faces of the beams."""
        return self.height_m - self.beam.depth_m

    @property
    def diagonal_m(self) -> float:
        """The diagonal d of the clear panel."""
        return math.hypot(self.clear_length_m, self.clear_height_m)

    @property
    def angle(self) -> float:
        """The slope θ of that diagonal, in radians."""
        return math.atan2(self.clear_height_m, self.clear_length_m)

    @property
    def enlargement(self) -> float:
        """How many times too large each way the panel is when drawn to the centre lines: λ of Nicoletti 2020."""
        return math.sqrt(self.span_m * self.height_m / (self.clear_length_m * self.clear_height_m))

    def wave_number(self, member: Section) -> float:
        """The λ, in 1/m, of a member that bears on the infill as on an elastic bed (Bovo 2020, eq. 4 and 5)."""
        bed_stiffness = self.infill_modulus * self.thickness_m * math.sin(2 * self.angle) / self.clear_height_m
        return float((bed_stiffness / (4 * self.concrete_modulus * member.inertia_m4)) ** 0.25)

    @property
    def relative_stiffness(self) -> float:
        """Stafford Smith's λh, which grows as the panel stiffens against its columns (Bovo 2020, eq. 1)."""
        return self.height_m * self.wave_number(self.column)

    @property
    def column_share(self) -> float:
        """Bazan and Meli's β, a column's Ec·Ac over the panel's Gm·Am (Bovo 2020, eq. 3)."""
        shear_modulus = self.infill_modulus / (2 * (1 + POISSON))
        return self.concrete_modulus * self.column.area_m2 / (shear_modulus * self.clear_length_m * self.thickness_m)
