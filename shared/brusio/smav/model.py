"""The modal model of SMAV: the modes that count, their participation and their drifts (Sivori 2021, §2.1.2).

In the formulas φ is a mode's motion, M the mass matrix, and b a unit translation of the whole building along an axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.modal.modes import Mode
from brusio.smav.expansion import ROTATION, Layout
from brusio.smav.mode_use import ModeUse, uses_of
from brusio.smav.profiles import Profile

AXES = ("x", "y")
BOTH_AXES = (0, 1)

# Shares of the building's mass along an axis. The thesis asks that the kept modes' sum lie between 85 and 100 %.
ENOUGH_MASS = 0.85
"""What the modes should carry together."""
WHOLE_MASS = 1.005
"""All of the mass, with room for a sum that still rounds to 100 %."""
# Real tests are incomplete, so this project chose wider bounds for what can be judged at all.
LEAST_COVERED = 0.70
"""With less, a mode that matters may be missing, and the drift may be far too low."""
MOST_COVERED = 1.10
"""With more, some mass is counted twice, and the drift may be too high."""
CARRIES_MASS = 0.1
"""A mode with more than this matters to the drift along the axis."""
SHOWS_DRIFT = 0.01
"""Modes with less than this tell nothing of the drift along the axis."""

# A corner is moved this share of the way to its polygon's centre, to tell on which side of an edge it lies.
_INWARD_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class ModalModel:
    """A building as its modes, with one `profile` up the height. `uses` has every mode, and the arrays the kept ones.

    - `motions` is φ by mode, polygon and coordinate, at unit modal mass.
    - `drifts` is the interstorey drift of those motions by mode, corner and axis, at every corner of every polygon.
    - `corner_storeys` is the storey of each corner, from 0.
    - `roof` is their roof drift by mode and axis: the displacement of the roof's centre of mass over the height.
    - With `oblique`, the modes are not taken to be orthogonal, and their participations are those whose sum ΣΓφ comes
      nearest to b. Only samples use this, and only where `torsion.skews_modes`.
    """

    layout: Layout
    profile: Profile
    uses: tuple[ModeUse, ...]
    frequencies_hz: Floats
    motions: Floats
    drifts: Floats
    corner_storeys: Integers
    roof: Floats
    oblique: bool = False

    @property
    def kept(self) -> list[ModeUse]:
        """The modes that count, in rising order of frequency."""
        return [use for use in self.uses if use.why_left_out is None]

    @property
    def mass_ratios(self) -> Floats:
        """The share of the mass that the kept modes carry, summed over them, by axis."""
        by_mode = np.reshape([use.mass_ratios for use in self.kept], (-1, len(AXES)))
        return np.asarray(by_mode.sum(axis=0))

    @property
    def modal_loads(self) -> Floats:
        """φᵀMb by mode and axis, in √kg. For orthogonal modes it is the participation Γ."""
        return np.asarray((self.motions * self.layout.masses).sum(axis=1)[:, :ROTATION])

    @property
    def spanned_mass_ratios(self) -> Floats:
        """The share of the mass that the best blend of the kept modes carries, by axis.

        It is Lᵀ(ΦᵀMΦ)⁻¹L over the total mass, with L the `modal_loads`. For orthogonal modes it equals `mass_ratios`.
        """
        loads = self.modal_loads
        shares = np.linalg.pinv(self.orthogonality) @ loads
        return np.asarray((loads * shares).sum(axis=0) / self.layout.survey.mass_kg)

    @property
    def orthogonality(self) -> Floats:
        """φᵢᵀMφⱼ by mode and mode, which for true modes is the identity."""
        return np.asarray(np.einsum("ipc,pc,jpc->ij", self.motions, self.layout.masses, self.motions))

    @property
    def worst_coupling(self) -> float:
        """The largest departure of `orthogonality` from the identity. Some mode must be kept."""
        return float(np.abs(self.orthogonality - np.eye(len(self.motions))).max())

    def leading(self, axis: int) -> ModeUse:
        """The kept mode that carries most mass along an axis."""
        return max(self.kept, key=lambda use: use.mass_ratios[axis])

    def floor_motions(self, use: ModeUse, axis: int) -> Floats:
        """The motion of each floor's centre of mass along an axis, in one mode at unit modal mass."""
        masses_kg = self.layout.masses[:, 0]
        moments = np.bincount(self.layout.storeys, masses_kg * use.motion[:, axis])
        return np.asarray(moments / np.bincount(self.layout.storeys, masses_kg))

    def participation(self, mass_factors: Floats) -> Floats:
        """Γ = φᵀMb / φᵀMφ by case, mode and axis, with the masses multiplied by factors by case and storey."""
        factors = mass_factors[:, self.layout.storeys]
        inertia_forces = self.motions * self.layout.masses
        loads = np.tensordot(factors, inertia_forces[:, :, :ROTATION], axes=(1, 1))
        if self.oblique:
            products_by_polygon = np.einsum("ipc,jpc->pij", inertia_forces, self.motions)
            modal_mass_matrices = np.tensordot(factors, products_by_polygon, axes=1)
            return np.asarray(np.linalg.pinv(modal_mass_matrices, hermitian=True) @ loads)
        modal_masses = factors @ (inertia_forces * self.motions).sum(axis=2).T
        return np.asarray(loads / modal_masses[:, :, None])


def modal_model(layout: Layout, modes: Sequence[Mode], profile: Profile) -> ModalModel:
    """The model of modes in rising order of frequency, each with a value or NaN for each of the survey's sensors."""
    uses = uses_of(layout, modes, profile)
    kept = [use for use in uses if use.is_kept]
    motions = np.reshape([use.motion for use in kept], (len(kept), *layout.masses.shape))
    heights_m = np.array([storey.height_m for storey in layout.survey.storeys])
    corners_m = np.vstack([polygon.outline_m for polygon in layout.polygons])
    corner_counts = [len(polygon.outline_m) for polygon in layout.polygons]
    corner_polygons = np.repeat(np.arange(len(layout.polygons)), corner_counts)
    corner_storeys = layout.storeys[corner_polygons]
    return ModalModel(
        layout=layout,
        profile=profile,
        uses=uses,
        frequencies_hz=np.array([use.mode.frequency_hz for use in kept]),
        motions=motions,
        drifts=_over_floor_below(layout, motions, corner_polygons, corners_m) / heights_m[corner_storeys, None],
        corner_storeys=corner_storeys,
        roof=_roof_displacements(layout, motions) / heights_m.sum(),
    )


def _over_floor_below(layout: Layout, motions: Floats, polygons: Integers, corners_m: Floats) -> Floats:
    """The displacement of each corner less that of the point below it, by mode, corner and axis."""
    displacements = layout.displacement(motions, polygons, corners_m)
    # A corner shared by two polygons below stands on the one that lies under its own polygon.
    just_inside_m = corners_m + _INWARD_SHARE * (layout.centres_m[polygons] - corners_m)
    levels = layout.storeys[polygons]
    for level in range(1, len(layout.survey.storeys)):
        on_level = levels == level
        polygons_below = layout.nearest(level - 1, just_inside_m[on_level])
        displacements[:, on_level] -= layout.displacement(motions, polygons_below, corners_m[on_level])
    return displacements


def _roof_displacements(layout: Layout, motions: Floats) -> Floats:
    """The displacement of the roof's centre of mass, by mode and axis."""
    if len(motions) == 0:
        return np.zeros((0, len(AXES)))
    on_roof = slice(layout.first[-2], None)
    return np.asarray(np.average(motions[:, on_roof, :ROTATION], axis=1, weights=layout.masses[on_roof, 0]))
