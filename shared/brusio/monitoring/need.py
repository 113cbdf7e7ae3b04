"""An alert's need of inspection, from 0 to 1, and the damage grade that it names.

These numbers are this project's own judgements, and docs/monitoring.md states them.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

SILENT_NEED = 0.15
"""The need of a building whose sensors are silent."""

# What is unknown never means safe. A building of which nothing can be trusted has at least this need.
_UNKNOWN_NEED = 0.5
# With no chart, these stand for heavy damage, and the need is the root of the share of them that was reached.
_HEAVY_DECAY = 0.8
_HEAVY_DRIFT = 0.01
# With any of these warnings the data were clipped or broke off, so the true drift may be higher.
_DOUBTS_ON_DRIFT = frozenset({"clipped_channel", "missing_channel", "cut_short", "no_modes_after"})
# An alert names the highest grade that has at least this chance of having been reached.
_NOTABLE_CHANCE = 0.1


@dataclass(frozen=True)
class Evidence:
    """What is known of a building's damage.

    `decays` are along x and y, or empty. `chances` are those of reaching each grade from the first, with None for one
    that the chart cannot tell; they are empty if no chart was read. `warnings` are the names of the alert's.
    """

    decays: Sequence[float] = ()
    roof_drift: float | None = None
    chances: Sequence[float | None] = ()
    warnings: Collection[str] = ()


def need_of(evidence: Evidence) -> float:
    """The need of inspection, from 0 to 1. It comes from the chart's grades, or else from the decay and the drift."""
    has_grades = any(chance is not None for chance in evidence.chances)
    need = _need_from_grades(evidence.chances) if has_grades else _need_without_chart(evidence)
    is_drift_trusted = evidence.roof_drift is not None and _DOUBTS_ON_DRIFT.isdisjoint(evidence.warnings)
    if evidence.decays or is_drift_trusted:
        return need
    return max(need, _UNKNOWN_NEED)


def _need_from_grades(chances: Sequence[float | None]) -> float:
    """The expected grade over the highest, which is the mean of the chances of reaching each.

    A grade that is unknown counts as likely as the one below it, and grade 0 is certain.
    """
    filled = [1.0]
    for chance in chances:
        filled.append(filled[-1] if chance is None else chance)
    return float(np.mean(filled[1:]))


def _need_without_chart(evidence: Evidence) -> float:
    shares = [decay / _HEAVY_DECAY for decay in evidence.decays]
    if evidence.roof_drift is not None:
        shares.append(evidence.roof_drift / _HEAVY_DRIFT)
    # A frequency that has risen has a negative decay.
    worst = max([0.0, *shares])
    return min(1.0, math.sqrt(worst))


def grade_to_name(chances: Sequence[float | None]) -> int | None:
    """The index of the highest grade with a notable chance, or else of the lowest known; or None if none is known."""
    known = {index: chance for index, chance in enumerate(chances) if chance is not None}
    notable = [index for index, chance in known.items() if chance >= _NOTABLE_CHANCE]
    if notable:
        return max(notable)
    return min(known, default=None)
