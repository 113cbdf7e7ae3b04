"""The backbone: the most shear that a panel can carry at a sway, and its damage level there (Sivori 2021, §2.1.1).

`panel_law` has a drawing of it. Sways are in m and shears in N.
"""

from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.lanes import Lanes, clip, in_any_lane, maximum, minimum, where
from brusio.masonry.kernel.records import Panel, State
from brusio.masonry.kernel.strength import blend

# Each drop of strength takes this share of the sway at which it starts. It is this project's own choice: a vertical
# drop would leave the iterations no balance to find.
_DROP_WIDTH = 0.1
# A pier that is briefly in tension has no strength, so the least sway would count as yielding and ruin its unloading
# stiffness for good. Damage is therefore judged as if it had kept at least this share of its strength under gravity.
# It is this project's own choice.
_LEAST_STRENGTH_FOR_DAMAGE = 0.5


@compiled
def blend_backbone(panel: Panel, state: State) -> None:
    """Set the three drops for one step, between those of a failure in shear and those of a failure in flexure."""
    share = state.flexure_share
    state.level3_sway = blend(share, panel.in_shear.level3_sway, panel.in_flexure.level3_sway)
    state.level4_sway = blend(share, panel.in_shear.level4_sway, panel.in_flexure.level4_sway)
    state.level5_sway = blend(share, panel.in_shear.level5_sway, panel.in_flexure.level5_sway)
    state.level3_residual = blend(share, panel.in_shear.level3_residual, panel.in_flexure.level3_residual)
    state.level4_residual = blend(share, panel.in_shear.level4_residual, panel.in_flexure.level4_residual)


@compiled
def cracking_sway(panel: Panel, strength: Lanes) -> Lanes:
    """k0·Vy/kel: the sway at which the elastic branch ends."""
    return strength * (panel.cracking_share / panel.stiffness)


@compiled
def _hardening(panel: Panel) -> float:
    """(1 − k0)/(kr − k0): the slope of the cracked branch over kel. It is 0 for a law that has no such branch."""
    if panel.secant_ratio > panel.cracking_share:
        return float((1 - panel.cracking_share) / (panel.secant_ratio - panel.cracking_share))
    return 0.0


@compiled
def _cracked_shear(panel: Panel, strength: Lanes, sway: Lanes) -> Lanes:
    """The shear on the straight line from k0·Vy at the cracking sway to Vy at a sway of kr·Vy/kel."""
    hardening = _hardening(panel)
    at_zero_sway = strength * (panel.cracking_share * (1 - hardening))
    return at_zero_sway + hardening * panel.stiffness * sway


@compiled
def _share_of_drop(sway: Lanes, start: Lanes) -> Lanes:
    """How much of a drop lies behind a positive sway: 0 before its start, and 1 past its end."""
    return clip((sway / start - 1) * (1 / _DROP_WIDTH), 0.0, 1.0)


@compiled
def strength_left_at(state: State, sway: Lanes) -> Lanes:
    """β after a movement to this sway, of either sign: 1, then β3, β4 and 0 past the three drops. It never recovers."""
    distance = abs(sway)
    if not in_any_lane(distance > state.level3_sway):
        return state.strength_left
    first_loss = (1 - state.level3_residual) * _share_of_drop(distance, state.level3_sway)
    second_loss = (state.level3_residual - state.level4_residual) * _share_of_drop(distance, state.level4_sway)
    last_loss = state.level4_residual * _share_of_drop(distance, state.level5_sway)
    left = maximum(1 - (first_loss + second_loss) - last_loss, 0.0)
    return minimum(state.strength_left, left)


@compiled
def backbone_shear(panel: Panel, strength: Lanes, strength_left: Lanes, sway: Lanes) -> Lanes:
    """The backbone at a positive sway: the least of the elastic branch, the cracked branch and β·Vy."""
    rising = minimum(panel.stiffness * sway, _cracked_shear(panel, strength, sway))
    return minimum(rising, strength * strength_left)


@compiled
def within_backbone(panel: Panel, state: State, sway: Lanes, shear: Lanes) -> Lanes:
    """A shear at this sway, cut down to what the backbone allows at this step's strength.

    That is β·Vy, or the cracked branch if that is less. The branch is read at the furthest sway on the side of the
    shear, since a panel that reloads may carry that shear at a small or opposite sway. It is never read below k0·Vy:
    there the panel's own stiffness keeps it to the elastic branch.
    """
    furthest = where(shear < 0.0, maximum(-sway, state.negative.reach), maximum(sway, state.positive.reach))
    on_cracked_branch = _cracked_shear(panel, state.strength, maximum(furthest, cracking_sway(panel, state.strength)))
    limit = minimum(state.strength * strength_left_at(state, sway), on_cracked_branch)
    return clip(shear, -limit, limit)


@compiled
def strength_for_damage(panel: Panel, state: State) -> Lanes:
    """The strength against which lasting damage is measured: this step's, but at least half of that under gravity."""
    return maximum(state.strength, _LEAST_STRENGTH_FOR_DAMAGE * panel.gravity_strength)


@compiled
def damage_level_at(panel: Panel, state: State, sway: Lanes) -> Lanes:
    """The level from 0 to 5 that a sway of either sign brings: 1 at cracking, 2 at Vy, and 3, 4 and 5 at the drops.

    The sways of cracking and of yielding are those of `strength_for_damage`.
    """
    distance = abs(sway)
    elastic_sway_at_strength = strength_for_damage(panel, state) * (1 / panel.stiffness)
    level = where(distance < panel.cracking_share * elastic_sway_at_strength, 0.0, 1.0)
    level = where(distance < panel.secant_ratio * elastic_sway_at_strength, level, 2.0)
    level = where(distance < state.level3_sway, level, 3.0)
    level = where(distance < state.level4_sway, level, 4.0)
    return where(distance < state.level5_sway, level, 5.0)
