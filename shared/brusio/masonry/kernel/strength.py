"""The strength Vy of a masonry panel: the shear at which it fails in its own plane (Sivori 2021, §2.1.1).

A pier has length B, thickness t and height H. It carries a compression N, so its mean stress is σ = N/(B·t), and H0
is the distance from its more loaded end to the point of zero moment. Its strength is the least of flexure, diagonal
cracking and sliding, and changes with N as the building sways. A spandrel's strength is worked out once, in NumPy.

Table 2.1 of the thesis swaps its two headings, and drops σ from the bracket for flexure. Both are corrected here.

A product with 1/x stands for a division wherever x is the same in all lanes, since it is faster.
"""

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.lanes import TINY, Lanes, clip, in_every_lane, maximum, minimum, sqrt
from brusio.masonry.kernel.records import Panel

# From the formulas for flexure and for diagonal cracking (Sivori 2021, Table 2.1).
STRESS_BLOCK = 0.85
"""The uniform stress on a crushed toe, over the compressive strength."""
TENSILE_OVER_SHEAR_STRENGTH = 1.5
"""ft over τ0."""
_LEAST_SLENDERNESS = 1.0
_MOST_SLENDERNESS = 1.5

# From the formulas for sliding and for tied spandrels, which are taken from secondary sources.
_FRICTION = 0.4
_MOST_PULL_OVER_CRUSHING = 0.4

# The rest are this project's own choices.
# fh, the compressive strength along the courses, over fc. No model states it.
_HORIZONTAL_OVER_VERTICAL_STRENGTH = 0.5
# The share of its depth over which the interlocking of units holds a spandrel, at the joints' cohesion.
_INTERLOCKED_DEPTH = 0.5
# Moment over shear means nothing when there is next to no shear. So the shear counts as at least this share of Mu/H.
_LEAST_SHEAR = 0.2
# Where the strength in shear is within this share of that in flexure, the two sets of parameters are blended, so that
# a small change of axial force cannot make the law jump.
_BLEND_WIDTH = 0.1


@compiled
def axial_stress(panel: Panel, compression: Lanes) -> Lanes:
    """σ = N/(B·t), in Pa. Compression is positive."""
    return compression * (1 / panel.area)


@compiled
def rocking_moment(panel: Panel, compression: Lanes) -> Lanes:
    """Mu = N·(B/2)·(1 − σ/(0.85·fc)), in N·m: the moment at which a pier rocks on its crushed toe."""
    crushed_share = axial_stress(panel, compression) * (1 / (STRESS_BLOCK * panel.compressive_strength))
    return maximum(compression * (panel.length / 2) * (1 - crushed_share), TINY)


@compiled
def flexural_strength(panel: Panel, compression: Lanes, shear_span: Lanes) -> Lanes:
    """V = Mu/H0, in N: the shear at which a pier rocks."""
    return rocking_moment(panel, compression) / shear_span


@compiled
def diagonal_cracking_strength(panel: Panel, compression: Lanes) -> Lanes:
    """V = B·t·(ft/b)·√(1 + σ/ft), in N, where b is H/B kept within 1 and 1.5 (Turnšek and Čačovič 1971)."""
    tensile = panel.tensile_strength
    slenderness = min(max(panel.height / panel.length, _LEAST_SLENDERNESS), _MOST_SLENDERNESS)
    return panel.area * tensile / slenderness * sqrt(1 + axial_stress(panel, compression) * (1 / tensile))


@compiled
def sliding_strength(panel: Panel, compression: Lanes, shear_span: Lanes) -> Lanes:
    """V = B'·t·fv0 + 0.4·N, in N: the shear at which a pier slides on a bed joint, of which B' is compressed.

    B' is B until the joint opens. Then the stress is a triangle, so B' = 3·(B/2 − V·H0/N). Solving for V gives
    V = (1.5·B·t·fv0 + 0.4·N)·N/(N + 3·t·fv0·H0).
    """
    bond = panel.area * panel.cohesion
    friction = _FRICTION * compression
    with_closed_joint = bond + friction
    with_open_joint = (1.5 * bond + friction) * compression / (compression + 3 * bond / panel.length * shear_span)
    return minimum(with_open_joint, with_closed_joint)


@compiled
def shear_span_of(panel: Panel, compression: Lanes, shear: Lanes, middle_moment: Lanes) -> Lanes:
    """H0 = H/2 + |M|/|V|, in m, from the shear V and the moment M at mid-height that a pier carries."""
    least_shear = rocking_moment(panel, compression) * (_LEAST_SHEAR / panel.height)
    return panel.height / 2 + abs(middle_moment) / maximum(abs(shear), least_shear)


@compiled
def panel_strength(panel: Panel, axial_force: Lanes, shear: Lanes, middle_moment: Lanes) -> tuple[Lanes, Lanes]:
    """Vy in N under the forces that a panel carries, and its flexure share: 0 if it fails in shear, 1 if in flexure.

    The axial force is positive in compression. A pier in tension has no strength.
    """
    if panel.fixed_strength > 0:
        return in_every_lane(panel.fixed_strength), in_every_lane(panel.fixed_flexure_share)
    compression = maximum(axial_force, TINY)
    shear_span = shear_span_of(panel, compression, shear, middle_moment)
    in_flexure = flexural_strength(panel, compression, shear_span)
    in_shear = diagonal_cracking_strength(panel, compression)
    if panel.cohesion > 0:
        in_shear = minimum(in_shear, sliding_strength(panel, compression, shear_span))
    flexure_share = clip(_leaning_to_flexure(in_shear, in_flexure), 0.0, 1.0)
    return minimum(in_flexure, in_shear), flexure_share


@compiled
def _leaning_to_flexure(in_shear: Lanes, in_flexure: Lanes) -> Lanes:
    """The flexure share before it is kept within 0 and 1. It is ½ where the two strengths are equal."""
    return 0.5 + (in_shear / in_flexure - 1) * (0.5 / _BLEND_WIDTH)


@compiled
def blend(flexure_share: Lanes, in_shear: float, in_flexure: float) -> Lanes:
    """A parameter of the law, between its value for a failure in shear and that for a failure in flexure."""
    return in_shear + flexure_share * (in_flexure - in_shear)


# Spandrels. Each function takes rows of a model's table of panels, whose `length` is a spandrel's depth h.


def spandrel_shear_strength(spandrels: np.ndarray) -> Floats:
    """V = h·t·fv0, in N, by spandrel. Irregular masonry has no fv0, and takes τ0 for it."""
    cohesion = np.where(spandrels["cohesion"] > 0, spandrels["cohesion"], spandrels["shear_strength"])
    return np.asarray(_section_m2(spandrels) * cohesion)


def spandrel_flexural_strength(spandrels: np.ndarray, spans_m: Floats) -> Floats:
    """V = 2·Mu/l, in N, by spandrel, where l is the span and Mu = Hp·(h/2)·(1 − Hp/(0.85·fh·h·t)).

    Hp is the pull that holds the spandrel together, and is at most 0.4·fh·h·t. It is the capacity of the tie or ring
    beam, or what the interlocking of the units gives if that is more.
    """
    crushing = _HORIZONTAL_OVER_VERTICAL_STRENGTH * spandrels["compressive_strength"] * _section_m2(spandrels)
    interlocking = _INTERLOCKED_DEPTH * spandrel_shear_strength(spandrels)
    pull = np.minimum(np.maximum(spandrels["tie_capacity"], interlocking), _MOST_PULL_OVER_CRUSHING * crushing)
    return np.asarray(pull * spandrels["length"] * (1 - pull / (STRESS_BLOCK * crushing)) / spans_m)


def spandrel_strength(spandrels: np.ndarray, spans_m: Floats) -> tuple[Floats, Floats]:
    """Vy in N and the flexure share, each by spandrel."""
    in_shear = spandrel_shear_strength(spandrels)
    in_flexure = spandrel_flexural_strength(spandrels, spans_m)
    flexure_share = np.clip(_leaning_to_flexure(in_shear, in_flexure), 0, 1)
    return np.minimum(in_shear, in_flexure), flexure_share


def _section_m2(spandrels: np.ndarray) -> Floats:
    return np.asarray(spandrels["length"] * spandrels["thickness"])
