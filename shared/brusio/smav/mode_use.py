"""Which of the measured modes count in the response, and why each of the others is left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats
from brusio.catalogue.reasons import Reason, because
from brusio.modal.modes import Mode
from brusio.smav.expansion import Layout, expand
from brusio.smav.profiles import Profile

# These thresholds are this project's own choices.
LEAST_RIGID_MAC = 0.90
"""A shape that agrees less than this with its rigid fit is one of a floor that deforms, or has a faulty sensor."""
LEAST_COLLINEARITY = 0.5
"""The sensors of a true mode move in phase. With less phase collinearity than this, no real shape describes them."""
REPEATS = 0.8
"""Two shapes of unit modal mass are the same if the square of their product through the mass matrix exceeds this."""
# A mode with less of its power than this in the floors' horizontal sensors is a vertical one, or the ground's.
_LEAST_HORIZONTAL_SHARE = 0.5
# A blend of lower modes leaves out what they span more weakly than this, since that is mostly their errors.
_WEAKEST_IN_BLEND = 0.1


@dataclass(frozen=True, eq=False)
class ModeUse:
    """What became of one mode.

    `motion`, `known` and `rigid_mac` are those of its `Expansion`, with the motion scaled so that φᵀMφ = 1 (Sivori
    2021, eq. 2.3). `mass_ratios` are the shares of the building's mass that it carries along x and y. `why_left_out` is
    why it does not count in the response, or None if it does.
    """

    mode: Mode
    motion: Floats
    known: Flags
    rigid_mac: float | None
    mass_ratios: tuple[float, float]
    why_left_out: Reason | None

    @property
    def left_out(self) -> tuple[str, str] | None:
        """The name and the words of `why_left_out`, as programs that read an assessment's models know them."""
        return None if self.why_left_out is None else (self.why_left_out.name, str(self.why_left_out))

    @property
    def is_kept(self) -> bool:
        """Whether it counts in the response."""
        return self.why_left_out is None

    @property
    def is_not_rigid(self) -> bool:
        """Whether it is left out because it does not fit rigid floors."""
        return self.why_left_out is not None and self.why_left_out.name == "mode_not_rigid"

    @property
    def is_repeat(self) -> bool:
        """Whether it is left out because the sensors cannot tell it from lower modes."""
        return self.why_left_out is not None and self.why_left_out.name == "mode_repeats"


def uses_of(layout: Layout, modes: Sequence[Mode], profile: Profile) -> tuple[ModeUse, ...]:
    """What becomes of each of some modes, which are in rising order of frequency."""
    uses: list[ModeUse] = []
    for mode in modes:
        expansion = expand(layout, mode.shape, profile)
        modal_mass = _modal_mass(layout, expansion.motion)
        if modal_mass == 0:
            motion = expansion.motion
            why_left_out: Reason | None = because("mode_not_horizontal")
        else:
            motion = expansion.motion / np.sqrt(modal_mass)
            why_left_out = _reason_to_leave_out(layout, mode, motion, expansion.rigid_mac, lower=uses)
        use = ModeUse(
            mode=mode,
            motion=motion,
            known=expansion.known,
            rigid_mac=expansion.rigid_mac,
            mass_ratios=mass_ratios_of(layout, motion),
            why_left_out=why_left_out,
        )
        uses.append(use)
    return tuple(uses)


def mass_ratios_of(layout: Layout, motion: Floats) -> tuple[float, float]:
    """The effective mass ratios along x and y, (φᵀMb)² / (φᵀMφ · total mass), of a motion of any size.

    This is eq. 2.4 of Sivori (2021), where the division by the total mass is not printed.
    """
    modal_mass = _modal_mass(layout, motion)
    if modal_mass == 0:
        return 0.0, 0.0
    loads = (motion * layout.masses).sum(axis=0)
    total_mass_kg = layout.masses[:, 0].sum()
    ratios = loads**2 / (modal_mass * total_mass_kg)
    return float(ratios[0]), float(ratios[1])


def horizontal_share(layout: Layout, mode: Mode) -> float:
    """The share of a shape's power that is in the floors' horizontal sensors."""
    power = np.nan_to_num(mode.shape) ** 2
    is_horizontal_on_floor = [sensor.storey > 0 and not sensor.is_vertical for sensor in layout.survey.sensors]
    return float(power[is_horizontal_on_floor].sum() / power.sum())


def mass_weighted(layout: Layout, motion: Floats) -> Floats:
    """√M·φ as one flat vector. The plain product of two of these is that of their motions through the mass matrix."""
    return np.asarray((motion * np.sqrt(layout.masses)).ravel())


def _modal_mass(layout: Layout, motion: Floats) -> float:
    return float((motion**2 * layout.masses).sum())


def _reason_to_leave_out(
    layout: Layout, mode: Mode, motion: Floats, rigid_mac: float | None, lower: Sequence[ModeUse]
) -> Reason | None:
    """The first check that a mode fails, or None if it passes them all or the engineer has accepted it."""
    if mode.accepted:
        return None
    if horizontal_share(layout, mode) < _LEAST_HORIZONTAL_SHARE:
        return because("mode_not_horizontal")
    return _poor_shape(mode, rigid_mac) or _repetition(layout, motion, lower)


def _poor_shape(mode: Mode, rigid_mac: float | None) -> Reason | None:
    if rigid_mac is not None and rigid_mac < LEAST_RIGID_MAC:
        return because("mode_not_rigid", mac=rigid_mac, least=LEAST_RIGID_MAC)
    if mode.phase_collinearity < LEAST_COLLINEARITY:
        return because("mode_complex", collinearity=mode.phase_collinearity)
    return None


def _repetition(layout: Layout, motion: Floats, lower: Sequence[ModeUse]) -> Reason | None:
    """Too few sensors can make a higher mode look like lower ones. To keep it would count their mass twice."""
    own = mass_weighted(layout, motion)
    kept_shapes = []
    for number, use in enumerate(lower, 1):
        other = mass_weighted(layout, use.motion)
        # A mode whose floors deform is still a true mode, so a higher one of its shape must not take its place.
        is_true_mode = use.is_kept or use.is_not_rigid
        if is_true_mode and (own @ other) ** 2 > REPEATS:
            return because("mode_repeats.one", number=number)
        if use.is_kept:
            kept_shapes.append(other)
    if not kept_shapes:
        return None
    basis = np.array(kept_shapes).T
    shares = np.linalg.lstsq(basis, own, rcond=_WEAKEST_IN_BLEND)[0]
    nearest_blend = basis @ shares
    if np.sum(nearest_blend**2) > REPEATS:
        return because("mode_repeats.blend")
    return None
