r"""The law of a masonry panel: the shear that it carries after any history of sway (Sivori 2021, §2.1.1).

A panel is a pier or a spandrel. Its sway, in m, is how far one end has moved across its axis from the other, beyond
what the mean rotation of the two ends explains. Its drift is its sway over its height, or over a spandrel's span. Only
the shear is nonlinear. The axial force and the moment at mid-height stay elastic, so a panel that has failed still
carries its load.

Strength (`strength`). A pier's strength Vy is the least of flexure, diagonal cracking and, in regular masonry, sliding.
It follows the axial force, and is zero in tension. A spandrel's is fixed. With Vy comes the flexure share, which is 0
for a failure in shear, 1 for one in flexure, and in between where the two strengths are close. The drifts θ, the
residuals β and the cyclic parameters c1 to c4 have a value for each of the two failures, and the share blends them.

Backbone (`backbone`). Under a growing sway, in either direction, the shear follows this curve:

      shear
       Vy |         .--------.
    k0·Vy |    .  '           \
    β3·Vy |   /                '------.
          |  /                         \
    β4·Vy | /                           '------.
          |/                                    \
          +----+----+--------+--------+--------+-'---- drift
                             θ3       θ4       θ5
    level   0  | 1  |   2    |   3    |   4    |  5

It is elastic, with stiffness kel, until the panel cracks at k0·Vy. It then rises less steeply until the panel yields,
at Vy, where its secant stiffness is kel/kr. It stays there until the drift θ3, from which it drops steeply to β3·Vy.
From θ4 it drops to β4·Vy, and from θ5 to zero. Each of these five corners starts a damage level.

Cycles (`cycles`). A panel that has cracked but not yielded unloads along its secant to the origin. One that has yielded
unloads with a stiffness that falls as its damage grows, runs along a plateau, and then heads for the furthest point
that it has reached on the other side.

State (`records`). From one step to the next a panel remembers:

- its last sway and shear;
- β, the share of its strength that is left, which a drop on either side lowers for both;
- its damage level, and whether flexure or shear brought it;
- for each side, its furthest sway, its strength and the backbone's shear there, and its unloading stiffness.

The two simpler laws are this one with other parameters. The bilinear law has k0 = kr = 1, one drop to zero, and
elastic unloading. The elastoplastic law has no drop either, and a fixed strength.

In each step an analysis does this to every panel:

1. It gets Vy and the flexure share from `strength.panel_strength`, under the latest forces that it knows.
2. It hands them to `begin_step`. This is the only way in which the axial force enters the law.
3. It tries sways with `shear_at` until the building is in balance. Each trial starts from the end of the last step.
4. It accepts the last trial with `commit`, which alone changes what the panel remembers.

A time history does each once, so its strengths lag by a step. A pushover repeats the first three before it commits.

No closed cycle should create energy, whatever the axial force does. So a new strength can cut the shear but never raise
it at a fixed sway, the unloading stiffness never rises, and unloading is never less steep than the secant.
"""

from brusio.masonry.kernel.backbone import blend_backbone, damage_level_at, strength_left_at, within_backbone
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.cycles import cyclic_shear, lay_paths, remember
from brusio.masonry.kernel.lanes import Lanes, in_any_lane, where
from brusio.masonry.kernel.records import Panel, State


@compiled
def begin_step(panel: Panel, state: State, strength: Lanes, flexure_share: Lanes) -> None:
    """Fix the strength for the trials that follow, in N, and with it the backbone and the paths of reloading."""
    state.strength = strength
    state.flexure_share = flexure_share
    blend_backbone(panel, state)
    lay_paths(panel, state)


@compiled
def shear_at(panel: Panel, state: State, sway: Lanes) -> Lanes:
    """The shear in N if the panel moved from its last committed sway to this one, in m. It changes no state."""
    return within_backbone(panel, state, sway, cyclic_shear(panel, state, sway))


@compiled
def commit(panel: Panel, state: State, sway: Lanes, shear: Lanes) -> None:
    """End the step at a trial's sway and shear, and record the damage that it did."""
    state.sway = sway
    state.shear = shear
    strength_left = strength_left_at(state, sway)
    went_further = (sway > state.positive.reach) | (-sway > state.negative.reach)
    memory_changes = went_further | (strength_left < state.strength_left)
    if not in_any_lane(memory_changes):
        return

    state.strength_left = strength_left
    remember(panel, state, state.positive, sway, memory_changes)
    remember(panel, state, state.negative, -sway, memory_changes)

    level = damage_level_at(panel, state, sway)
    level_rose = memory_changes & (level > state.damage_level)
    state.damage_level = where(level_rose, level, state.damage_level)
    state.flexure_share_at_damage = where(level_rose, state.flexure_share, state.flexure_share_at_damage)
