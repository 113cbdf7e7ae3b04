"""The compiled loops. The elastic stiffness is factorised once, and what the panels lack of their elastic shear, their
`deficit`, is iterated on the right-hand side.
"""

from typing import NamedTuple

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.kernel import panel_law as law
from brusio.masonry.kernel.lanes import (
    Lanes,
    any_positive,
    compiled,
    greater,
    if_below,
    kernel,
    load,
    size,
    spread,
    store,
)
from brusio.masonry.kernel.sparse import Factor, Rows, row_times, solve


class Frame(NamedTuple):
    """The first three turn displacements into each panel's sway, added compression and moment at mid-height.

    `spreading` turns panels' shears into forces. `tolerances` are of each panel's shear.
    """

    sway: Rows
    compression: Rows
    moment: Rows
    spreading: Rows
    factor: Factor
    panels: np.ndarray
    tolerances: Floats


class Motion(NamedTuple):
    """The changing part of eight analyses: the panels' state, then rows by panel, then rows by degree of freedom."""

    state: Floats
    sway: Floats
    shear: Floats
    deficit: Floats
    earlier_deficit: Floats
    displacement: Floats
    velocity: Floats
    acceleration: Floats
    load: Floats
    offset: Floats


@compiled
def _renew_strengths(frame: Frame, motion: Motion, share: float) -> None:
    """From the latest forces, moving by `share` of the way from the strengths before."""
    for index in range(len(frame.panels)):
        panel, row = frame.panels[index], index * law.STATE_ROWS
        compression = panel.gravity_force + row_times(frame.compression, index, motion.displacement)
        moment = row_times(frame.moment, index, motion.displacement)
        current, flexure_share = law.strength(panel, compression, load(motion.shear, index), moment)
        before = load(motion.state, row + law.STRENGTH)
        law.begin_step(panel, motion.state, row, share * current + (1 - share) * before, flexure_share)


@compiled
def _try_displacement(frame: Frame, motion: Motion) -> Lanes:
    """Each panel's sway and shear, and the worst error of the deficits over its tolerance."""
    error = spread(0.0)
    for index in range(len(frame.panels)):
        panel, sway = frame.panels[index], row_times(frame.sway, index, motion.displacement)
        shear = law.shear_at(panel, motion.state, index * law.STATE_ROWS, sway)
        store(motion.sway, index, sway)
        store(motion.shear, index, shear)
        error = greater(
            error, size(panel.stiffness * sway - shear - load(motion.deficit, index)) * (1 / frame.tolerances[index])
        )
    return error


@compiled
def _needed_deficit(frame: Frame, motion: Motion, index: int) -> Lanes:
    return frame.panels[index].stiffness * load(motion.sway, index) - load(motion.shear, index)


@compiled
def _commit(frame: Frame, motion: Motion) -> None:
    for index in range(len(frame.panels)):
        law.commit(
            frame.panels[index],
            motion.state,
            index * law.STATE_ROWS,
            load(motion.sway, index),
            load(motion.shear, index),
        )


@compiled
def _displace(frame: Frame, motion: Motion, pattern: Floats, response: Floats, target: Lanes) -> Lanes:
    """The displacement for these deficits, under the multiple of the pattern that brings its own work to the target."""
    reached = spread(0.0)
    for freedom in range(len(motion.displacement)):
        store(motion.displacement, freedom, row_times(frame.spreading, freedom, motion.deficit))
    solve(frame.factor, motion.displacement)
    unit = spread(0.0)
    for freedom in range(len(motion.displacement)):
        reached = reached + load(pattern, freedom) * load(motion.displacement, freedom)
        unit = unit + load(pattern, freedom) * load(response, freedom)
    multiple = (target - reached) / unit
    for freedom in range(len(motion.displacement)):
        store(motion.displacement, freedom, load(motion.displacement, freedom) + multiple * load(response, freedom))
    return multiple


@kernel
def push_step(
    frame: Frame, motion: Motion, pattern: Floats, response: Floats, control: Floats, passes: int, most_iterations: int
) -> None:
    """One step of eight pushovers. `control` holds the targets, and is given the load and the error in its next rows.

    Controlling the displacement that does work with the load makes each step a descent in energy, so it finds its way
    past peaks and snap-backs. Momentum, dropped whenever it goes uphill, carries it quickly along flat mechanisms.
    """
    for number in range(passes):
        _renew_strengths(frame, motion, 0.6 if number else 0.0)
        age = spread(0.0)
        for _ in range(most_iterations):
            store(control, 1, _displace(frame, motion, pattern, response, load(control, 0)))
            error = _try_displacement(frame, motion)
            store(control, 2, error)
            if not any_positive(error - 1):
                break
            downhill = spread(0.0)
            for index in range(len(frame.panels)):
                needed = _needed_deficit(frame, motion, index)
                slope = (needed - load(motion.deficit, index)) * (1 / frame.panels[index].stiffness)
                downhill = downhill + slope * (needed - load(motion.earlier_deficit, index))
            age = if_below(downhill, 0.0, 0.0, age + 1)
            momentum = greater(age - 1, 0.0) / (age + 2)
            for index in range(len(frame.panels)):
                needed = _needed_deficit(frame, motion, index)
                onward = needed + momentum * (needed - load(motion.earlier_deficit, index))
                store(motion.deficit, index, if_below(1.0, error, onward, load(motion.deficit, index)))
                store(motion.earlier_deficit, index, needed)
    _commit(frame, motion)


class Newmark(NamedTuple):
    """Average acceleration, with damping a·M + b·K. `driving` turns the two ground accelerations into forces."""

    step_s: float
    mass_damping: float
    stiffness_damping: float
    mass: Rows
    driving: Rows
    outputs: Rows
    most_iterations: int


@compiled
def _predict(newmark: Newmark, motion: Motion, ground: Floats) -> None:
    """The load of one step. Solving for the displacement less `offset` spares a product with the stiffness."""
    rate = 2 / newmark.step_s
    inertia = rate * (rate + newmark.mass_damping)
    for freedom in range(len(motion.displacement)):
        before, velocity = load(motion.displacement, freedom), load(motion.velocity, freedom)
        offset = (rate * before + velocity) * (newmark.stiffness_damping / (1 + rate * newmark.stiffness_damping))
        carried = (
            inertia * (before - offset)
            + (2 * rate + newmark.mass_damping) * velocity
            + load(motion.acceleration, freedom)
        )
        store(motion.offset, freedom, offset)
        store(motion.displacement, freedom, carried)
        # Until the new displacement is known, these two hold the parts of their new values that do not depend on it.
        store(motion.acceleration, freedom, 0.0 - rate * velocity - load(motion.acceleration, freedom))
        store(motion.velocity, freedom, 0.0 - rate * before - velocity)
    for freedom in range(len(motion.displacement)):
        store(
            motion.load,
            freedom,
            row_times(newmark.mass, freedom, motion.displacement) + row_times(newmark.driving, freedom, ground),
        )


@compiled
def _converge(frame: Frame, newmark: Newmark, motion: Motion) -> Lanes:
    for index in range(len(frame.panels)):
        latest = load(motion.deficit, index)
        store(motion.deficit, index, 2 * latest - load(motion.earlier_deficit, index))
        store(motion.earlier_deficit, index, latest)
    error = spread(0.0)
    for _ in range(newmark.most_iterations):
        for freedom in range(len(motion.displacement)):
            store(
                motion.displacement,
                freedom,
                load(motion.load, freedom) + row_times(frame.spreading, freedom, motion.deficit),
            )
        solve(frame.factor, motion.displacement)
        for freedom in range(len(motion.displacement)):
            store(motion.displacement, freedom, load(motion.displacement, freedom) + load(motion.offset, freedom))
        error = _try_displacement(frame, motion)
        if not any_positive(error - 1):
            break
        # A lane that has converged keeps its deficits, and so its answer, while the others go on.
        for index in range(len(frame.panels)):
            store(
                motion.deficit,
                index,
                if_below(1.0, error, _needed_deficit(frame, motion, index), load(motion.deficit, index)),
            )
    for index in range(len(frame.panels)):
        store(motion.deficit, index, _needed_deficit(frame, motion, index))
    return error


@kernel
def shake_steps(frame: Frame, newmark: Newmark, motion: Motion, ground: Floats, recorded: Floats) -> None:
    """Advance eight time histories.

    `ground` is by step, axis and lane; `recorded` gets the outputs and then the error.
    """
    rate = 2 / newmark.step_s
    for step in range(len(ground)):
        _renew_strengths(frame, motion, 1.0)
        _predict(newmark, motion, ground[step])
        error = _converge(frame, newmark, motion)
        _commit(frame, motion)
        for freedom in range(len(motion.displacement)):
            velocity = load(motion.velocity, freedom) + rate * load(motion.displacement, freedom)
            store(motion.velocity, freedom, velocity)
            store(motion.acceleration, freedom, load(motion.acceleration, freedom) + rate * velocity)
        count = len(newmark.outputs.starts) - 1
        for output in range(count):
            store(recorded[step], output, row_times(newmark.outputs, output, motion.displacement))
        store(recorded[step], count, error)


@kernel
def drive_panels(panels: np.ndarray, state: Floats, path: Floats, found: Floats) -> None:
    """Take panels alone along a path. It is by step, panel and lane, with rows of sway, compression, and H0/H − ½.

    `found` gets the shear and the strength.
    """
    for step in range(len(path)):
        for index in range(len(panels)):
            panel, row, given = panels[index], index * law.STATE_ROWS, path[step, index]
            large = spread(1e12)
            current, flexure_share = law.strength(panel, load(given, 1), large, large * panel.height * load(given, 2))
            law.begin_step(panel, state, row, current, flexure_share)
            shear = law.shear_at(panel, state, row, load(given, 0))
            law.commit(panel, state, row, load(given, 0), shear)
            store(found[step, index], 0, shear)
            store(found[step, index], 1, current)
