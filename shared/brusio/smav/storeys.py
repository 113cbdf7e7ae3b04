"""The storeys between sensors: where the drift may gather, unseen.

The building is taken as a chain of shear storeys whose stiffnesses are drawn at random. Their common scale is fixed by
the measured frequency, so only their pattern matters. Each pattern is weighed by how well its first mode agrees with
the measured floors, and then adjusted to pass through them exactly.

A storey's *rise* is its floor's displacement less that of the floor below, and its *slope* is that over its height. A
*stretch* is the storeys between two measured floors, or between the ground and the lowest of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats, Integers
from brusio.smav.mode_use import ModeUse
from brusio.smav.model import ModalModel
from brusio.survey import Survey

SECOND_MODE_RATIO = 3.0
"""The frequency of a uniform shear building's second mode, over that of its first."""

# What is believed of a building before it is measured. These are judgements; docs/accuracy.md has their test.
SOFT_SHARE = 0.4
"""The share of buildings that have one soft storey."""
SOFT_STIFFNESS = (0.15, 0.6)
"""The range of a soft storey's stiffness, over what it would otherwise have had."""
# The engineer's word leaves this share, so that measured floors which plainly show a soft storey can overrule it.
_SOFT_SHARE_IF_REGULAR = 0.02
# The measured floors are said to show a soft storey when they raise its probability above this.
_LIKELY_SOFT = 0.7
# This share of the soft storeys are at the ground. Other storeys taper towards the top, and scatter about that.
_SOFT_AT_GROUND_SHARE = 0.4
_TOP_OVER_BASE_STIFFNESS = (0.5, 1.0)
_STIFFNESS_LOG_STD = 0.12

# The rest are this project's own choices of method.
_PATTERN_COUNT = 1000
_STODOLA_ITERATIONS = 6
# A measured drift between two floors strays from a chain's by this log deviation, with the tails of Student's t.
_ORDINATE_LOG_STD = 0.15
_ORDINATE_DEGREES_OF_FREEDOM = 4
# A measured stretch is taken to have at least this share of the motion, so that it has a logarithm.
_LEAST_RISE = 0.01
# No fewer patterns than this may carry the weight, or a shape unlike any chain's would look well known.
_FEWEST_EFFECTIVE_PATTERNS = 40
_WEAKENING = 0.8
# A kept mode this far above the first, with this much mass, is a higher mode that the nominal drift already holds.
_HIGHER_FREQUENCY_RATIO = 2.0
_HIGHER_MASS_RATIO = 0.02


@dataclass(frozen=True, eq=False)
class StoreyShapes:
    """The first modes that a building may have along one axis, each as factors on the modal model's linear shape.

    `roof` is by pattern, and multiplies the roof drift. The others are by pattern and storey. `gathering` multiplies
    the interstorey drift further. `higher` is the drift of the modes that were not measured over that of the first,
    for equal spectral accelerations. `weights` sum to 1. `typical` is the index of a pattern with no irregularity.
    `shows_soft_storey` tells that the measured floors make one likely.
    """

    roof: Floats
    gathering: Floats
    higher: Floats
    weights: Floats
    typical: int
    shows_soft_storey: bool

    def drawn(self, quantiles: Floats) -> Integers:
        """The pattern at each quantile. The patterns are in rising order of their largest drift."""
        return np.minimum(np.searchsorted(np.cumsum(self.weights), quantiles), len(self.weights) - 1)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Random chains. `slopes` is each one's interstorey drift in its first mode, by pattern and storey."""

    slopes: Floats
    has_soft_storey: Flags


def random_patterns(survey: Survey, random: np.random.Generator) -> Patterns:
    """Chains with this survey's heights and masses. Every second one has a soft storey, and the first is typical."""
    heights = _heights_m(survey)
    count = len(heights)
    areas = np.array([storey.area_m2 for storey in survey.storeys])
    taper = random.uniform(*_TOP_OVER_BASE_STIFFNESS, _PATTERN_COUNT)
    scatter = random.lognormal(0, _STIFFNESS_LOG_STD, (_PATTERN_COUNT, count))
    taper[0] = np.mean(_TOP_OVER_BASE_STIFFNESS)
    scatter[0] = 1
    # A storey's stiffness falls as its height for walls, and as the cube for columns. The square lies between.
    stiffnesses = areas / heights**2 * np.linspace(1, taper, count, axis=1) * scatter

    has_soft_storey = np.arange(_PATTERN_COUNT) % 2 == 1
    soft = np.flatnonzero(has_soft_storey)
    at_ground = random.random(len(soft)) < _SOFT_AT_GROUND_SHARE
    upper_storeys = random.integers(min(1, count - 1), count, len(soft))
    softening = np.exp(random.uniform(np.log(SOFT_STIFFNESS[0]), np.log(SOFT_STIFFNESS[1]), len(soft)))
    stiffnesses[soft, np.where(at_ground, 0, upper_storeys)] *= softening
    return Patterns(_first_mode_rises(stiffnesses, _masses_kg(survey)) / heights, has_soft_storey)


def storey_shapes(model: ModalModel, axis: int, patterns: Patterns, *, regular: bool) -> StoreyShapes:
    """The patterns, fitted to the mode that carries most mass along an axis. `model` has the linear profile."""
    survey = model.layout.survey
    heights = _heights_m(survey)
    masses = _masses_kg(survey)
    leading = model.leading(axis)
    floors = measured_floors(model, axis)
    linear = floor_ordinates(model, leading, axis)
    linear_rises = np.diff(linear, prepend=0)

    gathering = _gathering(patterns.slopes, heights, floors)
    shapes = np.cumsum(gathering * linear_rises, axis=1)
    participation = _participation(shapes, masses)
    # The roof moves by Γ times the largest ordinate, which is its own unless a sensor is at fault.
    largest = np.abs(shapes).max(axis=1)
    roof = np.abs(participation * largest)
    # The linear shape's largest ordinate is 1, so its roof moves by Γ alone.
    linear_participation = float(_participation(linear[None], masses)[0])
    # The factor on the roof scales every storey too, so it is taken out of theirs.
    gathering = gathering / largest[:, None]
    higher = np.zeros_like(gathering)
    if not _has_higher_mode(model, leading, axis):
        higher = _missing_shear_share(participation[:, None] * shapes, masses)

    soft_share = _SOFT_SHARE_IF_REGULAR if regular else SOFT_SHARE
    prior = np.where(patterns.has_soft_storey, soft_share, 1 - soft_share)
    weights = _posterior(prior, _log_likelihood(patterns.slopes * heights, linear_rises, floors))
    largest_drifts = np.abs(gathering * linear_rises / heights).max(axis=1) * roof
    order = np.argsort(largest_drifts)
    return StoreyShapes(
        roof=roof[order] / abs(linear_participation),
        gathering=gathering[order],
        higher=higher[order],
        weights=weights[order],
        # The typical pattern was number 0 before the sorting.
        typical=int(np.argmin(order)),
        shows_soft_storey=bool(weights[patterns.has_soft_storey].sum() > _LIKELY_SOFT),
    )


def measured_floors(model: ModalModel, axis: int) -> list[int]:
    """The floors, from 1, whose every polygon is seen along an axis in the mode that carries most mass along it.

    If no floor is seen whole, it is the highest one with any such sensor, or else the roof.
    """
    layout = model.layout
    leading = model.leading(axis)
    sees = [
        sensor.sees(axis) and not np.isnan(value)
        for sensor, value in zip(layout.survey.sensors, leading.mode.shape, strict=True)
    ]
    seen = np.array([any(sees[index] for index in sensors) for sensors in layout.sensors])
    floor_count = len(layout.survey.storeys)
    whole = [level + 1 for level in range(floor_count) if seen[layout.storeys == level].all()]
    if whole:
        return whole
    return [int(layout.storeys[seen].max()) + 1 if seen.any() else floor_count]


def has_unmeasured_floor(model: ModalModel, axis: int) -> bool:
    """Whether some floor's motion along an axis is interpolated."""
    return len(measured_floors(model, axis)) < len(model.layout.survey.storeys)


def _heights_m(survey: Survey) -> Floats:
    return np.array([storey.height_m for storey in survey.storeys])


def _masses_kg(survey: Survey) -> Floats:
    return np.array([storey.whole.mass_kg for storey in survey.storeys])


def _sum_from_top(values: Floats) -> Floats:
    """For each storey, the sum over its own floor and those above. The storeys are the last axis."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _first_mode_rises(stiffnesses: Floats, masses: Floats) -> Floats:
    """Each storey's share of the roof's displacement in a chain's first mode, by Stodola's iteration."""
    shapes = np.ones_like(stiffnesses)
    for _ in range(_STODOLA_ITERATIONS):
        rises = _sum_from_top(masses * shapes) / stiffnesses
        rises /= rises.sum(axis=1, keepdims=True)
        shapes = np.cumsum(rises, axis=1)
    return rises


def floor_ordinates(model: ModalModel, use: ModeUse, axis: int) -> Floats:
    """The motion of each floor's centre of mass along an axis, scaled so that the largest is 1."""
    ordinates = model.floor_motions(use, axis)
    return np.asarray(ordinates / ordinates[np.argmax(np.abs(ordinates))])


def _participation(shapes: Floats, masses: Floats) -> Floats:
    """Γ = Σmφ / Σmφ² of each row of floor ordinates."""
    return np.asarray(shapes @ masses / (shapes**2 @ masses))


def _gathering(slopes: Floats, heights: Floats, floors: Sequence[int]) -> Floats:
    """Each storey's drift over that of the straight line which the modal model draws through the measured floors."""
    gathering = np.empty_like(slopes)
    for lower, upper in zip([0, *floors], floors, strict=False):
        between = slice(lower, upper)
        mean_slope = np.average(slopes[:, between], axis=1, weights=heights[between])
        gathering[:, between] = slopes[:, between] / mean_slope[:, None]
    # Above the highest measured floor, the line is the one from the ground through that floor.
    top = floors[-1]
    mean_slope = np.average(slopes[:, :top], axis=1, weights=heights[:top])
    gathering[:, top:] = slopes[:, top:] / mean_slope[:, None]
    return gathering


def _has_higher_mode(model: ModalModel, leading: ModeUse, axis: int) -> bool:
    return any(
        use.mode.frequency_hz > _HIGHER_FREQUENCY_RATIO * leading.mode.frequency_hz
        and use.mass_ratios[axis] > _HIGHER_MASS_RATIO
        for use in model.kept
    )


def _missing_shear_share(responses: Floats, masses: Floats) -> Floats:
    """The storey shear of the mass that the first mode does not carry, over that of the first mode, at most 1.

    `responses` is Γφ by pattern and floor. This is the missing-mass correction.
    """
    first = np.abs(_sum_from_top(masses * responses))
    missing = np.abs(_sum_from_top(masses * (1 - responses)))
    return np.asarray(missing / np.maximum(first, missing))


def _log_likelihood(rises: Floats, measured_rises: Floats, floors: Sequence[int]) -> Floats:
    """How well each pattern shares the motion among the stretches between measured floors, up to a constant."""
    starts = [0, *floors[:-1]]
    top = floors[-1]
    predicted = np.add.reduceat(rises[:, :top], starts, axis=1)
    measured = np.maximum(np.add.reduceat(measured_rises[:top], starts), _LEAST_RISE)
    misfits = np.log(predicted / measured)
    # The size of a mode shape is arbitrary, so a misfit that is common to all stretches is none.
    misfits -= np.median(misfits, axis=1, keepdims=True)
    freedom = _ORDINATE_DEGREES_OF_FREEDOM
    return np.asarray(-(freedom + 1) / 2 * np.log1p((misfits / _ORDINATE_LOG_STD) ** 2 / freedom).sum(axis=1))


def _posterior(prior: Floats, log_likelihood: Floats) -> Floats:
    """Weights that sum to 1. The evidence is weakened until enough patterns share them."""
    while True:
        weights = prior * np.exp(log_likelihood - log_likelihood.max())
        weights /= weights.sum()
        if 1 / np.sum(weights**2) >= _FEWEST_EFFECTIVE_PATTERNS:
            return np.asarray(weights)
        log_likelihood = _WEAKENING * log_likelihood
