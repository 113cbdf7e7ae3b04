"""What pushovers and time histories share in Python: a model laid out for the kernels, and its damage read back."""

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.frame import Frame, Motion
from brusio.masonry.kernel.records import new_states, reset_states
from brusio.masonry.kernel.sparse import factor_of, rows_of
from brusio.masonry.kernel.strength import STRESS_BLOCK
from brusio.masonry.matrices import Matrix
from brusio.masonry.model import BEAM, PIER, FrameModel
from brusio.masonry.panels import laws_of
from brusio.problems import InputError
from brusio.structures.damage import Damage

# All three are this project's own choices.
# A panel's error is measured against its own strength plus this share of the mean pier's, so that the weakest panels
# do not hold up the iterations.
_MEAN_STRENGTH_SHARE = 0.2
# A panel that is left with less than this share of its strength as shear swings through zero in small vibrations.
_NO_SHEAR = 0.002
# It is added to a strength that is a divisor, since a pier in tension has none.
_LEAST_STRENGTH_N = 1


def frame_of(assembly: Assembly, matrix: Matrix, tolerance: float) -> Frame:
    """A model as the kernels read it. They will solve with `matrix`, to a `tolerance` that is a share of a strength.

    Gravity is carried elastically first, and gives each pier its axial force. The law acts on what comes after.
    """
    model = assembly.model
    laws = laws_of(model, assembly.gravity_compression)
    _refuse_crushed_piers(model, laws)
    axial_stiffnesses, _, bending_stiffnesses = model.panel_stiffnesses().T
    # A panel of fixed strength has no use for its compression or its moment, so its rows are left empty.
    varies = laws["fixed_strength"] == 0
    return Frame(
        sway=rows_of(assembly.sway),
        compression=rows_of(sparse.diags_array(axial_stiffnesses * varies) @ assembly.shortening),
        moment=rows_of(sparse.diags_array(bending_stiffnesses * varies) @ assembly.turn),
        spreading=rows_of(assembly.sway.T),
        factor=factor_of(matrix),
        panels=laws,
        tolerances=tolerance * _shear_scales_n(model, laws),
    )


def _refuse_crushed_piers(model: FrameModel, laws: np.ndarray) -> None:
    crushing_forces = STRESS_BLOCK * laws["compressive_strength"] * laws["area"]
    crushed = model.panels[(model.panels["kind"] == PIER) & (laws["gravity_force"] > crushing_forces)]
    if len(crushed):
        wall = model.wall_names[crushed[0]["wall"]]
        raise InputError(f"a pier of wall {wall} in storey {crushed[0]['storey']} is crushed by gravity alone")


def _shear_scales_n(model: FrameModel, laws: np.ndarray) -> Floats:
    """The force against which each panel's error is measured. A beam's own strength is boundless, and is left out."""
    kinds = model.panels["kind"]
    strengths = np.where(kinds == BEAM, 0, laws["gravity_strength"])
    return np.asarray(strengths + _MEAN_STRENGTH_SHARE * strengths[kinds == PIER].mean())


def motion_of(frame: Frame) -> Motion:
    """Eight analyses, undamaged and at rest."""
    panel_count = len(frame.panels)
    freedom_count = len(frame.factor.order)
    return Motion(
        states=new_states(frame.panels),
        sway=lanes.rows(panel_count),
        shear=lanes.rows(panel_count),
        deficit=lanes.rows(panel_count),
        earlier_deficit=lanes.rows(panel_count),
        displacement=lanes.rows(freedom_count),
        velocity=lanes.rows(freedom_count),
        acceleration=lanes.rows(freedom_count),
        load=lanes.rows(freedom_count),
        offset=lanes.rows(freedom_count),
    )


def restart(frame: Frame, motion: Motion, lane: int) -> None:
    """Make the analysis in one lane undamaged and at rest again."""
    states, *arrays = motion
    reset_states(frame.panels, states, slice(lane, lane + 1))
    for array in arrays:
        array[:, lane] = 0


def damage_of(motion: Motion, lane: int) -> Damage:
    """The damage that the analysis in one lane has done so far."""
    states = motion.states
    return Damage(
        levels=states["damage_level"][:, lane].astype(np.int8),
        in_flexure=states["flexure_share_at_damage"][:, lane] > 0.5,
        stiffnesses=_small_vibration_stiffnesses(states, lane),
    )


def _small_vibration_stiffnesses(states: np.ndarray, lane: int) -> Floats:
    """Each panel's stiffness in small vibrations, in N/m, which is its unloading stiffness.

    That is what the law gives under faint noise after an earthquake, which is how Sivori (2021, §4.4.1) finds the
    frequencies of a damaged model.

    A panel stays on the side of the shear that is left in it. With none left it spends half a cycle on each side, so
    its period, which goes as 1/√k, is the mean of the two sides'.
    """
    positive = states["positive"]["unloading_stiffness"][:, lane]
    negative = states["negative"]["unloading_stiffness"][:, lane]
    negligible_shear = _NO_SHEAR * (states["strength"][:, lane] + _LEAST_STRENGTH_N)
    # It is 1 for a panel that stays on the positive side, and −1 for one that stays on the negative.
    lean = np.clip(states["shear"][:, lane] / negligible_shear, -1, 1)
    return np.asarray(4 / ((1 + lean) / np.sqrt(positive) + (1 - lean) / np.sqrt(negative)) ** 2)
