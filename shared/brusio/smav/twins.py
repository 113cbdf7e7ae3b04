"""Twin modes: those of a square building share a frequency, and are identified as complex blends of each other.

No blend is a mode, but the plane that they span is sound. Any real, mass-orthogonal basis of it is a set of modes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from brusio.arrays import Floats
from brusio.modal.comparison import mostly_real
from brusio.modal.modes import Mode
from brusio.smav.expansion import Layout, expand
from brusio.smav.mode_use import LEAST_COLLINEARITY, mass_ratios_of, mass_weighted

# Every threshold here is this project's own choice.
# Modes blend when they lie within about the sum of their half-widths.
_TWIN_FREQUENCY_RATIO = 1.05
# A shape with this much phase collinearity is as good as real.
_REAL_COLLINEARITY = 0.9
# Real shapes can be blends too, if their frequencies all but coincide and they are far from orthogonal.
_SAME_FREQUENCY_RATIO = 1.02
_MOST_COUPLING = 0.3
# Blends of n modes span n directions. The weakest must be this large against the strongest, or the modes are one peak
# found twice.
_LEAST_LAST_DIRECTION = 0.3
# Any further direction must be this small against that weakest one, or they are blends of more than n modes.
_MOST_OUTSIDE_SPAN = 0.35
# Two translations, or those and the torsion.
_GROUP_SIZES = (2, 3)
# A first translation carries more than this share of the mass, and its second mode is over twice its frequency.
_TRANSLATION_MASS_RATIO = 0.5
_SECOND_MODE_RATIO = 2.0


@dataclass(frozen=True, eq=False)
class Untangled:
    """Modes in rising order of frequency, with real, mass-orthogonal shapes for the twins among them.

    `sources` is, for each, the index of the identified mode that it came from. `twins` are groups of indices into
    `modes`.
    """

    modes: tuple[Mode, ...]
    sources: tuple[int, ...]
    twins: tuple[tuple[int, ...], ...]


def untangled(layout: Layout, identified: Sequence[Mode]) -> Untangled:
    """The identified modes, which are in rising order of frequency, with their twins made real."""
    sources = list(range(len(identified)))
    if layout.survey.shapes_assumed:
        return Untangled(tuple(identified), tuple(sources), ())
    lone = _lone_blend(layout, identified)
    if lone is not None:
        # It is taken twice, and the two copies then become the two translations.
        sources.insert(lone, lone)
    modes = [identified[index] for index in sources]
    groups: list[tuple[int, ...]] = []
    for size in _GROUP_SIZES:
        for group in _close_groups(modes, size):
            if any(index in taken for taken in groups for index in group):
                continue
            shapes = _real_basis(layout, [modes[index] for index in group])
            if shapes is None:
                continue
            groups.append(group)
            for index, shape in zip(group, shapes, strict=True):
                modes[index] = replace(modes[index], complex_shape=shape.astype(complex))
    return Untangled(tuple(modes), tuple(sources), tuple(sorted(groups)))


def _lone_blend(layout: Layout, modes: Sequence[Mode]) -> int | None:
    """The index of a mode that stands for both first translations at once, if there is one.

    Twins that all but coincide can be identified as one mode, whose real and imaginary parts are the two translations.
    """
    if all(mode.phase_collinearity >= LEAST_COLLINEARITY for mode in modes):
        return None

    def translates(shape: Floats) -> bool:
        return sum(mass_ratios_of(layout, expand(layout, shape).motion)) >= _TRANSLATION_MASS_RATIO

    translations = [index for index, mode in enumerate(modes) if translates(mode.shape)]
    if not translations:
        return None
    lowest, *others = translations
    blend = modes[lowest]
    is_alone = all(modes[index].frequency_hz > _SECOND_MODE_RATIO * blend.frequency_hz for index in others)
    is_complex = blend.phase_collinearity < LEAST_COLLINEARITY and not blend.accepted
    if not (is_alone and is_complex):
        return None
    # Its real part is one translation, so its imaginary part must be the other.
    return lowest if translates(mostly_real(blend.complex_shape).imag) else None


def _close_groups(modes: Sequence[Mode], size: int) -> list[tuple[int, ...]]:
    """Each set of so many modes that are close enough to blend, the closest first."""

    def spread(group: tuple[int, ...]) -> float:
        return modes[group[-1]].frequency_hz / modes[group[0]].frequency_hz

    groups = []
    for first in range(len(modes)):
        near = [other for other in range(first + 1, len(modes)) if spread((first, other)) < _TWIN_FREQUENCY_RATIO]
        groups += [(first, *others) for others in combinations(near, size - 1)]
    return sorted(groups, key=spread)


def _real_basis(layout: Layout, twins: Sequence[Mode]) -> Floats | None:
    """Real, mass-orthogonal shapes by mode and sensor that span the same motions, or None if these are no blends."""
    count = len(twins)
    is_real = all(mode.phase_collinearity >= _REAL_COLLINEARITY for mode in twins)
    if is_real and twins[-1].frequency_hz > _SAME_FREQUENCY_RATIO * twins[0].frequency_hz:
        return None
    shapes = np.array([mostly_real(mode.complex_shape) for mode in twins])
    unseen = np.isnan(shapes)
    if np.any(unseen != unseen[0]):
        return None
    # The real parts of all the shapes come first, and then the imaginary ones.
    parts = np.vstack([shapes.real, shapes.imag])
    motions = np.array([mass_weighted(layout, expand(layout, part).motion) for part in parts])
    sizes = np.hypot(np.linalg.norm(motions[:count], axis=1), np.linalg.norm(motions[count:], axis=1))
    if not sizes.all():
        return None
    # Each complex mode is brought to unit modal mass.
    part_sizes = np.tile(sizes, 2)[:, None]
    parts /= part_sizes
    motions /= part_sizes
    real_motions = motions[:count]
    coupling = np.abs(np.triu(real_motions @ real_motions.T, 1)).max()
    if is_real and coupling <= _MOST_COUPLING:
        return None
    return _basis_of_span(parts, motions, count)


def _basis_of_span(parts: Floats, motions: Floats, count: int) -> Floats | None:
    """So many mass-orthogonal shapes that span the parts, or None if the parts span more directions or fewer.

    `parts` are real shapes by part and sensor, and `motions` are the same over the building, weighted by mass.
    """
    # The directions are mass-orthogonal motions, in falling order of how far the parts extend along them. Each column
    # of the mixing, over its extent, is the sum of parts that gives one direction.
    mixing, extents, directions = np.linalg.svd(motions, full_matrices=False)
    last = extents[count - 1]
    spans_fewer = last < _LEAST_LAST_DIRECTION * extents[0]
    spans_more = extents[count:].max(initial=0) > _MOST_OUTSIDE_SPAN * last
    if spans_fewer or spans_more:
        return None
    basis = (mixing[:, :count] / extents[:count]).T @ parts
    # The basis is turned so that each mode keeps as much of its own real shape as the ones before it leave.
    turn, _ = np.linalg.qr(directions[:count] @ motions[:count].T)
    return np.asarray(turn.T @ basis)
