"""The rule for verdicts: a pass must be earned."""

from collections.abc import Sequence
from dataclasses import dataclass

from brusio.smav.verdict import Verdict

FAILING_PROBABILITY = 0.5
"""A building that is less likely than this to stay operational is not operational."""


@dataclass(frozen=True)
class Evidence:
    """What is known of one direction under one action.

    `drift_over_limit` is the nominal interstorey drift over its limit, or None if there is none to rely on.
    `probabilities` are those of staying operational by each method that counts and could give one.
    `is_doubted` tells that the direction is not covered, or that something implausible or suspect stands in the way.
    """

    drift_over_limit: float | None
    probabilities: Sequence[float]
    is_doubted: bool


def exceeds_limit(evidence: Evidence) -> bool:
    """Whether the nominal drift is beyond its limit."""
    return evidence.drift_over_limit is not None and evidence.drift_over_limit > 1


def verdict_of(evidence: Evidence, required_probability: float) -> Verdict:
    """The verdict on one direction. The lowest probability counts, and a failure outweighs a doubt.

    A doubted direction is not sampled, though, so it can fail only by its nominal drift or by its class.
    """
    if exceeds_limit(evidence):
        return Verdict.NOT_OPERATIONAL
    if not evidence.probabilities:
        return Verdict.CANNOT_TELL
    probability = min(evidence.probabilities)
    if probability < FAILING_PROBABILITY:
        return Verdict.NOT_OPERATIONAL
    if evidence.is_doubted or probability < required_probability:
        return Verdict.CANNOT_TELL
    return Verdict.OPERATIONAL
