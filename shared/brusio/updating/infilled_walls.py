"""Updating a frame's infills to hammer tests on single walls, class by class (Nicoletti 2020, §2)."""

from collections.abc import Iterator, Sequence

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.infills import plate
from brusio.infills.hammer import HammerTest, WallFit, fit_wall
from brusio.infills.model import InfilledFrame
from brusio.opensees import Call
from brusio.problems import Progress, no_progress


def with_tested_walls(
    model: InfilledFrame, tests: Sequence[HammerTest], call: Call, progress: Progress = no_progress
) -> tuple[InfilledFrame, list[WallFit]]:
    """The model with the moduli that its hammer tests give, and the fit of each test.

    One class is fitted after another, each among neighbours that have what is known so far. A class with several tests
    takes the geometric mean of their moduli.
    """
    tests_by_class: dict[int, list[HammerTest]] = {}
    for test in tests:
        infill_class = int(model.infills["infill_class"][test.infill])
        tests_by_class.setdefault(infill_class, []).append(test)

    fits: list[WallFit] = []
    for infill_class, own_tests in tests_by_class.items():
        progress(len(fits) / len(tests))
        own_fits = [fit_wall(model, test, call) for test in own_tests]
        log_moduli = np.log([fit.modulus for fit in own_fits])
        model = model.with_class_modulus(infill_class, np.exp(np.mean(log_moduli)))
        fits += own_fits
    return model, fits


def wall_notices(fits: Sequence[WallFit]) -> Iterator[Notice]:
    """Warnings of the walls whose best fit misses either criterion of eq. 4."""
    for fit in fits:
        if fit.frequency_misfit > plate.FREQUENCY_LIMIT:
            yield warning("wall_frequencies_poor", wall=fit.test.name, misfit=fit.frequency_misfit)
        if fit.shape_misfit > plate.SHAPE_LIMIT:
            yield warning("wall_shapes_poor", wall=fit.test.name, misfit=fit.shape_misfit)
