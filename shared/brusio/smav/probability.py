"""The probability that the drift stays within its limit, over all that is not known of the building and its shaking."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from brusio.arrays import Flags, Floats
from brusio.smav import torsion
from brusio.smav.criteria import Criteria, Uncertainty
from brusio.smav.model import BOTH_AXES, SHOWS_DRIFT, ModalModel
from brusio.smav.response import Action, Cases, Demand, log_std_of
from brusio.smav.shift import ShiftCurve, never_softens
from brusio.smav.softening import shifted_ratios
from brusio.smav.storeys import SECOND_MODE_RATIO, StoreyShapes, has_unmeasured_floor, random_patterns, storey_shapes

# These are this project's own choices. Samples are drawn in batches, which keeps the arrays small.
_BATCH = 400
# A sample's frequency shift is sought in far fewer steps than the nominal one, since there are thousands of them.
_SCAN_STEPS = 8
# The tail of a log-normal would otherwise reach damping that no building has.
_MOST_DAMPING = 0.5


class Unknown(Enum):
    """What the samples vary. `BEHAVIOUR` is the shift curve, the damping, the frequencies and the masses."""

    STOREYS = "storeys"
    TORSION = "torsion"
    SHAKING = "shaking"
    BEHAVIOUR = "behaviour"


@dataclass(frozen=True, eq=False)
class Unmeasured:
    """What the sensors left open, whatever the action.

    `shapes` is by axis, with None where there is one storey or no mode.
    `reach` is set if the rotation was not measured. It is the corners' lever arm, from `torsion.reaches`.
    `gathered_twist` can be set if it was measured on some floors only. It is the factor on the drift of a storey that
    takes all the twist between them, from `torsion.gathered_twist`. A building stated regular in plan has neither.
    """

    shapes: tuple[StoreyShapes | None, ...]
    reach: Floats | None = None
    gathered_twist: Floats | None = None

    @property
    def hides_torsion(self) -> bool:
        """Whether the samples add any torsion to what was measured."""
        return self.reach is not None or self.gathered_twist is not None


@dataclass(frozen=True, eq=False)
class Tally:
    """The shares of the samples that stay within the limit: along each axis, and along both.

    `exceedances` counts, by storey and axis, the samples in which that drift is beyond the limit.
    """

    by_axis: Floats
    both: float
    exceedances: Floats


def unmeasured_in(model: ModalModel, criteria: Criteria) -> Unmeasured:
    """The shapes up the height and the torsion that a model with the linear profile may be hiding."""
    shapes: list[StoreyShapes | None] = [None, None]
    survey = model.layout.survey
    if len(survey.storeys) > 1:
        patterns = random_patterns(survey, np.random.default_rng(criteria.uncertainty.seed))
        for axis in np.flatnonzero(model.mass_ratios > SHOWS_DRIFT).tolist():
            shapes[axis] = storey_shapes(model, axis, patterns, regular=criteria.regular_in_elevation)
    if criteria.regular_in_plan:
        return Unmeasured(tuple(shapes))
    if torsion.is_measured(model):
        return Unmeasured(tuple(shapes), gathered_twist=torsion.gathered_twist(model))
    return Unmeasured(tuple(shapes), reach=torsion.reaches(model))


@dataclass(frozen=True, eq=False)
class Sampling:
    """One building under one action, ready to be sampled about its nominal response.

    `frequency_ratio` is the nominal shift, `limit` that of interstorey drift, and `spreads` how widely samples vary.
    """

    model: ModalModel
    unmeasured: Unmeasured
    action: Action
    demand: Demand
    curve: ShiftCurve
    frequency_ratio: float
    limit: float
    damping_ratio: float
    spreads: Uncertainty

    def tally(self, settled: Unknown | None = None) -> Tally:
        """The shares of seeded samples within the limit. A `settled` unknown is held at its typical value.

        For torsion, that is to add none. A sample whose frequency shift has no fixed point counts as beyond the limit.
        """
        random = np.random.default_rng(self.spreads.seed)
        counts = [min(_BATCH, self.spreads.samples - start) for start in range(0, self.spreads.samples, _BATCH)]
        periods_s = np.array([self._period_s(axis) for axis in BOTH_AXES])
        shaking_log_std = 0.0 if settled is Unknown.SHAKING else log_std_of(self.action, periods_s.max())
        at_first_mode = np.maximum(self.action.acceleration(periods_s), np.finfo(float).tiny)
        # The spectrum at the second mode over that at the first, by axis.
        higher_gains = self.action.acceleration(periods_s / SECOND_MODE_RATIO) / at_first_mode
        exceedances = np.zeros((len(self.model.layout.survey.storeys), 2))
        within = []
        for count in counts:
            beyond = self._beyond_limit(count, random, settled, shaking_log_std, higher_gains)
            exceedances += beyond.sum(axis=0)
            within.append(~beyond.any(axis=1))
        by_sample = np.concatenate(within)
        return Tally(by_sample.mean(axis=0), float(by_sample.all(axis=1).mean()), exceedances)

    def greatest_unknown(self, axes: tuple[int, ...]) -> Unknown:
        """The unknown that, if it were settled, would leave fewest samples beyond the limit along these axes."""
        open_unknowns = []
        if any(has_unmeasured_floor(self.model, axis) for axis in axes):
            open_unknowns.append(Unknown.STOREYS)
        if self.unmeasured.hides_torsion:
            open_unknowns.append(Unknown.TORSION)
        if log_std_of(self.action, max(map(self._period_s, axes))) > 0:
            open_unknowns.append(Unknown.SHAKING)
        open_unknowns.append(Unknown.BEHAVIOUR)
        if len(open_unknowns) == 1:
            return open_unknowns[0]
        # One batch is enough to rank them.
        fewer = replace(self, spreads=replace(self.spreads, samples=min(self.spreads.samples, _BATCH)))
        return max(open_unknowns, key=lambda unknown: fewer.tally(unknown).by_axis[list(axes)].min())

    def _period_s(self, axis: int) -> float:
        """The shifted period of the mode that carries most mass along an axis."""
        return 1 / (self.frequency_ratio * self.model.leading(axis).mode.frequency_hz)

    def _beyond_limit(
        self,
        count: int,
        random: np.random.Generator,
        settled: Unknown | None,
        shaking_log_std: float,
        higher_gains: Floats,
    ) -> Flags:
        """Whether the drift is beyond the limit, by sample, storey and axis.

        Every unknown is drawn whether it is settled or not, so that the others keep their values.
        """
        cases, c1, c2 = self._behaviours(count, random, is_settled=settled is Unknown.BEHAVIOUR)
        severities = random.random(count)
        roof_factors, storey_factors = self._shapes(severities, higher_gains, is_settled=settled is Unknown.STOREYS)
        shaking = np.exp(shaking_log_std * random.standard_normal(count))
        edge_factors = self._torsion(count, random)
        if settled is not Unknown.TORSION:
            storey_factors *= edge_factors
        # The response is linear in the participation. So the factors that change the roof drift, and with it the shift
        # of frequency, are put there. Those that only move drift among storeys and corners are applied afterwards.
        scales = shaking[:, None] * roof_factors
        cases = replace(cases, participation=cases.participation * scales[:, None])
        ratios = shifted_ratios(self.demand, cases, c1, c2, _SCAN_STEPS)
        one_trial_each = np.nan_to_num(ratios, nan=1.0)[:, None]
        drifts = self.demand.storey_drifts(cases, one_trial_each)[:, 0]
        # Only a drift that is known to be within the limit counts as within it.
        within = (drifts * storey_factors <= self.limit) & np.isfinite(ratios)[:, None, None]
        return np.asarray(~within)

    def _behaviours(self, count: int, random: np.random.Generator, *, is_settled: bool) -> tuple[Cases, Floats, Floats]:
        """Samples of the frequencies, the damping and the masses, and of the shift curve's c1 and c2."""
        model = self.model
        spreads = self.spreads

        def factors(log_std: Floats | float, *shape: int) -> Floats:
            deviates = random.standard_normal(shape)
            return np.ones(shape) if is_settled else np.asarray(np.exp(log_std * deviates))

        identification_log_stds = np.array(
            [(use.mode.frequency_std_hz or 0) / use.mode.frequency_hz for use in model.kept]
        )
        weather = factors(spreads.frequency, count, 1)
        frequencies_hz = (
            model.frequencies_hz * weather * factors(identification_log_stds, count, len(identification_log_stds))
        )
        damping_ratios = np.minimum(self.damping_ratio * factors(spreads.damping, count), _MOST_DAMPING)
        participation = model.participation(factors(spreads.mass, count, len(model.layout.survey.storeys)))
        is_elastic = never_softens(self.curve)
        c1 = np.minimum(self.curve.c1 * factors(0.0 if is_elastic else spreads.shift_c1, count), 1.0)
        c2 = self.curve.c2 * factors(spreads.shift_c2, count)
        return Cases(frequencies_hz, damping_ratios, participation), c1, c2

    def _torsion(self, count: int, random: np.random.Generator) -> Floats | float:
        """Factors on the drift for the rotation that was not measured, which broadcast over sample, storey and axis."""
        if self.unmeasured.reach is not None:
            return torsion.random_edge_factors(self.unmeasured.reach, count, self.damping_ratio, random)[:, None]
        if self.unmeasured.gathered_twist is not None:
            is_gathered = random.random((count, 1, 1)) < torsion.GATHERED_SHARE
            return np.where(is_gathered, self.unmeasured.gathered_twist, 1.0)
        return 1.0

    def _shapes(self, severities: Floats, higher_gains: Floats, *, is_settled: bool) -> tuple[Floats, Floats]:
        """Factors on the roof drift by sample and axis, and further ones on the drifts by sample, storey and axis.

        `severities` is each sample's quantile among the shapes. Both axes share it, so a sample that is irregular along
        one is so along the other. `higher_gains` is, by axis, the spectral acceleration of the higher modes over that
        of the first.
        """
        roof_factors = np.ones((len(severities), 2))
        storey_factors = np.ones((len(severities), len(self.model.layout.survey.storeys), 2))
        for axis, shapes in enumerate(self.unmeasured.shapes):
            if shapes is None:
                continue
            drawn = np.full(len(severities), shapes.typical) if is_settled else shapes.drawn(severities)
            with_higher_modes = np.hypot(1, higher_gains[axis] * shapes.higher[drawn])
            roof_factors[:, axis] = shapes.roof[drawn]
            storey_factors[:, :, axis] = shapes.gathering[drawn] * with_higher_modes
        return roof_factors, storey_factors
