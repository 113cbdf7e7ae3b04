"""The tests that make a candidate of SSI a mode, a machine's tone or a rejection.

A candidate is a cluster of poles: nearly the same pole, found in models of several orders. Noise gives such clusters
too. So each is put to these tests, in this order, and the first that it fails gives the reason for its rejection:

    The candidate must                                           or else it is
    1. be found at 30 % of the model orders or more              rejected as `unstable_pole`
    2. have 10 % of damping or less                              rejected as `implausible_damping`
    3. differ in frequency or shape from those accepted so far   rejected as `repeated_pole`
    4. explain more of the spectrum than chance would            rejected as `insignificant_peak`
    5. at least double the power that lies under it              rejected as `low_peak`
    6. have 0.15 % of damping or more, and a random amplitude    a tone

One that passes all six is a mode. Tests 1 to 3 come first because they need only the poles. Tests 4 to 6 need a fit
of the spectrum, which evidence.py makes. The test for a tone is last because only a real peak can be one.

The candidates take their turns from the most persistent down. The turn matters, since tests 3 to 5 weigh each against
those accepted before it in its band, as modes or as tones. Of two that describe one peak, the more persistent wins.

No threshold here is published, and none is exact. They are this project's own choices, and each comment below says what
one guards against. The method was tuned as a whole on simulated buildings, and docs/accuracy.md scores it on others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from brusio.catalogue.reasons import Reason, because
from brusio.modal.bands import Band
from brusio.modal.beams import Resonance
from brusio.modal.clustering import LEAST_PERSISTENCE, Cluster
from brusio.modal.comparison import common_shape, mac
from brusio.modal.evidence import Evidence, least_significance, weigh
from brusio.modal.ssi import Poles
from brusio.modal.tones import LEAST_DAMPING

# Test 1 has its threshold in clustering.py, because the stabilisation diagram shows the same one.

# Test 2.
MOST_DAMPING = 0.10
"""A building in ambient vibration has a few per cent of damping. A much broader hump belongs to the excitation."""

# Test 3. Two poles describe one peak if they are closer than the sum of their half-widths, and alike in shape.
# The shape must count, because the x and y modes of a square building can lie closer than that.
_SAME_PEAK_MAC = 0.8
# Sharp peaks have almost no half-width, so poles within this share of each other's frequency are always close.
_ALWAYS_CLOSE = 0.005

# Test 4 has its threshold in evidence.py, because it depends on the band.

# Test 5. In a long recording even a slight ripple is more than chance, so a peak must be high as well. This is 3 dB.
_LEAST_PROMINENCE = 2.0

# Test 6, whose least damping is in tones.py. The amplitude's kurtosis is 2 − s² when a steady sine holds the share s
# of a peak's power and the rest is random. It falls below this when the sine holds more than about four fifths.
_LEAST_KURTOSIS = 1.35

# These factors widen the band's flat range a little way into each cross-fade, and all candidates within are tested.
# Those well outside the octave are never reported, but a peak there must be known, or its flank could pass for a mode.
_LOWEST_TESTED = 0.9
_HIGHEST_TESTED = 1.07


class Outcome(Enum):
    """What a candidate turns out to be."""

    MODE = auto()
    TONE = auto()
    REJECTED = auto()


@dataclass(frozen=True, eq=False)
class Screened:
    """A candidate and what became of it. `reason` is set only if it was rejected.

    `tone_hz` is the frequency of a machine's tone at its peak. A candidate that is a tone always has one. So may any
    other that reached test 4, since a tone can stand on a mode's peak or on noise.
    """

    cluster: Cluster
    outcome: Outcome
    reason: Reason | None = None
    tone_hz: float | None = None


def screen(band: Band, poles: Poles, clusters: Sequence[Cluster]) -> list[Screened]:
    """What becomes of each cluster of a band's poles. `clusters` must come with the most persistent first.

    Those that lie deep in the band's cross-fade, where the spectrum is not the recording's own, are passed over.
    """
    lowest_hz = band.flat_hz[0] * _LOWEST_TESTED
    highest_hz = band.flat_hz[1] * _HIGHEST_TESTED
    accepted: list[Resonance] = []
    results = []
    for cluster in clusters:
        if not lowest_hz < cluster.frequency_hz < highest_hz:
            continue
        shape = common_shape(poles.shapes[cluster.members])
        candidate = Resonance(cluster.frequency_hz, cluster.damping_ratio, shape)
        result = _put_to_the_tests(band, cluster, candidate, accepted)
        results.append(result)
        # A tone is a real peak too, so later candidates must stand out from it as from a mode.
        if result.outcome is not Outcome.REJECTED:
            accepted.append(candidate)
    return results


def _put_to_the_tests(band: Band, cluster: Cluster, candidate: Resonance, accepted: Sequence[Resonance]) -> Screened:
    reason = _fault_of_pole(cluster, candidate, accepted)
    if reason is not None:
        return Screened(cluster, Outcome.REJECTED, reason)

    evidence = weigh(band, candidate, accepted)
    reason = _fault_of_peak(evidence, band)
    if reason is not None:
        return Screened(cluster, Outcome.REJECTED, reason, tone_hz=evidence.tone_hz)

    if _is_tone(candidate, evidence):
        return Screened(cluster, Outcome.TONE, tone_hz=evidence.tone_hz or candidate.frequency_hz)
    return Screened(cluster, Outcome.MODE, tone_hz=evidence.tone_hz)


def _fault_of_pole(cluster: Cluster, candidate: Resonance, accepted: Sequence[Resonance]) -> Reason | None:
    """Tests 1 to 3: the reason for the first that fails, or None."""
    if cluster.persistence < LEAST_PERSISTENCE:
        return because("unstable_pole")
    if cluster.damping_ratio > MOST_DAMPING:
        return because("implausible_damping.ssi", most_damping=MOST_DAMPING)
    for other in accepted:
        if _is_same_peak(candidate, other):
            return because("repeated_pole", frequency_hz=other.frequency_hz)
    return None


def _is_same_peak(candidate: Resonance, other: Resonance) -> bool:
    # As a share of the frequency, a peak's half-width is its damping ratio.
    both_half_widths = abs(candidate.damping_ratio) + other.damping_ratio
    distance = abs(np.log(candidate.frequency_hz / other.frequency_hz))
    is_close = distance < max(_ALWAYS_CLOSE, both_half_widths)
    return bool(is_close and mac(candidate.shape, other.shape) > _SAME_PEAK_MAC)


def _fault_of_peak(evidence: Evidence, band: Band) -> Reason | None:
    """Tests 4 and 5: the reason for the first that fails, or None."""
    if evidence.significance < least_significance(band):
        return because("insignificant_peak")
    if evidence.prominence < _LEAST_PROMINENCE:
        return because("low_peak")
    return None


def _is_tone(candidate: Resonance, evidence: Evidence) -> bool:
    """Test 6. A machine whose speed wavers gives a peak as broad as a mode's, but its amplitude still holds steady.

    A pole with negative damping that gets this far is a tone as well.
    """
    return candidate.damping_ratio < LEAST_DAMPING or evidence.kurtosis < _LEAST_KURTOSIS
