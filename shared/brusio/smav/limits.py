"""The kinds of structure, and their limits of interstorey drift (NTC 2018, §7.3.6.1)."""

from enum import Enum


class Structure(Enum):
    """What carries the building. `MASONRY` is unreinforced, and the infills of an `INFILLED_FRAME` are brittle."""

    MASONRY = "masonry"
    CONFINED_MASONRY = "confined_masonry"
    REINFORCED_MASONRY = "reinforced_masonry"
    INFILLED_FRAME = "infilled_frame"
    DUCTILE_INFILLED_FRAME = "ductile_infilled_frame"
    OTHER = "other"

    @property
    def is_masonry(self) -> bool:
        """Whether it is masonry of any kind."""
        return self in (Structure.MASONRY, Structure.CONFINED_MASONRY, Structure.REINFORCED_MASONRY)


# The limits at the damage limit state (SLD), from secondary sources.
_AT_DAMAGE = {
    Structure.MASONRY: 0.0020,
    Structure.CONFINED_MASONRY: 0.0025,
    Structure.REINFORCED_MASONRY: 0.0030,
    Structure.INFILLED_FRAME: 0.0050,
    Structure.DUCTILE_INFILLED_FRAME: 0.0075,
}


def code_drift_limit(structure: Structure, *, operational: bool = True) -> float | None:
    """The limit as a fraction, or None for a structure for which the code has none.

    With `operational` it is that of the operational limit state (SLO), two thirds of that of the damage limit state
    (SLD). Without, it is that of the damage limit state.
    """
    if structure not in _AT_DAMAGE:
        return None
    if operational:
        return _AT_DAMAGE[structure] * 2 / 3
    return _AT_DAMAGE[structure]
