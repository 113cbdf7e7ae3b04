r"""The law of a masonry panel: the shear that it carries after any history of sway (Sivori 2021, §2.1.1).

A panel is a pier or a spandrel. Its sway is its drift times its height, where the drift is the rotation of its chord
less the mean rotation of its ends. Only the shear is nonlinear. The axial force and the moment at mid-height stay
elastic, so a panel that has failed still carries its load.

Strength (`strength`). A pier's strength Vy is the least of flexure, diagonal cracking and sliding, at its current
axial force. It is zero in tension. A spandrel's is fixed. Each panel has one set of parameters for a failure in
shear and one for a failure in flexure, and blends them where the two strengths are close.

Backbone (`backbone`). Under a growing sway, in either direction, the shear follows this curve:

      shear
       Vy |        .---------.
    k0·Vy |    . '            \
    β3·Vy |   /                '------.
          |  /                         \
    β4·Vy | /                           '------.
          |/                                    \
          +----+---+---------+--------+--------+-'---- drift
                             θ3       θ4       θ5
    level   0  | 1 |    2    |   3    |   4    |  5

It is elastic, with stiffness kel, until the panel cracks at k0·Vy. It then rises less steeply to Vy, where its secant
stiffness is kel/kr. It stays there until the drift θ3, at which it drops to β3·Vy. At θ4 it drops to β4·Vy, and at θ5
to zero. Each of these five corners starts a damage level.

Cycles (`cycles`). A panel that has cracked but not reached Vy unloads along its secant to the origin. Past Vy it
unloads with a stiffness that falls as its damage grows, runs along a plateau, and then heads for the furthest point
that it has reached on the other side.

State (`records`). From one step to the next a panel remembers:

- its last sway and shear;
- β, the share of its strength that is left, which a drop on either side lowers for both;
- its damage level, and whether flexure or shear brought it;
- for each side, its furthest sway, its strength and the backbone's shear there, and its unloading stiffness.

The two simpler laws are this one with other parameters. The bilinear law has k0 = kr = 1, one drop to zero, and
elastic unloading. The elastoplastic law has no drop either, and a fixed strength.

A step goes `begin_step`, any number of trials of `shear_at`, and `commit`, in pushovers and time histories alike.
Within a step the strength is fixed, and the shear only ever moves with the sway or towards zero. That is why no closed
cycle creates energy, whatever the axial force does.
"""

from brusio.masonry.kernel.backbone import blend_backbone, damage_level_at, strength_left_at, within_backbone
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.cycles import cyclic_shear, lay_paths, remember
from brusio.masonry.kernel.lanes import Lanes, in_any_lane, where
from brusio.masonry.kernel.records import Panel, State


@compiled
def begin_step(panel: Panel, state: State, strength: Lanes, flexure_share: Lanes) -> None:
    """Fix the strength for one step, in N, and with it the backbone and the paths of reloading."""
    state.strength = strength
    state.flexure_share = flexure_share
    blend_backbone(panel, state)
    lay_paths(panel, state)


@compiled
def shear_at(panel: Panel, state: State, sway: Lanes) -> Lanes:
    """The shear in N after a straight movement to this sway, in m. It is a trial, and leaves the state as it was."""
    return within_backbone(panel, state, sway, cyclic_shear(panel, state, sway))


@compiled
def commit(panel: Panel, state: State, sway: Lanes, shear: Lanes) -> None:
    """End the step at a trial's sway and shear, and record the damage that it did."""
    state.sway = sway
    state.shear = shear
    strength_left = strength_left_at(state, sway)
    went_further = (sway > state.positive.reach) | (-sway > state.negative.reach)
    worsened = went_further | (strength_left < state.strength_left)
    if not in_any_lane(worsened):
        return

    state.strength_left = strength_left
    remember(panel, state, state.positive, sway, worsened)
    remember(panel, state, state.negative, -sway, worsened)

    level = damage_level_at(panel, state, sway)
    level_rose = worsened & (level > state.damage_level)
    state.damage_level = where(level_rose, level, state.damage_level)
    state.damaged_in_flexure = where(level_rose, state.flexure_share, state.damaged_in_flexure)
