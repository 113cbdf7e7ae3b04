"""One step of eight pushovers.

What is controlled is not the roof's displacement but the one that does work with the load: the mean displacement of
the masses, weighted by their forces. That makes each step a descent in energy, so it finds its way past peaks and
snap-backs. Momentum, which is dropped whenever it leads uphill, carries it quickly along flat mechanisms.
"""

from typing import NamedTuple

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import compiled, kernel
from brusio.masonry.kernel.frame import Frame, Motion, commit_panels, needed_deficit, renew_strengths, try_displacement
from brusio.masonry.kernel.lanes import Lanes, Mask, in_any_lane, in_every_lane, load, maximum, store, where
from brusio.masonry.kernel.sparse import row_times, solve

# All three are this project's own choices.
# Strengths depend on the axial forces, and those on the strengths. So a step is balanced this many times: first with
# the strengths of the step before, and then with strengths that move towards the latest by a share of the way. Going
# only part of the way keeps the two from swinging about each other.
_PASSES = 4
_RELAXATION = 0.6
# It bounds the time of a pass that finds no balance.
_MOST_ITERATIONS = 400


class Push(NamedTuple):
    """The loading of eight pushovers.

    `pattern` has the forces for a base shear of 1 N, and `response` the elastic displacements under them, both by
    freedom and lane. The others have one value for each lane. `target_m` is the controlled displacement that a step is
    to reach. The step fills `base_shear_n`, and `error`, which is the worst of the panels' over its tolerance.
    """

    pattern: Floats
    response: Floats
    target_m: Floats
    base_shear_n: Floats
    error: Floats


@kernel
def push_step(frame: Frame, motion: Motion, push: Push) -> None:
    """Take each pushover to its target, and commit the panels there, whether or not it found a balance."""
    for number in range(_PASSES):
        renew_strengths(frame, motion, _RELAXATION if number > 0 else 0.0)
        _balance(frame, motion, push)
    commit_panels(frame, motion)


@compiled
def _balance(frame: Frame, motion: Motion, push: Push) -> None:
    """Iterate on the deficits at fixed strengths, until every lane has converged."""
    # The number of iterations since a lane last went uphill. Its momentum grows with it, from 0 towards 1.
    streak = in_every_lane(0.0)
    for _ in range(_MOST_ITERATIONS):
        base_shear = _displace(frame, motion, push)
        error = try_displacement(frame, motion)
        store(push.base_shear_n, 0, base_shear)
        store(push.error, 0, error)
        unconverged = error > 1.0
        if not in_any_lane(unconverged):
            break
        streak = where(_descent(frame, motion) < 0.0, 0.0, streak + 1)
        momentum = maximum(streak - 1, 0.0) / (streak + 2)
        _advance_deficits(frame, motion, momentum, unconverged)


@compiled
def _displace(frame: Frame, motion: Motion, push: Push) -> Lanes:
    """Set the displacements that reach the target under the assumed deficits, and return the base shear in N.

    They are those of the deficits alone, plus as much of the pattern's response as the target still needs.
    """
    freedom_count = len(motion.displacement)
    for freedom in range(freedom_count):
        store(motion.displacement, freedom, row_times(frame.spreading, freedom, motion.deficit))
    solve(frame.factor, motion.displacement)

    reached = in_every_lane(0.0)
    flexibility = in_every_lane(0.0)
    for freedom in range(freedom_count):
        reached += load(push.pattern, freedom) * load(motion.displacement, freedom)
        flexibility += load(push.pattern, freedom) * load(push.response, freedom)
    base_shear = (load(push.target_m, 0) - reached) / flexibility

    for freedom in range(freedom_count):
        displacement = load(motion.displacement, freedom) + base_shear * load(push.response, freedom)
        store(motion.displacement, freedom, displacement)
    return base_shear


@compiled
def _descent(frame: Frame, motion: Motion) -> Lanes:
    """How far the energy falls along the last change of the needed deficits, in J. It is negative uphill."""
    descent = in_every_lane(0.0)
    for index in range(len(frame.panels)):
        needed = needed_deficit(frame, motion, index)
        slope = (needed - load(motion.deficit, index)) * (1 / frame.panels[index].stiffness)
        descent += slope * (needed - load(motion.earlier_deficit, index))
    return descent


@compiled
def _advance_deficits(frame: Frame, motion: Motion, momentum: Lanes, unconverged: Mask) -> None:
    """Assume the needed deficits, and a share `momentum` of their last change on top.

    A lane that has converged keeps its deficits, and so its answer, while the others go on.
    """
    for index in range(len(frame.panels)):
        needed = needed_deficit(frame, motion, index)
        onward = needed + momentum * (needed - load(motion.earlier_deficit, index))
        store(motion.deficit, index, where(unconverged, onward, load(motion.deficit, index)))
        store(motion.earlier_deficit, index, needed)
