"""The strength Vy of a masonry panel: the shear at which it fails in its own plane (Sivori 2021, §2.1.1).

A pier's strength is the least of flexure, diagonal cracking and sliding, and changes with N as the building sways. A
spandrel's is the lesser of shear and flexure, and is worked out once, before the analysis.

    B, t, H   a pier's length along its wall, its thickness and its height, in m
    H0        its shear span, in m: from the end with the larger moment to the point of zero moment
    N, σ      its compression in newtons, and its mean stress N/(B·t) in Pa
    fc        the masonry's compressive strength, in Pa
    τ0, ft    its shear strength in diagonal cracking under no compression, and its tensile strength 1.5·τ0, in Pa
    fv0       the cohesion of its bed joints, in Pa. It is 0 for irregular masonry, which is not checked for sliding

The formulas for a pier's flexure and diagonal cracking are from Table 2.1 of the thesis. As printed, each stands under
the other's heading, and that for flexure has 1/(0.85·fc) for σ/(0.85·fc). The thesis has no formulas for sliding or for
spandrels. Those here are from secondary sources, and have not been checked against an original.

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
# The bounds of b, the factor for the distribution of shear stress over the section.
_LEAST_SLENDERNESS = 1.0
_MOST_SLENDERNESS = 1.5

# From the formulas for sliding and for tied spandrels.
# The coefficient of friction on a bed joint.
_FRICTION = 0.4
# The most that a spandrel's strut may carry, over the force fh·h·t that would crush its whole section.
_MOST_STRUT_OVER_CRUSHING = 0.4

# The rest are this project's own choices.
# fh, the compressive strength along the courses, over fc. A model's materials have no fh of their own.
_HORIZONTAL_OVER_VERTICAL_STRENGTH = 0.5
# The share of its depth over which the interlocking of units holds a spandrel, at the joints' cohesion.
_INTERLOCKED_DEPTH = 0.5
# Moment over shear means nothing when there is next to no shear. So the shear counts as at least this share of Mu/H.
_LEAST_SHEAR = 0.2
# Where the strength in shear is within this share of that in flexure, the two sets of parameters are blended, so that
# a small change of axial force cannot make the law jump. The thesis has such a band of hybrid failure, but no width.
_BLEND_WIDTH = 0.1


@compiled
def axial_stress(panel: Panel, compression: Lanes) -> Lanes:
    """σ = N/(B·t), in Pa. Compression is positive."""
    return compression * (1 / panel.area)


@compiled
def rocking_moment(panel: Panel, compression: Lanes) -> Lanes:
    """Mu = N·(B/2)·(1 − σ/(0.85·fc)), in N·m: the moment at which a pier rocks on its crushed toe.

    It falls to zero at σ = 0.85·fc, where the whole section is crushed, and stays there.
    """
    crushed_share = axial_stress(panel, compression) * (1 / (STRESS_BLOCK * panel.compressive_strength))
    return maximum(compression * (panel.length / 2) * (1 - crushed_share), TINY)


@compiled
def flexural_strength(panel: Panel, compression: Lanes, shear_span_m: Lanes) -> Lanes:
    """V = Mu/H0, in N: the shear at which a pier rocks."""
    return rocking_moment(panel, compression) / shear_span_m


@compiled
def diagonal_cracking_strength(panel: Panel, compression: Lanes) -> Lanes:
    """V = B·t·(ft/b)·√(1 + σ/ft), in N, where b is H/B kept within 1 and 1.5.

    It is the criterion of Turnšek and Čačovič (1971), as modified by Turnšek and Sheppard (1980).
    """
    tensile = panel.tensile_strength
    slenderness = min(max(panel.height / panel.length, _LEAST_SLENDERNESS), _MOST_SLENDERNESS)
    return panel.area * tensile / slenderness * sqrt(1 + axial_stress(panel, compression) * (1 / tensile))


@compiled
def sliding_strength(panel: Panel, compression: Lanes, shear_span_m: Lanes) -> Lanes:
    """V = B'·t·fv0 + 0.4·N, in N: the shear at which a pier slides on a bed joint, of which B' is compressed.

    B' is B until the joint opens. Then the stress is a triangle, so B' = 3·(B/2 − V·H0/N). Solving for V gives
    V = (1.5·B·t·fv0 + 0.4·N)·N/(N + 3·t·fv0·H0). That exceeds the closed joint's strength just when it would need
    B' > B, so the lesser of the two is the one that holds.
    """
    bond = panel.area * panel.cohesion
    friction = _FRICTION * compression
    with_closed_joint = bond + friction
    with_open_joint = (1.5 * bond + friction) * compression / (compression + 3 * bond / panel.length * shear_span_m)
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
    # Tension counts as no compression, which leaves no strength in flexure.
    compression = maximum(axial_force, TINY)
    shear_span_m = shear_span_of(panel, compression, shear, middle_moment)
    in_flexure = flexural_strength(panel, compression, shear_span_m)
    in_shear = diagonal_cracking_strength(panel, compression)
    can_slide = panel.cohesion > 0
    if can_slide:
        in_shear = minimum(in_shear, sliding_strength(panel, compression, shear_span_m))
    flexure_share = clip(_leaning_to_flexure(in_shear, in_flexure), 0.0, 1.0)
    return minimum(in_flexure, in_shear), flexure_share


@compiled
def _leaning_to_flexure(in_shear: Lanes, in_flexure: Lanes) -> Lanes:
    """The flexure share before it is kept within 0 and 1. It is ½ at equal strengths, and takes arrays too."""
    return 0.5 + (in_shear / in_flexure - 1) * (0.5 / _BLEND_WIDTH)


@compiled
def blend(flexure_share: Lanes, in_shear: float, in_flexure: float) -> Lanes:
    """A parameter of the law, between its value for a failure in shear and that for a failure in flexure."""
    return in_shear + flexure_share * (in_flexure - in_shear)


# Spandrels. Each function takes rows of a model's table of panels, whose `length` is a spandrel's depth h and whose
# `shear_strength` is the stress τ0.


def spandrel_shear_strength(spandrels: np.ndarray) -> Floats:
    """V = h·t·fv0, in N, by spandrel. Irregular masonry has no fv0, and takes τ0 for it."""
    cohesion = np.where(spandrels["cohesion"] > 0, spandrels["cohesion"], spandrels["shear_strength"])
    return np.asarray(_section_m2(spandrels) * cohesion)


def spandrel_flexural_strength(spandrels: np.ndarray, spans_m: Floats) -> Floats:
    """V = 2·Mu/l, in N, by spandrel, where l is the span and Mu = Hp·(h/2)·(1 − Hp/(0.85·fh·h·t)).

    This is a pier's rocking turned on its side, with the strength fh along the courses for fc. In place of N it has
    Hp, the horizontal force in the spandrel's strut, which something must balance in tension. That is the tie or ring
    beam, or the interlocking of the units if it gives more. Hp is at most 0.4·fh·h·t.
    """
    crushing = _HORIZONTAL_OVER_VERTICAL_STRENGTH * spandrels["compressive_strength"] * _section_m2(spandrels)
    interlocking = _INTERLOCKED_DEPTH * spandrel_shear_strength(spandrels)
    tension_capacity = np.maximum(spandrels["tie_capacity"], interlocking)
    strut_force = np.minimum(tension_capacity, _MOST_STRUT_OVER_CRUSHING * crushing)
    moment = strut_force * (spandrels["length"] / 2) * (1 - strut_force / (STRESS_BLOCK * crushing))
    return np.asarray(2 * moment / spans_m)


def spandrel_strength(spandrels: np.ndarray, spans_m: Floats) -> tuple[Floats, Floats]:
    """Vy in N and the flexure share, each by spandrel."""
    in_shear = spandrel_shear_strength(spandrels)
    in_flexure = spandrel_flexural_strength(spandrels, spans_m)
    flexure_share = np.clip(_leaning_to_flexure(in_shear, in_flexure), 0, 1)
    return np.minimum(in_shear, in_flexure), flexure_share


def _section_m2(spandrels: np.ndarray) -> Floats:
    return np.asarray(spandrels["length"] * spandrels["thickness"])
