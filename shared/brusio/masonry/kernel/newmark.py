"""Steps of eight time histories, by Newmark's rule of average acceleration, with Rayleigh damping C = a·M + b·K.

Let u, v and w be the displacement, velocity and acceleration at the start of a step, primes mark them at its end, and
r = 2/Δt. The rule is v' = r·(u' − u) − v and w' = r·(v' − v) − w. The equation of motion then becomes

    K̂·(u' − offset) = load + the forces of the panels' deficits,

where K̂ = (1 + r·b)·K + r·(r + a)·M, and

    offset = (r·u + v)·b/(1 + r·b),
    load = M·[r·(r + a)·(u − offset) + (2·r + a)·v + w] + the forces of the ground's acceleration.

Solving for u' − offset, and not for u', spares each step a product with K.
"""

from typing import NamedTuple

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import compiled, kernel
from brusio.masonry.kernel.frame import Frame, Motion, commit_panels, needed_deficit, renew_strengths, try_displacement
from brusio.masonry.kernel.lanes import Lanes, in_any_lane, in_every_lane, load, store, where
from brusio.masonry.kernel.sparse import Rows, row_times, solve

# It bounds the time of a step that finds no balance, and is this project's own choice.
_MOST_ITERATIONS = 60


class Newmark(NamedTuple):
    """What time histories need besides their frame, whose factor must be of K̂.

    `step_s` is Δt, `mass_damping` is a in 1/s, `stiffness_damping` is b in s, and `mass` is M. `driving` turns the
    ground's accelerations along x and y into forces. `outputs` turns displacements into what is recorded.
    """

    step_s: float
    mass_damping: float
    stiffness_damping: float
    mass: Rows
    driving: Rows
    outputs: Rows


@kernel
def shake_steps(
    frame: Frame, newmark: Newmark, motion: Motion, ground: Floats, recorded: Floats, errors: Floats
) -> None:
    """Advance through the ground's accelerations, which are in m/s² by step, axis and lane.

    It fills `recorded` by step, output and lane, and `errors` by step and lane with the worst of the panels' over its
    tolerance. Each step takes its strengths from the forces at the end of the one before.
    """
    for step in range(len(ground)):
        renew_strengths(frame, motion, 1.0)
        _set_load(newmark, motion, ground[step])
        _extrapolate_deficits(motion)
        store(errors, step, _balance(frame, motion))
        commit_panels(frame, motion)
        _finish_rates(newmark, motion)
        for output in range(recorded.shape[1]):
            store(recorded[step], output, row_times(newmark.outputs, output, motion.displacement))


@compiled
def _set_load(newmark: Newmark, motion: Motion, ground: Floats) -> None:
    """Set the offset and the load of one step, and the parts of v' and w' that do not depend on u'."""
    rate = 2 / newmark.step_s
    offset_share = newmark.stiffness_damping / (1 + rate * newmark.stiffness_damping)
    on_displacement = rate * (rate + newmark.mass_damping)
    on_velocity = 2 * rate + newmark.mass_damping
    # The displacements are about to be solved for anew, so their array is borrowed for the bracket that M multiplies.
    bracket = motion.displacement
    for freedom in range(len(motion.displacement)):
        displacement = load(motion.displacement, freedom)
        velocity = load(motion.velocity, freedom)
        acceleration = load(motion.acceleration, freedom)
        offset = (rate * displacement + velocity) * offset_share
        store(motion.offset, freedom, offset)
        store(bracket, freedom, on_displacement * (displacement - offset) + on_velocity * velocity + acceleration)
        store(motion.acceleration, freedom, -(rate * velocity) - acceleration)
        store(motion.velocity, freedom, -(rate * displacement) - velocity)
    for freedom in range(len(motion.load)):
        inertia = row_times(newmark.mass, freedom, bracket)
        store(motion.load, freedom, inertia + row_times(newmark.driving, freedom, ground))


@compiled
def _extrapolate_deficits(motion: Motion) -> None:
    """Assume at first that each deficit changes as much as it did in the step before."""
    for index in range(len(motion.deficit)):
        latest = load(motion.deficit, index)
        store(motion.deficit, index, 2 * latest - load(motion.earlier_deficit, index))
        store(motion.earlier_deficit, index, latest)


@compiled
def _balance(frame: Frame, motion: Motion) -> Lanes:
    """Iterate on the deficits until every lane has converged, and return the last error over its tolerance."""
    error = in_every_lane(0.0)
    for _ in range(_MOST_ITERATIONS):
        _displace(frame, motion)
        error = try_displacement(frame, motion)
        unconverged = error > 1.0
        if not in_any_lane(unconverged):
            break
        # A lane that has converged keeps its deficits, and so its answer, while the others go on.
        for index in range(len(frame.panels)):
            deficit = where(unconverged, needed_deficit(frame, motion, index), load(motion.deficit, index))
            store(motion.deficit, index, deficit)
    # The next step extrapolates from the true deficits, and not from those that were assumed.
    for index in range(len(frame.panels)):
        store(motion.deficit, index, needed_deficit(frame, motion, index))
    return error


@compiled
def _displace(frame: Frame, motion: Motion) -> None:
    """Solve for u' under the assumed deficits."""
    for freedom in range(len(motion.displacement)):
        force = load(motion.load, freedom) + row_times(frame.spreading, freedom, motion.deficit)
        store(motion.displacement, freedom, force)
    solve(frame.factor, motion.displacement)
    for freedom in range(len(motion.displacement)):
        store(motion.displacement, freedom, load(motion.displacement, freedom) + load(motion.offset, freedom))


@compiled
def _finish_rates(newmark: Newmark, motion: Motion) -> None:
    """Add to v' and w' the parts that depend on u'."""
    rate = 2 / newmark.step_s
    for freedom in range(len(motion.displacement)):
        velocity = load(motion.velocity, freedom) + rate * load(motion.displacement, freedom)
        store(motion.velocity, freedom, velocity)
        store(motion.acceleration, freedom, load(motion.acceleration, freedom) + rate * velocity)
