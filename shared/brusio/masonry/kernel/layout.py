"""What pushovers and time histories share: a model laid out for the kernels, and its damage read back."""

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly, Matrix
from brusio.masonry.kernel import lanes, panel_law
from brusio.masonry.kernel.loops import Frame, Motion
from brusio.masonry.kernel.sparse import factor_of, rows_of
from brusio.masonry.model import BEAM, PIER
from brusio.masonry.panels import laws_of
from brusio.problems import InputError
from brusio.structures.damage import Damage

_NO_SHEAR = 0.002


def frame_of(assembly: Assembly, matrix: Matrix, tolerance: float) -> Frame:
    """Gravity is carried elastically first, and gives each pier its axial force. The law acts on what comes after."""
    model = assembly.model
    laws, (axial, _, bending) = laws_of(model, assembly.gravity_compression), model.panel_stiffnesses().T
    piers = model.panels["kind"] == PIER
    crushed = np.flatnonzero(piers & (laws["gravity_force"] > 0.85 * laws["compressive"] * laws["area"]))
    if len(crushed):
        panel = model.panels[crushed[0]]
        raise InputError(
            f"a pier of wall {model.wall_names[panel['wall']]} in storey {panel['storey']} is crushed by gravity alone"
        )
    varying = laws["fixed_strength"] == 0
    strengths = np.where(model.panels["kind"] == BEAM, 0, laws["gravity_strength"])
    return Frame(
        rows_of(assembly.sway),
        rows_of(sparse.diags_array(axial * varying) @ assembly.shortening),
        rows_of(sparse.diags_array(bending * varying) @ assembly.turn),
        rows_of(assembly.sway.T),
        factor_of(matrix),
        laws,
        tolerance * (strengths + 0.2 * strengths[piers].mean()),
    )


def motion_of(frame: Frame) -> Motion:
    """Eight analyses at rest."""
    panels, freedoms = len(frame.panels), len(frame.factor.order)
    motion = Motion(*map(lanes.rows, [panels * panel_law.STATE_ROWS] + [panels] * 4 + [freedoms] * 5))
    panel_law.reset(frame.panels, motion.state)
    return motion


def restart(frame: Frame, motion: Motion, lane: int) -> None:
    for rows in motion:
        rows[:, lane] = 0
    panel_law.reset(frame.panels, motion.state, lane)


def damage_of(motion: Motion, lane: int) -> Damage:
    def field(row: int) -> Floats:
        return panel_law.field_of(motion.state, row)[:, lane].copy()

    # In small vibrations a panel stays on the side of the shear that is left in it, or else swings through both.
    positive, negative = (field(side + panel_law.UNLOADING) for side in (panel_law.POSITIVE, panel_law.NEGATIVE))
    lean = np.clip(field(panel_law.SHEAR) / (_NO_SHEAR * (field(panel_law.STRENGTH) + 1)), -1, 1)
    stiffnesses = 4 / ((1 + lean) / np.sqrt(positive) + (1 - lean) / np.sqrt(negative)) ** 2
    return Damage(field(panel_law.LEVEL).astype(np.int8), field(panel_law.DAMAGED_IN_FLEXURE) > 0.5, stiffnesses)
