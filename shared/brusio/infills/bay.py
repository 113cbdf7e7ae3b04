"""One infill panel inside its columns and beams."""

import math
from dataclasses import dataclass

from brusio.infills.plate import POISSON


@dataclass(frozen=True)
class Section:
    """A rectangle. Its depth lies in the bay's plane."""

    width_m: float
    depth_m: float

    @property
    def area_m2(self) -> float:
        return self.width_m * self.depth_m

    @property
    def inertia_m4(self) -> float:
        return self.width_m * self.depth_m**3 / 12


@dataclass(frozen=True)
class Bay:
    """`span_m` and `height_m` are between centre lines. Moduli are in Pa. `column_load_n` is on each column."""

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
        return self.span_m - self.column.depth_m

    @property
    def clear_height_m(self) -> float:
        return self.height_m - self.beam.depth_m

    @property
    def diagonal_m(self) -> float:
        return math.hypot(self.clear_length_m, self.clear_height_m)

    @property
    def angle(self) -> float:
        return math.atan2(self.clear_height_m, self.clear_length_m)

    @property
    def enlargement(self) -> float:
        """λ: how many times too large each way the panel is when it is drawn to the centre lines."""
        return math.sqrt(self.span_m * self.height_m / (self.clear_length_m * self.clear_height_m))

    def wave_number(self, member: Section) -> float:
        """Of a member that bears on the infill as on an elastic bed, in 1/m (Bovo 2020, eq. 4 and 5)."""
        bed = self.infill_modulus * self.thickness_m * math.sin(2 * self.angle) / self.clear_height_m
        return float((bed / (4 * self.concrete_modulus * member.inertia_m4)) ** 0.25)

    @property
    def relative_stiffness(self) -> float:
        """Stafford Smith's λh."""
        return self.height_m * self.wave_number(self.column)

    @property
    def column_share(self) -> float:
        """Bazan and Meli's β."""
        shear_modulus = self.infill_modulus / (2 * (1 + POISSON))
        return self.concrete_modulus * self.column.area_m2 / (shear_modulus * self.clear_length_m * self.thickness_m)
