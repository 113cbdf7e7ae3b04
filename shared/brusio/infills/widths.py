"""The 13 proposals for a strut's width over the panel's diagonal (Bovo 2020, §4, with its Table 3 set right)."""

import math
from dataclasses import dataclass

from brusio.infills.bay import Bay
from brusio.infills.plate import POISSON


@dataclass(frozen=True)
class Width:
    """A proposal that gives only a `band` has its middle as the `ratio`. `holds_for` is the formula's own range."""

    name: str
    ratio: float
    holds_for: str = ""
    within_range: bool = True
    band: tuple[float, float] | None = None


def strut_widths(bay: Bay) -> list[Width]:
    stiffness, share, degrees = bay.relative_stiffness, bay.column_share, math.degrees(bay.angle)
    sine, double_sine, slender = math.sin(bay.angle), math.sin(2 * bay.angle), stiffness > 7.85
    contacts = (math.pi / (2 * bay.wave_number(member)) for member in (bay.beam, bay.column))
    return [
        Width("Holmes 1961", 1 / 3, "λh < 2", stiffness < 2),
        Width("Stafford Smith 1967", 0.175, band=(0.10, 0.25)),
        Width("Mainstone 1971", 0.16 * stiffness**-0.3),
        Width("Mainstone 1974", 0.175 * stiffness**-0.4),
        Width("Bazan and Meli 1980", (0.35 + 0.022 * share) * sine, "β from 0.9 to 11", 0.9 <= share <= 11),
        Width("Hendry 1981", math.hypot(*contacts) / 2 / bay.diagonal_m),
        Width("Tassios 1984", 0.20 * sine * math.sqrt(share), "β from 1 to 5", 1 <= share <= 5),
        Width(
            "Liauw and Kwan 1984", 0.95 * double_sine / (2 * stiffness**0.5), "θ from 25° to 50°", 25 <= degrees <= 50
        ),
        Width(
            "Decanini and Fantin 1987, uncracked", 0.130 + 0.393 / stiffness if slender else 0.085 + 0.748 / stiffness
        ),
        Width("Decanini and Fantin 1987, cracked", 0.040 + 0.470 / stiffness if slender else 0.010 + 0.707 / stiffness),
        Width("Paulay and Priestley 1992", 0.25, "λh < 4", stiffness < 4),
        Width("Durrani and Luo 1994", _durrani_and_luo(bay)),
        Width("Cavaleri 2005, Amato 2008", _cavaleri(bay)),
    ]


def _durrani_and_luo(bay: Bay) -> float:
    """Equations 8 and 9."""
    column, double_sine = bay.column.inertia_m4, math.sin(2 * bay.angle)
    restraint = 6 * (1 + 6 * bay.beam.inertia_m4 * bay.height_m / (math.pi * column * bay.span_m))
    infill = bay.height_m**4 * bay.infill_modulus * bay.thickness_m / bay.clear_height_m
    return float(0.32 * double_sine**1.5 * (infill / (restraint * bay.concrete_modulus * column)) ** -0.1)


def _cavaleri(bay: Bay) -> float:
    """Equation 10, with the load on both columns."""
    aspect, area = bay.span_m / bay.height_m, bay.column.area_m2
    stiffness = bay.infill_modulus * bay.thickness_m * bay.height_m / (bay.concrete_modulus * area)
    stiffness *= aspect**-2 + area / bay.beam.area_m2 * aspect / 4
    scale, power = 0.249 - 0.0116 * POISSON + 0.567 * POISSON**2, 0.146 + 0.0073 * POISSON + 0.126 * POISSON**2
    loaded = 1 + (18 * stiffness + 200) * bay.column_load_n / (area * bay.concrete_modulus)
    return float(loaded * scale / (1 + 0.25 * (aspect - 1)) * stiffness**-power)


def opening_factor(area_ratio: float) -> float:
    """What an opening leaves of the width (Asteris).

    The formula turns upwards again past 80 %, where nothing is left.
    """
    return float(max(0.0, 1 - 2 * area_ratio**0.54 + area_ratio**1.14)) if area_ratio < 0.85 else 0.0
