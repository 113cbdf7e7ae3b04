"""Limits of interstorey drift (NTC 2018, §7.3.6.1)."""

from enum import Enum


class Structure(Enum):
    MASONRY = "masonry"
    CONFINED_MASONRY = "confined_masonry"
    REINFORCED_MASONRY = "reinforced_masonry"
    INFILLED_FRAME = "infilled_frame"
    DUCTILE_INFILLED_FRAME = "ductile_infilled_frame"
    OTHER = "other"

    @property
    def is_masonry(self) -> bool:
        return self.value.endswith("masonry")


_AT_DAMAGE = {
    Structure.MASONRY: 0.0020,
    Structure.CONFINED_MASONRY: 0.0025,
    Structure.REINFORCED_MASONRY: 0.0030,
    Structure.INFILLED_FRAME: 0.0050,
    Structure.DUCTILE_INFILLED_FRAME: 0.0075,
}


def code_drift_limit(structure: Structure, *, operational: bool = True) -> float | None:
    """At the operational limit state, or else at that of damage. The code has none for other structures."""
    limit = _AT_DAMAGE.get(structure)
    return limit * 2 / 3 if limit and operational else limit
