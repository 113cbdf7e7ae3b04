"""Unloading and reloading: how a panel moves inside its backbone (Sivori 2021, §2.1.1).

A side's peak is the point of the backbone at the furthest sway that the panel has reached on that side. After a drop it
is lower than the greatest shear that the panel has carried. The side's secant is the line from the origin to its peak.

A panel that has yielded, and turns back from a peak, follows three straight lines:

1. It unloads at that side's unloading stiffness, until its shear has fallen to c3 times the peak's.
2. It runs along a plateau at that shear, for c4 of the way to the secant.
3. It heads for its target: the peak on the other side, or the cracking point there if it has not been so far.

With c3 = c4 = 0, as in a pier that fails in shear, it unloads to zero and has no plateau. With a large c3 and c4, as in
a pier that rocks, the loops have the shape of a flag. The thesis describes c3, c4 and the third line only in words, so
these definitions are this project's own.

The code does not track which line a panel is on. Every trial moves at the unloading stiffness, which makes line 1, and
is then capped by the "path", which is lines 2 and 3. That also serves for a panel that turns back halfway.

Each function works as if the panel moved in the positive direction. `ahead` is the side that it moves towards, and
`behind` is the side that it comes from. Sways are in m, shears in N and stiffnesses in N/m.
"""

from brusio.masonry.kernel.backbone import backbone_shear, cracking_sway, strength_for_damage
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.lanes import TINY, Lanes, Mask, clip, in_any_lane, maximum, minimum, where
from brusio.masonry.kernel.records import Panel, Side, State
from brusio.masonry.kernel.strength import blend

# Both are this project's own choices.
# A failed panel keeps this share of its elastic stiffness, so that its unloading stiffness can still be a divisor.
_LEAST_STIFFNESS = 1e-6
# An unloading stiffness within this share of the secant differs from it only by rounding.
_ROUNDING = 1e-9


# At the start of a step, the path to each side is laid out.


@compiled
def lay_paths(panel: Panel, state: State) -> None:
    """Lay out the path to each side from the other, for one step."""
    cracking = cracking_sway(panel, strength_for_damage(panel, state))
    _set_target(state.positive, cracking)
    _set_target(state.negative, cracking)
    _lay_path(panel, state.flexure_share, ahead=state.positive, behind=state.negative)
    _lay_path(panel, state.flexure_share, ahead=state.negative, behind=state.positive)


@compiled
def _set_target(side: Side, cracking: Lanes) -> None:
    """Set the point that reloading heads for: the furthest one reached, or else the point of cracking."""
    side.target_sway = maximum(side.reach, cracking)
    secant_to_peak = side.peak_shear / maximum(side.reach, TINY)
    # Short of cracking there is no peak to aim at. The unloading stiffness stands in, which is kel if undamaged.
    side.secant_stiffness = where(side.reach < cracking, side.unloading_stiffness, secant_to_peak)


@compiled
def _lay_path(panel: Panel, flexure_share: Lanes, ahead: Side, behind: Side) -> None:
    """Set the plateau, and the line from its end to the target, on the way from the target behind to that ahead."""
    peak_sway = behind.target_sway
    secant = behind.secant_stiffness
    c3 = blend(flexure_share, panel.in_shear.plateau_height, panel.in_flexure.plateau_height)
    c4 = blend(flexure_share, panel.in_shear.plateau_length, panel.in_flexure.plateau_length)
    # A side that unloads along its secant, as it does until it has yielded, goes to the origin with no plateau.
    leaves_secant = secant * (1 + _ROUNDING) < behind.unloading_stiffness

    # These four are sizes on the side behind, and so are positive. The plateau starts on the line of unloading, and
    # would meet the secant at `sway_at_secant` if c4 were 1.
    sway_at_secant = where(leaves_secant, c3, 0.0) * peak_sway
    plateau_start = peak_sway - (peak_sway - sway_at_secant) * secant / behind.unloading_stiffness
    plateau_end = plateau_start + c4 * (sway_at_secant - plateau_start)
    plateau_shear = secant * sway_at_secant

    target_shear = ahead.secant_stiffness * ahead.target_sway
    ahead.plateau_shear = -plateau_shear
    ahead.plateau_end = -plateau_end
    ahead.reloading_stiffness = (target_shear + plateau_shear) / (ahead.target_sway + plateau_end)


# Within a step, each trial follows those paths.


@compiled
def cyclic_shear(panel: Panel, state: State, sway: Lanes) -> Lanes:
    """The shear after a straight movement from the end of the last step to this sway, before the backbone limits it."""
    movement = sway - state.sway
    backward = movement < 0.0
    # A movement backward is mirrored, worked out as one forward, and mirrored again.
    mirror = where(backward, -1.0, 1.0)
    shear_before = mirror * state.shear
    shear = _elastic_shear(state, backward, shear_before, abs(movement))
    if panel.peak_oriented > 0:
        # The path caps the shear, but never pulls it under where it started.
        ceiling = maximum(_path_shear(state, backward, mirror * sway), shear_before)
        shear = minimum(shear, ceiling)
    return mirror * shear


@compiled
def _elastic_shear(state: State, backward: Mask, shear_before: Lanes, travel: Lanes) -> Lanes:
    """The shear after a travel at the unloading stiffness: that behind while the shear is negative, then that ahead."""
    stiffness_ahead = where(backward, state.negative.unloading_stiffness, state.positive.unloading_stiffness)
    stiffness_behind = where(backward, state.positive.unloading_stiffness, state.negative.unloading_stiffness)
    unloaded = shear_before + stiffness_behind * travel
    # Once the shear has passed zero, the travel that is left is `unloaded / stiffness_behind`.
    past_zero = unloaded * stiffness_ahead / stiffness_behind
    from_negative_shear = where(unloaded < 0.0, unloaded, past_zero)
    from_positive_shear = shear_before + stiffness_ahead * travel
    return where(shear_before < 0.0, from_negative_shear, from_positive_shear)


@compiled
def _path_shear(state: State, backward: Mask, sway: Lanes) -> Lanes:
    """The shear at a sway on the path to the side ahead.

    It is the highest of four lines: the plateau, the line from its end to the target, the secants, and a line that
    rises on from the target at the unloading stiffness. That last one leaves it to the backbone to limit a new sway.
    """
    positive = state.positive
    negative = state.negative
    on_plateau = where(backward, negative.plateau_shear, positive.plateau_shear)
    plateau_end = where(backward, negative.plateau_end, positive.plateau_end)
    target = where(backward, negative.target_sway, positive.target_sway)
    reloading = where(backward, negative.reloading_stiffness, positive.reloading_stiffness)
    unloading = where(backward, negative.unloading_stiffness, positive.unloading_stiffness)
    secant_ahead = where(backward, negative.secant_stiffness, positive.secant_stiffness)
    secant_behind = where(backward, positive.secant_stiffness, negative.secant_stiffness)

    heading_for_target = on_plateau + reloading * (minimum(sway, target) - plateau_end)
    # A path that dipped under the secants could give back more energy than the panel took.
    on_secant = sway * where(sway < 0.0, secant_behind, secant_ahead)
    past_target = secant_ahead * target + unloading * (sway - target)
    return maximum(maximum(on_plateau, heading_for_target), maximum(on_secant, past_target))


# At the end of a step, each side remembers how far the panel went.


@compiled
def remember(panel: Panel, state: State, side: Side, sway: Lanes, memory_changes: Mask) -> None:
    """Bring a side's furthest point and unloading stiffness up to date. The sway is positive towards that side.

    `memory_changes` is true where the panel has gone further than ever on either side, or has lost strength.
    """
    side.strength_at_reach = where(sway > side.reach, strength_for_damage(panel, state), side.strength_at_reach)
    side.reach = maximum(maximum(sway, side.reach), TINY)
    peak_shear = backbone_shear(panel, side.strength_at_reach, state.strength_left, side.reach)
    unloading = _unloading_stiffness(panel, state, side, peak_shear, memory_changes)

    # Damage never makes a panel stiffer, whatever its axial force does.
    unloading = clip(unloading, _LEAST_STIFFNESS * panel.stiffness, side.unloading_stiffness)
    side.unloading_stiffness = where(memory_changes, unloading, side.unloading_stiffness)
    # The secant to the peak is kept no steeper than the unloading stiffness, or a cycle would create energy.
    peak_shear = minimum(peak_shear, side.unloading_stiffness * side.reach)
    side.peak_shear = where(memory_changes, peak_shear, side.peak_shear)


@compiled
def _unloading_stiffness(panel: Panel, state: State, side: Side, peak_shear: Lanes, memory_changes: Mask) -> Lanes:
    """The secant to the peak until the side has yielded. Then it is the degraded stiffness, if that is steeper."""
    secant_to_peak = peak_shear / side.reach
    ductility = side.reach * (panel.stiffness / panel.secant_ratio) / side.strength_at_reach
    has_yielded = ductility > 1.0
    # A power is slow, so it is worked out only if some lane needs it.
    if not in_any_lane(memory_changes & has_yielded):
        return secant_to_peak
    degraded = _degraded_stiffness(panel, state, ductility)
    return where(has_yielded, maximum(secant_to_peak, degraded), secant_to_peak)


@compiled
def _degraded_stiffness(panel: Panel, state: State, ductility: Lanes) -> Lanes:
    """ksec·μ^(−c1)·(1 − c2·(1 − β)), where ksec = kel/kr, and μ is the furthest sway over the sway at Vy.

    Two signs differ from the equation in §2.1.1 of the thesis, which reads μ^(+c1) and (1 + β). With those, an intact
    pier would have a negative stiffness. The text beside it says that c1 lowers the stiffness, down to the secant at
    c1 = 1, and that c2 lowers it further as strength is lost. The signs here do that.
    """
    c1 = blend(state.flexure_share, panel.in_shear.unloading_exponent, panel.in_flexure.unloading_exponent)
    c2 = blend(state.flexure_share, panel.in_shear.unloading_loss, panel.in_flexure.unloading_loss)
    secant_at_strength = panel.stiffness / panel.secant_ratio
    return secant_at_strength * ductility ** (-c1) * (1 - c2 * (1 - state.strength_left))
