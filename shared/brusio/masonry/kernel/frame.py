"""What pushovers and time histories both do to every panel of a building.

Neither ever assembles a tangent stiffness. The elastic one is factorised once, and what each panel lacks of its
elastic shear, its deficit, is put on the right-hand side as a load. An iteration solves for the displacements under
the deficits that it has assumed, and then asks the law which deficits those displacements need. It has converged when
the two agree in every panel.
"""

from typing import NamedTuple

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.lane_records import record_at
from brusio.masonry.kernel.lanes import Lanes, in_every_lane, load, maximum, store
from brusio.masonry.kernel.panel_law import begin_step, commit, shear_at
from brusio.masonry.kernel.sparse import Factor, Rows, row_times
from brusio.masonry.kernel.strength import panel_strength


class Frame(NamedTuple):
    """The part of an analysis that never changes, which all lanes share.

    `sway`, `compression` and `moment` turn displacements into each panel's sway, its compression beyond gravity's, and
    its moment at mid-height. `spreading` turns the panels' shears into forces on the freedoms. `factor` is of the
    matrix that each iteration solves with. `panels` is a table of `PANEL_LAW`, and `tolerances` has the error that
    each one's deficit may have, in N.
    """

    sway: Rows
    compression: Rows
    moment: Rows
    spreading: Rows
    factor: Factor
    panels: np.ndarray
    tolerances: Floats


class Motion(NamedTuple):
    """The part of eight analyses that changes, in SI units. Displacements are from the position under gravity.

    `states` is a table of `STATE`. The next four are by panel and lane: the sway and the shear of the latest trial,
    the deficit that is assumed, and an earlier one to extrapolate from. The rest are by freedom and lane, and
    pushovers use only `displacement`. `newmark` explains `load` and `offset`.
    """

    states: np.ndarray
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
def renew_strengths(frame: Frame, motion: Motion, relaxation: float) -> None:
    """Call `begin_step` for every panel, with a strength moved towards that under the latest forces.

    `relaxation` is the share of the way that the strength moves. The flexure share is always the latest.
    """
    for index in range(len(frame.panels)):
        panel = frame.panels[index]
        state = record_at(motion.states, index)
        compression = panel.gravity_force + row_times(frame.compression, index, motion.displacement)
        moment = row_times(frame.moment, index, motion.displacement)
        latest, flexure_share = panel_strength(panel, compression, load(motion.shear, index), moment)
        begin_step(panel, state, relaxation * latest + (1 - relaxation) * state.strength, flexure_share)


@compiled
def try_displacement(frame: Frame, motion: Motion) -> Lanes:
    """Set each panel's sway and shear, and return the worst error of a deficit over its tolerance.

    A lane has converged if its error is at most 1.
    """
    worst = in_every_lane(0.0)
    for index in range(len(frame.panels)):
        panel = frame.panels[index]
        sway = row_times(frame.sway, index, motion.displacement)
        shear = shear_at(panel, record_at(motion.states, index), sway)
        store(motion.sway, index, sway)
        store(motion.shear, index, shear)
        error = abs(panel.stiffness * sway - shear - load(motion.deficit, index))
        worst = maximum(worst, error * (1 / frame.tolerances[index]))
    return worst


@compiled
def needed_deficit(frame: Frame, motion: Motion, index: int) -> Lanes:
    """A panel's elastic shear less its true one in the latest trial, in N."""
    return frame.panels[index].stiffness * load(motion.sway, index) - load(motion.shear, index)


@compiled
def commit_panels(frame: Frame, motion: Motion) -> None:
    """End the step in every panel, at the latest trial."""
    for index in range(len(frame.panels)):
        state = record_at(motion.states, index)
        commit(frame.panels[index], state, load(motion.sway, index), load(motion.shear, index))
