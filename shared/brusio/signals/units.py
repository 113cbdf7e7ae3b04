"""Units of motion, as people and instruments spell them."""

import re
from dataclasses import dataclass
from enum import Enum

from brusio.problems import InputError

GRAVITY = 9.81
"""m/s², the value in NTC 2018. It is used for every conversion, so that a figure given in g comes back unchanged."""


class Quantity(Enum):
    """What a channel measures."""

    UNKNOWN = "unknown"
    ACCELERATION = "acceleration"
    VELOCITY = "velocity"
    DISPLACEMENT = "displacement"
    FORCE = "force"


DERIVATIVES_TO_ACCELERATION = {Quantity.VELOCITY: 1, Quantity.DISPLACEMENT: 2}
"""How many times each quantity must be differentiated to give an acceleration."""


@dataclass(frozen=True)
class Unit:
    """A unit and its size in SI. Counts and volts have an unknown quantity until a sensitivity is applied."""

    symbol: str
    quantity: Quantity
    in_si: float = 1.0


_METRES_IN = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_QUANTITY_BY_SUFFIX = {"": Quantity.DISPLACEMENT, "/s": Quantity.VELOCITY, "/s2": Quantity.ACCELERATION}
_LENGTH_BASED_UNITS = [
    Unit(length + suffix, quantity, metres)
    for length, metres in _METRES_IN.items()
    for suffix, quantity in _QUANTITY_BY_SUFFIX.items()
]
_OTHER_UNITS = [
    Unit("g", Quantity.ACCELERATION, GRAVITY),
    Unit("mg", Quantity.ACCELERATION, GRAVITY * 1e-3),
    Unit("ug", Quantity.ACCELERATION, GRAVITY * 1e-6),
    Unit("gal", Quantity.ACCELERATION, 1e-2),
    Unit("mgal", Quantity.ACCELERATION, 1e-5),
    Unit("N", Quantity.FORCE),
    Unit("kN", Quantity.FORCE, 1e3),
    Unit("lbf", Quantity.FORCE, 4.4482216),
    Unit("counts", Quantity.UNKNOWN),
    Unit("V", Quantity.UNKNOWN),
    Unit("mV", Quantity.UNKNOWN, 1e-3),
]
_UNITS = {unit.symbol.lower(): unit for unit in _LENGTH_BASED_UNITS + _OTHER_UNITS}

# Patterns and their replacements. Applied in this order, they bring a spelling in lower case to one of the symbols.
_RESPELLINGS = (
    # Typography: "m / s^2", "m/s**2", "µm", "m·s⁻²".
    (r"[\s^*·]", ""),
    (r"[µμ]", "u"),
    ("²", "2"),
    ("¹", "1"),
    ("⁻", "-"),
    # Seconds: "cm/sec/sec", "m.s-2", "ms-1".
    (r"sec(onds?)?", "s"),
    (r"/s/s$|/ss$|\.?s-2$", "/s2"),
    (r"\.?s-1$", "/s"),
    # Whole words and plurals.
    (r"^count$", "counts"),
    (r"^volts?$", "v"),
    (r"^newtons?$", "n"),
    (r"^(g'?s|gn)$", "g"),
    (r"^gals$", "gal"),
)


def find_unit(text: str) -> Unit | None:
    """The unit that a text spells, if it is one that Brusio knows."""
    spelling = text.lower()
    for pattern, replacement in _RESPELLINGS:
        spelling = re.sub(pattern, replacement, spelling)
    return _UNITS.get(spelling)


def parse_unit(text: str) -> Unit:
    """The unit that a text spells. One that Brusio does not know is refused."""
    unit = find_unit(text)
    if unit is None:
        raise InputError(f"unknown unit '{text}'; use one such as m/s2, cm/s2, gal, g, mg, m/s, mm/s, N, V or counts")
    return unit
