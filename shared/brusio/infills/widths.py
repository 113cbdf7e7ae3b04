"""The 13 proposals for a strut's width over the panel's diagonal, w/d (Bovo 2020, §4).

The lower rows of that paper's Table 3 have slipped against their authors. Here each formula has its own.
"""

import math
from dataclasses import dataclass

from brusio.infills.bay import Bay
from brusio.infills.plate import POISSON
from brusio.infills.strut import SLENDER_FRAME_ABOVE

# Asteris's formula falls below zero at about this share of the panel, and then turns upwards again.
_OPENING_THAT_LEAVES_NOTHING = 0.85


@dataclass(frozen=True)
class Width:
    """One proposal for one bay.

    `name` gives the authors and the year, and `ratio` is w/d. `holds_for` is the formula's own range in words, if it
    has one, and `within_range` says whether the bay lies in it. A proposal that gives only a `band` of w/d has the
    band's middle as its ratio.
    """

    name: str
    ratio: float
    holds_for: str = ""
    within_range: bool = True
    band: tuple[float, float] | None = None


def strut_widths(bay: Bay) -> list[Width]:
    """The 13 proposals for a bay, from the oldest to the newest. The root in Tassios's could not be confirmed."""
    stiffness = bay.relative_stiffness
    column_share = bay.column_share
    sine = math.sin(bay.angle)
    return [
        Width("Holmes 1961", 1 / 3, holds_for="λh < 2", within_range=stiffness < 2),
        Width("Stafford Smith 1967", 0.175, band=(0.10, 0.25)),
        Width("Mainstone 1971", 0.16 * stiffness**-0.3),
        Width("Mainstone 1974", 0.175 * stiffness**-0.4),
        Width(
            "Bazan and Meli 1980",
            (0.35 + 0.022 * column_share) * sine,
            holds_for="β from 0.9 to 11",
            within_range=0.9 <= column_share <= 11,
        ),
        Width("Hendry 1981", _hendry(bay)),
        Width(
            "Tassios 1984",
            0.20 * sine * math.sqrt(column_share),
            holds_for="β from 1 to 5",
            within_range=1 <= column_share <= 5,
        ),
        Width(
            "Liauw and Kwan 1984",
            0.95 * math.sin(2 * bay.angle) / (2 * stiffness**0.5),
            holds_for="θ from 25° to 50°",
            within_range=25 <= math.degrees(bay.angle) <= 50,
        ),
        Width("Decanini and Fantin 1987, uncracked", _decanini_and_fantin_uncracked(stiffness)),
        Width("Decanini and Fantin 1987, cracked", _decanini_and_fantin_cracked(stiffness)),
        Width("Paulay and Priestley 1992", 0.25, holds_for="λh < 4", within_range=stiffness < 4),
        Width("Durrani and Luo 1994", _durrani_and_luo(bay)),
        Width("Cavaleri 2005, Amato 2008", _cavaleri(bay)),
    ]


def _hendry(bay: Bay) -> float:
    """From the lengths along which the panel touches the beam and the column (eq. 6 and 7)."""
    beam_contact_m = math.pi / (2 * bay.wave_number(bay.beam))
    column_contact_m = math.pi / (2 * bay.wave_number(bay.column))
    return math.hypot(beam_contact_m, column_contact_m) / 2 / bay.diagonal_m


def _decanini_and_fantin_uncracked(relative_stiffness: float) -> float:
    if relative_stiffness > SLENDER_FRAME_ABOVE:
        return 0.130 + 0.393 / relative_stiffness
    return 0.085 + 0.748 / relative_stiffness


def _decanini_and_fantin_cracked(relative_stiffness: float) -> float:
    if relative_stiffness > SLENDER_FRAME_ABOVE:
        return 0.040 + 0.470 / relative_stiffness
    return 0.010 + 0.707 / relative_stiffness


def _durrani_and_luo(bay: Bay) -> float:
    """w/d = γ·sin 2θ, with γ from eq. 8 and the beam's restraint m from eq. 9."""
    column_inertia = bay.column.inertia_m4
    restraint = 6 * (1 + 6 * bay.beam.inertia_m4 * bay.height_m / (math.pi * column_inertia * bay.span_m))
    panel_stiffness = bay.height_m**4 * bay.infill_modulus * bay.thickness_m / bay.clear_height_m
    frame_stiffness = restraint * bay.concrete_modulus * column_inertia
    return float(0.32 * math.sin(2 * bay.angle) ** 1.5 * (panel_stiffness / frame_stiffness) ** -0.1)


def _cavaleri(bay: Bay) -> float:
    """w/d = k·(c/z)·λ*^−b, with the relative stiffness λ* from eq. 10."""
    aspect = bay.span_m / bay.height_m
    column_area = bay.column.area_m2
    stiffness = bay.infill_modulus * bay.thickness_m * bay.height_m / (bay.concrete_modulus * column_area)
    stiffness *= aspect**-2 + column_area / bay.beam.area_m2 * aspect / 4
    c = 0.249 - 0.0116 * POISSON + 0.567 * POISSON**2
    b = 0.146 + 0.0073 * POISSON + 0.126 * POISSON**2
    z = 1 + 0.25 * (aspect - 1)
    # The published k has the load on both columns over the area of both, which is the same.
    k = 1 + (18 * stiffness + 200) * bay.column_load_n / (column_area * bay.concrete_modulus)
    return float(k * c / z * stiffness**-b)


def opening_factor(area_ratio: float) -> float:
    """The share of the strut's width that is left by an opening of this share of the panel's area (Asteris)."""
    if area_ratio < _OPENING_THAT_LEAVES_NOTHING:
        return float(max(0.0, 1 - 2 * area_ratio**0.54 + area_ratio**1.14))
    return 0.0
