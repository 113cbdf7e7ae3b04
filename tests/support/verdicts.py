"""The suite that tests the verdict against exact answers: simulated buildings, recorded with each layout of sensors.

The priors and thresholds were chosen on seeds below 1000 only.
"""

from dataclasses import dataclass

import numpy as np

from brusio.diaphragm import study_floors
from brusio.hazard import eurocode8_spectrum
from brusio.modal import identify
from brusio.signals import from_array
from brusio.smav import ELASTIC, Criteria, Verdict, assess
from tests.support import springs

LIMIT = 0.002
DRIFTS_OVER_LIMIT = (0.3, 0.5, 0.7, 0.9, 1.1, 1.25, 1.5, 2.0)
TWO = ("near", "far")
EVERY_FLOOR = "Two biaxial on every floor"
TWO_ON_ROOF = "Two on the roof"
# For each layout, its floors in a building of so many storeys, and its places on each.
LAYOUTS = {
    EVERY_FLOOR: (lambda count: range(1, count + 1), TWO),
    "One biaxial on every floor": (lambda count: range(1, count + 1), ("centre",)),
    "Two on every second floor": (lambda count: range(count, 0, -2), TWO),
    "Two on the first floor and the roof": (lambda count: (1, count), TWO),
    "One at mid-height and on the roof": (lambda count: (count // 2, count), ("centre",)),
    TWO_ON_ROOF: (lambda count: (count,), TWO),
    "One at the roof's centre": (lambda count: (count,), ("centre",)),
    "One at the roof's corner": (lambda count: (count,), ("near",)),
}


@dataclass(frozen=True)
class Trial:
    """One building under an earthquake that truly takes it to `true_ratio` times the limit."""

    seed: int
    kind: str
    true_ratio: float
    nominal_ratio: float | None
    probability: float | None
    passed: bool
    reason: str


def trials_of(seed, layout, *, kind=None, square=False, declared_regular=False):
    """The verdicts on one building, from the modes identified in its simulated record."""
    kind = kind or springs.KINDS[seed % len(springs.KINDS)]
    building = springs.random_building(seed, kind, square=square)
    floors, places = LAYOUTS[layout]
    sensors = springs.sensors_at(building, floors(len(building.storeys)), places)
    record = building.ambient_record(sensors, np.random.default_rng([seed, 1]))
    found = identify(from_array(record, springs.SAMPLE_RATE_HZ))
    drift_at_1_g = building.true_drift(eurocode8_spectrum(1.0, "B"))
    actions = {str(ratio): eurocode8_spectrum(ratio * LIMIT / drift_at_1_g, "B") for ratio in DRIFTS_OVER_LIMIT}
    criteria = Criteria(
        LIMIT,
        ELASTIC,
        masonry=True,
        box_behaviour=True,
        regular_in_elevation=declared_regular,
        regular_in_plan=declared_regular,
    )
    survey = building.survey(sensors)
    floor_study = study_floors(survey, found.modes)
    results = assess(survey, found.modes, actions, criteria, floors=floor_study, peaks=found.peaks).results
    return [
        Trial(
            seed=seed,
            kind=kind,
            true_ratio=ratio,
            nominal_ratio=result.max_interstorey_drift and result.max_interstorey_drift / LIMIT,
            probability=result.probability_operational,
            passed=result.verdict is Verdict.OPERATIONAL,
            reason=result.x.reason or result.y.reason,
        )
        for ratio, result in zip(DRIFTS_OVER_LIMIT, results, strict=True)
    ]


def suite(seeds, layout, **options):
    return [trial for seed in seeds for trial in trials_of(seed, layout, **options)]


def failing_that_pass(trials):
    return np.mean([trial.passed for trial in trials if trial.true_ratio > 1])


def sure_that_hold(trials):
    """The share of those called "over 99 %" that are truly within the limit."""
    return np.mean([trial.true_ratio <= 1 for trial in trials if (trial.probability or 0) > 0.99])


def passing_at(trials, true_ratio):
    return np.mean([trial.passed for trial in trials if trial.true_ratio == true_ratio])
