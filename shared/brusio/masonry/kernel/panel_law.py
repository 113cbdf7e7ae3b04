"""The law of a masonry panel (Sivori 2021, §2.1.1), written once for pushovers and time histories alike.

A panel's sway is its drift times its height. A step goes `begin_step`, any number of trials of `shear_at`, and
`commit`. Within a step the strength is fixed, and shear only ever moves with the sway or towards zero. That is why no
closed cycle creates energy, whatever the axial force does.
"""

from typing import Any

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.kernel.lanes import (
    Lanes,
    any_positive,
    clipped,
    compiled,
    greater,
    if_below,
    lesser,
    load,
    power,
    root,
    size,
    spread,
    store,
)

FAILURE_SET = np.dtype(
    [(name, float) for name in ("sway3", "sway4", "sway5", "beta3", "beta4", "c1", "c2", "c3", "c4")]
)
PANEL = np.dtype(
    [
        *((name, float) for name in ("stiffness", "length", "height", "area", "compressive", "tensile", "cohesion")),
        # A panel whose strength does not follow its axial force has it here, and the others have 0.
        *((name, float) for name in ("fixed_strength", "fixed_flexure_share")),
        *((name, float) for name in ("gravity_force", "gravity_strength", "k0", "kr", "peak_oriented")),
        ("shear", FAILURE_SET),
        ("flexure", FAILURE_SET),
    ]
)
Panel = Any

# The rows of a panel's state. First what lasts from step to step, then what holds within one step.
SWAY, SHEAR, STRENGTH, FLEXURE_SHARE, LEFT, LEVEL, DAMAGED_IN_FLEXURE = range(7)
_DROP3, _DROP4, _DROP5, _BETA3, _BETA4, _CRACKED = range(7, 13)
# Each side has these rows, as sizes: its furthest point, the strength there, and the way back to it from the other
# side.
POSITIVE, NEGATIVE = 13, 22
REACH, _STRENGTH_THERE, _PEAK, UNLOADING, _TARGET, _SECANT, _LEVEL_FORCE, _LEVEL_END, _RELOADING = range(9)
STATE_ROWS = 31

_DROP_WIDTH = 0.1
_FRICTION = 0.4
_BLEND = 0.1
# A pier that is briefly in tension slips; its stiffness suffers no more than if it had kept this share of its strength.
_LEAST_REMEMBERED = 0.5
_TINY = 1e-30


@compiled
def strength(panel: Panel, compression: Lanes, shear: Lanes, middle_moment: Lanes) -> tuple[Lanes, Lanes]:
    """The least strength at this axial force, in N, and the share of flexure in it: 0 in shear and 1 in flexure."""
    if panel.fixed_strength > 0:
        return spread(panel.fixed_strength), spread(panel.fixed_flexure_share)
    force = greater(compression, _TINY)
    stress = force * (1 / panel.area)
    moment = greater(force * (panel.length / 2) * (1 - stress * (1 / (0.85 * panel.compressive))), _TINY)
    # With next to no shear, the distance to zero moment means nothing.
    to_zero_moment = panel.height / 2 + size(middle_moment) / greater(size(shear), moment * (0.2 / panel.height))
    in_flexure = moment / to_zero_moment
    slenderness = min(max(panel.height / panel.length, 1.0), 1.5)
    in_shear = panel.area * panel.tensile / slenderness * root(1 + stress * (1 / panel.tensile))
    if panel.cohesion > 0:
        whole = panel.area * panel.cohesion
        cracked = (1.5 * whole + _FRICTION * force) * force / (force + 3 * whole / panel.length * to_zero_moment)
        in_shear = lesser(in_shear, lesser(cracked, whole + _FRICTION * force))
    return lesser(in_flexure, in_shear), clipped(0.5 + (in_shear / in_flexure - 1) * (0.5 / _BLEND), 0.0, 1.0)


@compiled
def _blend(share: Lanes, in_shear: float, in_flexure: float) -> Lanes:
    return in_shear + share * (in_flexure - in_shear)


@compiled
def _hardening(panel: Panel) -> float:
    """The slope from cracking to the full strength, over the elastic one."""
    return (1 - panel.k0) / (panel.kr - panel.k0) if panel.kr > panel.k0 else 0.0


@compiled
def begin_step(panel: Panel, state: Floats, row: int, current: Lanes, flexure_share: Lanes) -> None:
    """Fix the strength for one step, and lay out the way to the furthest point on each side."""
    store(state, row + STRENGTH, current)
    store(state, row + FLEXURE_SHARE, flexure_share)
    store(state, row + _DROP3, _blend(flexure_share, panel.shear.sway3, panel.flexure.sway3))
    store(state, row + _DROP4, _blend(flexure_share, panel.shear.sway4, panel.flexure.sway4))
    store(state, row + _DROP5, _blend(flexure_share, panel.shear.sway5, panel.flexure.sway5))
    store(state, row + _BETA3, _blend(flexure_share, panel.shear.beta3, panel.flexure.beta3))
    store(state, row + _BETA4, _blend(flexure_share, panel.shear.beta4, panel.flexure.beta4))
    store(state, row + _CRACKED, current * (panel.k0 * (1 - _hardening(panel))))
    cracking = greater(current, _LEAST_REMEMBERED * panel.gravity_strength) * (panel.k0 / panel.stiffness)
    for side in (row + POSITIVE, row + NEGATIVE):
        reach = load(state, side + REACH)
        store(state, side + _TARGET, greater(reach, cracking))
        secant = load(state, side + _PEAK) / greater(reach, _TINY)
        store(state, side + _SECANT, if_below(reach, cracking, load(state, side + UNLOADING), secant))
    _lay_way(panel, state, row + POSITIVE, row + NEGATIVE, flexure_share)
    _lay_way(panel, state, row + NEGATIVE, row + POSITIVE, flexure_share)


@compiled
def _lay_way(panel: Panel, state: Floats, ahead: int, behind: int, flexure_share: Lanes) -> None:
    """Unloading stops at c3 times the peak force, then runs level over c4 of the way to the secant, then heads on."""
    reach, secant, unloading = (
        load(state, behind + _TARGET),
        load(state, behind + _SECANT),
        load(state, behind + UNLOADING),
    )
    # Until it has yielded, a side unloads along its secant to the origin.
    share = if_below(secant * (1 + 1e-9), unloading, _blend(flexure_share, panel.shear.c3, panel.flexure.c3), 0.0)
    on_secant = share * reach
    unloaded = reach - (reach - on_secant) * secant / unloading
    level_end = unloaded + _blend(flexure_share, panel.shear.c4, panel.flexure.c4) * (on_secant - unloaded)
    target = load(state, ahead + _TARGET)
    store(state, ahead + _LEVEL_FORCE, 0.0 - secant * on_secant)
    store(state, ahead + _LEVEL_END, 0.0 - level_end)
    store(
        state, ahead + _RELOADING, (load(state, ahead + _SECANT) * target + secant * on_secant) / (target + level_end)
    )


@compiled
def _strength_left(state: Floats, row: int, sway: Lanes) -> Lanes:
    """β: 1 up to θ3, and then lower after each of three steep drops. It never recovers."""
    left, reach = load(state, row + LEFT), size(sway)
    if not any_positive(reach - load(state, row + _DROP3)):
        return left
    beta3, beta4 = load(state, row + _BETA3), load(state, row + _BETA4)
    lost = (1 - beta3) * _passed(reach, load(state, row + _DROP3)) + (beta3 - beta4) * _passed(
        reach, load(state, row + _DROP4)
    )
    return lesser(left, greater(1 - lost - beta4 * _passed(reach, load(state, row + _DROP5)), 0.0))


@compiled
def _passed(reach: Lanes, drop: Lanes) -> Lanes:
    return clipped((reach / drop - 1) * (1 / _DROP_WIDTH), 0.0, 1.0)


@compiled
def _ahead(state: Floats, row: int, field: int, forward: Lanes) -> Lanes:
    """A field of the side that the panel is moving towards."""
    return if_below(forward, 0.0, load(state, row + NEGATIVE + field), load(state, row + POSITIVE + field))


@compiled
def shear_at(panel: Panel, state: Floats, row: int, sway: Lanes) -> Lanes:
    """The shear after moving straight to this sway. It is worked out as if the movement were positive."""
    change = sway - load(state, row + SWAY)
    forward = if_below(change, 0.0, -1.0, 1.0)
    place, before, travel = forward * sway, forward * load(state, row + SHEAR), size(change)
    ahead, behind = _ahead(state, row, UNLOADING, forward), _ahead(state, row, UNLOADING, 0.0 - forward)
    unloaded = before + behind * travel
    shear = if_below(before, 0.0, if_below(unloaded, 0.0, unloaded, unloaded * ahead / behind), before + ahead * travel)
    if panel.peak_oriented > 0:
        target, secant, level = (
            _ahead(state, row, _TARGET, forward),
            _ahead(state, row, _SECANT, forward),
            _ahead(state, row, _LEVEL_FORCE, forward),
        )
        heading = level + _ahead(state, row, _RELOADING, forward) * (
            lesser(place, target) - _ahead(state, row, _LEVEL_END, forward)
        )
        on_secant = place * if_below(place, 0.0, _ahead(state, row, _SECANT, 0.0 - forward), secant)
        beyond = secant * target + ahead * (place - target)
        shear = lesser(shear, greater(greater(greater(level, heading), greater(on_secant, beyond)), before))
    shear = forward * shear
    limit = load(state, row + STRENGTH) * _strength_left(state, row, sway)
    furthest = if_below(
        shear,
        0.0,
        greater(0.0 - sway, load(state, row + NEGATIVE + REACH)),
        greater(sway, load(state, row + POSITIVE + REACH)),
    )
    cracking = load(state, row + STRENGTH) * (panel.k0 / panel.stiffness)
    limit = lesser(
        limit, load(state, row + _CRACKED) + _hardening(panel) * panel.stiffness * greater(furthest, cracking)
    )
    return clipped(shear, 0.0 - limit, limit)


@compiled
def commit(panel: Panel, state: Floats, row: int, sway: Lanes, shear: Lanes) -> None:
    """Make a trial the panel's past."""
    left = _strength_left(state, row, sway)
    store(state, row + SWAY, sway)
    store(state, row + SHEAR, shear)
    onward = greater(sway - load(state, row + POSITIVE + REACH), 0.0 - sway - load(state, row + NEGATIVE + REACH))
    changed = greater(onward, load(state, row + LEFT) - left)
    if not any_positive(changed):
        return
    store(state, row + LEFT, left)
    remembered = greater(load(state, row + STRENGTH), _LEAST_REMEMBERED * panel.gravity_strength)
    _remember(panel, state, row, row + POSITIVE, sway, remembered, changed)
    _remember(panel, state, row, row + NEGATIVE, 0.0 - sway, remembered, changed)
    reach, elastic = size(sway), remembered * (1 / panel.stiffness)
    level = if_below(reach, panel.k0 * elastic, 0.0, if_below(reach, panel.kr * elastic, 1.0, 2.0))
    for number in range(3):
        level = if_below(reach, load(state, row + _DROP3 + number), level, 3.0 + number)
    before = load(state, row + LEVEL)
    level = if_below(0.0, changed, greater(level, before), before)
    store(
        state,
        row + DAMAGED_IN_FLEXURE,
        if_below(before, level, load(state, row + FLEXURE_SHARE), load(state, row + DAMAGED_IN_FLEXURE)),
    )
    store(state, row + LEVEL, level)


@compiled
def _remember(panel: Panel, state: Floats, row: int, side: int, sway: Lanes, remembered: Lanes, changed: Lanes) -> None:
    """The unloading stiffness is ksec·μ^(−c1)·(1 − c2·(1 − β)), never under the secant, and never more than it was."""
    left, share = load(state, row + LEFT), load(state, row + FLEXURE_SHARE)
    there = if_below(load(state, side + REACH), sway, remembered, load(state, side + _STRENGTH_THERE))
    reach = greater(greater(sway, load(state, side + REACH)), _TINY)
    cracked = there * (panel.k0 * (1 - _hardening(panel))) + _hardening(panel) * panel.stiffness * reach
    peak = lesser(lesser(panel.stiffness * reach, cracked), there * left)
    ductility = reach * (panel.stiffness / panel.kr) / there
    unloading = peak / reach
    if any_positive(if_below(0.0, changed, ductility - 1, 0.0)):
        weakened = 1 - _blend(share, panel.shear.c2, panel.flexure.c2) * (1 - left)
        degraded = (
            panel.stiffness
            / panel.kr
            * power(ductility, 0.0 - _blend(share, panel.shear.c1, panel.flexure.c1))
            * weakened
        )
        unloading = if_below(1.0, ductility, greater(unloading, degraded), unloading)
    before = load(state, side + UNLOADING)
    unloading = if_below(0.0, changed, clipped(unloading, 1e-6 * panel.stiffness, before), before)
    store(state, side + UNLOADING, unloading)
    store(state, side + _PEAK, if_below(0.0, changed, lesser(peak, unloading * reach), load(state, side + _PEAK)))
    store(state, side + REACH, reach)
    store(state, side + _STRENGTH_THERE, there)


def reset(panels: np.ndarray, state: Floats, lane: int | slice = slice(None)) -> None:
    """Make the panels of some lanes new again."""
    each = state.reshape(len(panels), STATE_ROWS, -1).transpose(2, 0, 1)[lane]
    each[...] = 0
    each[..., LEFT], each[..., STRENGTH] = 1, panels["gravity_strength"]
    for side in (POSITIVE, NEGATIVE):
        each[..., side + UNLOADING], each[..., side + _STRENGTH_THERE] = panels["stiffness"], panels["gravity_strength"]


def field_of(state: Floats, field: int) -> Floats:
    """One row of every panel's state, by panel and lane."""
    return state[field::STATE_ROWS]
