"""What the law knows of a panel: its parameters, which are fixed, and its state, which changes.

Forces are in N, lengths and sways in m, stresses in Pa and stiffnesses in N/m. The symbols are those of Sivori 2021,
§2.1.1, and `panel_law` shows where each lies on the curve.
"""

from typing import Any

import numpy as np

from brusio.masonry.kernel.lane_records import LANES_FIELD, as_rows, zeroed_table

FAILURE_SET = np.dtype(
    [
        # θ3, θ4 and θ5 times the height: the sways at which damage levels 3, 4 and 5 start.
        ("level3_sway", float),
        ("level4_sway", float),
        ("level5_sway", float),
        # β3 and β4: the shares of the strength that are left at levels 3 and 4.
        ("level3_residual", float),
        ("level4_residual", float),
        # c1: how fast the unloading stiffness falls with ductility. At 0 it stays kel/kr, and at 1 it is the secant.
        ("unloading_exponent", float),
        # c2: how much of the loss of strength the unloading stiffness suffers too.
        ("unloading_loss", float),
        # c3: the force at which unloading stops and the plateau starts, over the peak force.
        ("plateau_height", float),
        # c4: the plateau's length, as a share of the way to the secant.
        ("plateau_length", float),
    ]
)
"""The parameters that depend on whether a panel fails in shear or in flexure."""

PANEL_LAW = np.dtype(
    [
        # kel: the elastic shear for a unit sway.
        ("stiffness", float),
        # B, H and B·t. The height runs from end to end, so a spandrel's is its span.
        ("length", float),
        ("height", float),
        ("area", float),
        # fc, ft and fv0, which `strength` defines. Masonry with no cohesion is irregular, and does not slide.
        ("compressive_strength", float),
        ("tensile_strength", float),
        ("cohesion", float),
        # A panel whose strength does not follow its axial force has it here, and the others have 0.
        ("fixed_strength", float),
        ("fixed_flexure_share", float),
        # The compression under gravity alone, and the strength at that compression, which is kept above zero. In a
        # building that strength is for H0 = H/2.
        ("gravity_force", float),
        ("gravity_strength", float),
        # k0: the shear at which the panel cracks, over its strength.
        ("cracking_share", float),
        # kr: the elastic stiffness over the secant stiffness at the full strength.
        ("secant_ratio", float),
        # 1 if reloading heads for the furthest point reached, and 0 if it keeps to the unloading stiffness.
        ("peak_oriented", float),
        ("in_shear", FAILURE_SET),
        ("in_flexure", FAILURE_SET),
    ]
)
"""The parameters of one panel. All lanes share them."""

_SIDE = np.dtype(
    [
        # What lasts from step to step. All four are sizes, and so are positive on both sides.
        # The furthest sway that the panel has reached on this side.
        ("reach", LANES_FIELD),
        # The strength that it had when it got there, and the backbone's shear there at the present β.
        ("strength_at_reach", LANES_FIELD),
        ("peak_shear", LANES_FIELD),
        ("unloading_stiffness", LANES_FIELD),
        # What is laid out anew for each step: the path to this side from the other, with this side taken as positive.
        # The path ends at this sway, on the line from the origin that has this stiffness.
        ("target_sway", LANES_FIELD),
        ("secant_stiffness", LANES_FIELD),
        # The plateau's shear and the sway at its end. It lies on the other side, so neither is positive.
        ("plateau_shear", LANES_FIELD),
        ("plateau_end", LANES_FIELD),
        # The slope from the plateau's end to the target.
        ("reloading_stiffness", LANES_FIELD),
    ]
)

STATE = np.dtype(
    [
        # What lasts from step to step. First, the point at which the last step ended.
        ("sway", LANES_FIELD),
        ("shear", LANES_FIELD),
        # β: the share of its strength that damage has left to the panel. It never rises, and both sides share it.
        # That departs from the thesis, whose unloading stiffness has a β for each side.
        ("strength_left", LANES_FIELD),
        # From 0 to 5. It never falls.
        ("damage_level", LANES_FIELD),
        # The flexure share that the panel had when its damage level last rose.
        ("flexure_share_at_damage", LANES_FIELD),
        # What is fixed anew for each step. First Vy, and how far flexure sets it: 0 in shear and 1 in flexure.
        ("strength", LANES_FIELD),
        ("flexure_share", LANES_FIELD),
        # The backbone's parameters, blended from the two failure sets by the flexure share.
        ("level3_sway", LANES_FIELD),
        ("level4_sway", LANES_FIELD),
        ("level5_sway", LANES_FIELD),
        ("level3_residual", LANES_FIELD),
        ("level4_residual", LANES_FIELD),
        # What the panel remembers of its positive sways, and of its negative ones.
        ("positive", _SIDE),
        ("negative", _SIDE),
    ]
)
"""The state of one panel, with a value in each field for each lane."""

Panel = Any
"""In compiled code, one record of `PANEL_LAW`."""
State = Any
"""In compiled code, one record of `STATE`."""
Side = Any
"""In compiled code, the `positive` or the `negative` of a state."""


def new_states(panels: np.ndarray) -> np.ndarray:
    """A table of `STATE` for a table of `PANEL_LAW`, in which every panel is undamaged and at rest."""
    states = zeroed_table(STATE, len(panels))
    reset_states(panels, states, slice(None))
    return states


def reset_states(panels: np.ndarray, states: np.ndarray, chosen_lanes: slice) -> None:
    """Make every panel undamaged and at rest in some lanes."""
    strengths = panels["gravity_strength"][:, None]
    as_rows(states)[:, chosen_lanes] = 0
    states["strength_left"][:, chosen_lanes] = 1
    states["strength"][:, chosen_lanes] = strengths
    for side in (states["positive"], states["negative"]):
        side["unloading_stiffness"][:, chosen_lanes] = panels["stiffness"][:, None]
        side["strength_at_reach"][:, chosen_lanes] = strengths
