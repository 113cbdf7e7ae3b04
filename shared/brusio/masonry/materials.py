"""Masonry, and the Italian code's typologies (Circolare 7/2019, Table C8.5.I, as secondary sources quote it)."""

from dataclasses import dataclass

from brusio.signals.units import GRAVITY

Range = tuple[float, float]
"""The least and the greatest value."""

_PA_PER_MPA = 1e6
_N_PER_KN = 1e3


@dataclass(frozen=True)
class Masonry:
    """The properties of one masonry. Moduli and strengths are in Pa, and the density in kg/m³.

    `shear_strength` is τ0, for diagonal cracking. Only regular masonry has a `cohesion`, fv0, and only it can slide.
    """

    elastic_modulus: float
    shear_modulus: float
    compressive_strength: float
    shear_strength: float
    density: float
    cohesion: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class Typology:
    """One row of the code's table: the ranges of the strengths and moduli in MPa, and of the weight in kN/m³."""

    compressive_strength: Range
    shear_strength: Range
    cohesion: Range
    elastic_modulus: Range
    shear_modulus: Range
    unit_weight: Range

    def at(self, share: float = 0.5, name: str = "") -> Masonry:
        """The masonry at some share of the way through each range, in SI units and with no safety factor."""

        def within(ends: Range) -> float:
            least, greatest = ends
            return least + share * (greatest - least)

        return Masonry(
            elastic_modulus=_PA_PER_MPA * within(self.elastic_modulus),
            shear_modulus=_PA_PER_MPA * within(self.shear_modulus),
            compressive_strength=_PA_PER_MPA * within(self.compressive_strength),
            shear_strength=_PA_PER_MPA * within(self.shear_strength),
            density=_N_PER_KN * within(self.unit_weight) / GRAVITY,
            cohesion=_PA_PER_MPA * within(self.cohesion),
            name=name,
        )


# fmt: off
TYPOLOGIES = {
    #                                fc          τ0              fv0           E             G            weight
    "rubble":               Typology((1.0, 2.0), (0.018, 0.032), (0, 0),       (690, 1050),  (230, 350),  (19, 19)),
    "rough_hewn_stone":     Typology((2.0, 2.0), (0.035, 0.051), (0, 0),       (1020, 1440), (340, 480),  (20, 20)),
    "split_stone":          Typology((2.6, 3.8), (0.056, 0.074), (0, 0),       (1500, 1980), (500, 660),  (21, 21)),
    "irregular_soft_stone": Typology((1.4, 2.2), (0.028, 0.042), (0, 0),       (900, 1260),  (300, 420),  (13, 16)),
    "regular_soft_stone":   Typology((2.0, 3.2), (0.04, 0.08),   (0.10, 0.19), (1200, 1620), (400, 500),  (13, 16)),
    "squared_stone":        Typology((5.8, 8.2), (0.09, 0.12),   (0.18, 0.28), (2400, 3300), (800, 1100), (22, 22)),
    "solid_brick":          Typology((2.6, 4.3), (0.05, 0.13),   (0.13, 0.27), (1200, 1800), (400, 600),  (18, 18)),
    "perforated_brick":     Typology((5.0, 8.0), (0.08, 0.17),   (0.20, 0.36), (3500, 5600), (875, 1400), (15, 15)),
}
# fmt: on
