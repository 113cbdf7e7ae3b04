"""The modal model of SMAV: which modes count, their participation, and the four checks (Sivori 2021, §2.1.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats
from brusio.modal.modes import Mode
from brusio.smav.expansion import Expansion, Layout, Profile, expand

LEAST_RIGID_MAC = 0.90
COVERED = (0.70, 1.10)
LEAST_COLLINEARITY = 0.5
REPEATS = 0.8
"""Two shapes are the same if the square of their product through the mass matrix is more than this."""
CARRIES_MASS = 0.1
"""A mode with more than this share of the mass along an axis matters to the drift along it."""
SHOWS_DRIFT = 0.01
"""Modes with less of the mass than this along an axis tell nothing of the drift along it."""
AXES = ("x", "y")


@dataclass(frozen=True, eq=False)
class ModeUse:
    """What became of one mode. `left_out` is the warning's name and the reason, or None if the mode counts."""

    mode: Mode
    motion: Floats
    known: Flags
    rigid_mac: float | None
    mass_ratios: tuple[float, float]
    left_out: tuple[str, str] | None


@dataclass(frozen=True, eq=False)
class ModalModel:
    """The arrays are by kept mode. Each `motion` is scaled to unit modal mass.

    `drifts` is by mode, corner and axis, `corner_storeys` tells each corner's storey, and `roof` is by mode and axis.
    With `oblique`, the modes share the ground's motion by least squares, and are not taken to be orthogonal.
    """

    layout: Layout
    profile: Profile
    uses: tuple[ModeUse, ...]
    frequencies_hz: Floats
    motions: Floats
    drifts: Floats
    corner_storeys: np.ndarray
    roof: Floats
    oblique: bool = False

    @property
    def kept(self) -> list[ModeUse]:
        return [use for use in self.uses if use.left_out is None]

    @property
    def mass_ratios(self) -> Floats:
        """The sums over the kept modes, along x and y."""
        return np.asarray(np.reshape([use.mass_ratios for use in self.kept], (-1, 2)).sum(axis=0))

    @property
    def modal_loads(self) -> Floats:
        """φᵀMb by kept mode and axis, in √kg. For orthogonal modes it is the participation Γ."""
        return np.asarray((self.motions * self.layout.masses).sum(axis=1)[:, :2])

    @property
    def spanned_mass_ratios(self) -> Floats:
        """The mass along x and y that the kept modes can move together. If they are orthogonal, it is their sum."""
        loads = self.modal_loads
        shares = np.linalg.pinv(self.orthogonality) @ loads
        return np.asarray((loads * shares).sum(axis=0) / self.layout.survey.mass_kg)

    @property
    def orthogonality(self) -> Floats:
        """φᵢᵀMφⱼ, which for true modes is the identity."""
        return np.asarray(np.einsum("ipc,pc,jpc->ij", self.motions, self.layout.masses, self.motions))

    def leading(self, axis: int) -> ModeUse:
        """The kept mode that carries most mass along an axis."""
        return max(self.kept, key=lambda use: use.mass_ratios[axis])

    def floor_motions(self, use: ModeUse, axis: int) -> Floats:
        """The motion of each floor's centre of mass along an axis, in one mode at unit modal mass."""
        masses = self.layout.masses[:, 0]
        moments = np.bincount(self.layout.storeys, masses * use.motion[:, axis])
        return np.asarray(moments / np.bincount(self.layout.storeys, masses))

    def participation(self, mass_factors: Floats) -> Floats:
        """Γ by case, mode and axis, for storey masses multiplied by factors by case and storey."""
        weighted = self.motions * self.layout.masses
        factors = mass_factors[:, self.layout.storeys]
        loads = np.tensordot(factors, weighted[:, :, :2], axes=(1, 1))
        if self.oblique:
            products = np.einsum("ipc,jpc->pij", weighted, self.motions)
            return np.asarray(np.linalg.pinv(np.tensordot(factors, products, axes=1), hermitian=True) @ loads)
        modal_mass = factors @ (weighted * self.motions).sum(axis=2).T
        return np.asarray(loads / modal_mass[:, :, None])


def modal_model(layout: Layout, modes: Sequence[Mode], profile: Profile) -> ModalModel:
    """`modes` are in rising order of frequency, with a value or NaN for each of the survey's sensors."""
    uses: list[ModeUse] = []
    for mode in modes:
        uses.append(_use(layout, mode, expand(layout, mode.shape, profile), uses))
    kept = [use for use in uses if use.left_out is None]
    motions = np.reshape([use.motion for use in kept], (len(kept), len(layout.polygons), 3))
    owners = np.concatenate([np.full(len(p.outline_m), index) for index, p in enumerate(layout.polygons)])
    corners = np.vstack([polygon.outline_m for polygon in layout.polygons])
    storeys = layout.storeys[owners]
    relative = layout.displacement(motions, owners, corners)
    # A corner shared by two polygons below stands on the one that lies under its own polygon.
    inward = corners + 1e-3 * (layout.centres_m[owners] - corners)
    for level in range(1, len(layout.survey.storeys)):
        here = storeys == level
        relative[:, here] -= layout.displacement(motions, layout.nearest(level - 1, inward[here]), corners[here])
    heights = np.array([storey.height_m for storey in layout.survey.storeys])
    top = slice(layout.first[-2], None)
    roof = np.average(motions[:, top, :2], axis=1, weights=layout.masses[top, 0]) if kept else np.zeros((0, 2))
    frequencies = np.array([use.mode.frequency_hz for use in kept])
    drifts = relative / heights[storeys, None]
    return ModalModel(layout, profile, tuple(uses), frequencies, motions, drifts, storeys, roof / heights.sum())


def mass_ratios_of(layout: Layout, motion: Floats) -> tuple[float, float]:
    """The effective mass ratios Γ²/M along x and y of a motion of any size, by polygon and coordinate (eq. 2.4)."""
    modal_mass = float((motion**2 * layout.masses).sum())
    if modal_mass == 0:
        return 0.0, 0.0
    ratios = (motion * layout.masses).sum(axis=0) ** 2 / (modal_mass * layout.masses[:, 0].sum())
    return float(ratios[0]), float(ratios[1])


def _use(layout: Layout, mode: Mode, expansion: Expansion, lower: list[ModeUse]) -> ModeUse:
    modal_mass = float((expansion.motion**2 * layout.masses).sum())
    motion = expansion.motion / np.sqrt(modal_mass) if modal_mass > 0 else expansion.motion
    reason = None
    if modal_mass == 0 or (not mode.accepted and horizontal_share(layout, mode) < 0.5):
        reason = "mode_not_horizontal", "it barely moves the floors' horizontal sensors"
    elif not mode.accepted:
        reason = _unfit(mode, expansion.rigid_mac) or _repeat(motion * np.sqrt(layout.masses), layout, lower)
    return ModeUse(mode, motion, expansion.known, expansion.rigid_mac, mass_ratios_of(layout, motion), reason)


def horizontal_share(layout: Layout, mode: Mode) -> float:
    """The share of a shape's power that is in the floors' horizontal sensors."""
    power = np.nan_to_num(mode.shape) ** 2
    return float(power[[s.storey > 0 and not s.is_vertical for s in layout.survey.sensors]].sum() / power.sum())


def _unfit(mode: Mode, rigid_mac: float | None) -> tuple[str, str] | None:
    if rigid_mac is not None and rigid_mac < LEAST_RIGID_MAC:
        return "mode_not_rigid", f"it does not fit a rigid floor (MAC {rigid_mac:.2f}, under {LEAST_RIGID_MAC:.2f})"
    if mode.phase_collinearity < LEAST_COLLINEARITY:
        return "mode_complex", f"its sensors do not move in phase (collinearity {mode.phase_collinearity:.2f})"
    return None


def _repeat(weighted: Floats, layout: Layout, lower: list[ModeUse]) -> tuple[str, str] | None:
    """A higher mode that too few sensors make look like a lower one, or like a blend of lower ones."""
    vector = weighted.ravel()
    others = [(use.motion * np.sqrt(layout.masses)).ravel() for use in lower]
    for number, (use, other) in enumerate(zip(lower, others, strict=True), 1):
        if (vector @ other) ** 2 > REPEATS and (use.left_out is None or use.left_out[0] == "mode_not_rigid"):
            return "mode_repeats", f"at these sensors it repeats the shape of mode {number}"
    basis = np.reshape(
        [other for use, other in zip(lower, others, strict=True) if use.left_out is None], (-1, len(vector))
    )
    if len(basis) and np.sum((basis.T @ np.linalg.lstsq(basis.T, vector, rcond=0.1)[0]) ** 2) > REPEATS:
        return "mode_repeats", "at these sensors it repeats a blend of the lower modes' shapes"
    return None
