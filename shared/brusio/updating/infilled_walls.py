"""Updating a frame's infills to hammer tests on single walls."""

from collections.abc import Iterator, Sequence

import numpy as np

from brusio.catalogue.notices import Notice
from brusio.infills import plate
from brusio.infills.hammer import HammerTest, WallFit, fit_wall
from brusio.infills.model import InfilledFrame
from brusio.opensees import Call
from brusio.problems import Progress, no_progress


def with_tested_walls(
    model: InfilledFrame, tests: Sequence[HammerTest], call: Call, progress: Progress = no_progress
) -> tuple[InfilledFrame, list[WallFit]]:
    """One class after another, each among neighbours that have what is known so far.

    Several tests of a class are averaged.
    """
    fits, classes = list[WallFit](), model.infills["infill_class"]
    for number in dict.fromkeys(classes[test.infill] for test in tests):
        progress(len(fits) / len(tests))
        own = [fit_wall(model, test, call) for test in tests if classes[test.infill] == number]
        modulus = np.exp(np.mean(np.log([fit.modulus for fit in own])))
        model, fits = (
            model.scaled(infills=np.where(classes == number, modulus / model.infills["modulus"], 1)),
            fits + own,
        )
    return model, fits


def wall_notices(fits: Sequence[WallFit]) -> Iterator[Notice]:
    for fit in fits:
        if fit.frequency_misfit > plate.FREQUENCY_LIMIT:
            message = (
                f"Wall {fit.test.name}: at best its frequencies are "
                f"{fit.frequency_misfit:.1%} off, over the limit of 5 %."
            )
            yield Notice("wall_frequencies_poor", message)
        if fit.shape_misfit > plate.SHAPE_LIMIT:
            message = (
                f"Wall {fit.test.name}: its shapes miss by {fit.shape_misfit:.0%}, "
                "over the limit of 25 %; is an edge loose?"
            )
            yield Notice("wall_shapes_poor", message)
