"""Pushovers (Snoj 2012, §3.3), eight at a time, followed past their peaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.frame import Frame
from brusio.masonry.kernel.pushing import Push, push_step
from brusio.masonry.kernel_layout import damage_of, frame_of, motion_of, restart
from brusio.masonry.model import FrameModel
from brusio.masonry.vibration import frame_modes
from brusio.problems import Progress, no_progress
from brusio.structures.damage import Damage
from brusio.structures.pushover import ALL_CASES, NEAR_COLLAPSE, Pattern, Pushover, PushoverCase
from brusio.structures.vibration import FrameModes

# A curve is followed down to this share of its peak, where the last damage grade starts (Sivori 2021, §4.4.2).
_LAST_SHARE = 0.2

# The rest are this project's own choices.
# A curve that never falls so far ends at this roof drift.
_LAST_DRIFT = 0.03
# The error that a panel's shear may have, as a share of its strength.
_TOLERANCE = 1e-3
# A step that ends this many tolerances from balance, about 5 % of one panel's strength, ends its analysis.
_UNBALANCED = 50.0
# Each step adds this share to the displacement, so that a stiff building's elastic range is resolved and a ductile
# one's plateau is soon crossed. It is kept within these two drifts of the tallest storey.
_GROWTH = 0.06
_SMALLEST_STEP = 5e-6
_LARGEST_STEP = 8e-5
# Masses whose heights, or places in plan, agree to this many decimals of a metre are taken as level, or in line.
_DECIMALS = 6
_SAME_PLACE_M = 1e-6


def pushovers(
    model: FrameModel,
    cases: Sequence[PushoverCase] = ALL_CASES,
    *,
    last_drift: float = _LAST_DRIFT,
    progress: Progress = no_progress,
) -> list[Pushover]:
    """The curve of each case, in their order (Snoj 2012, §3.3).

    Each goes on until its base shear has fallen to a fifth of its peak, or to a roof drift of `last_drift`.
    """
    assembly = Assembly(model)
    modes = frame_modes(assembly)
    frame = frame_of(assembly, assembly.stiffness, _TOLERANCE)
    found = []
    for first in range(0, len(cases), lanes.WIDTH):
        progress(first / len(cases))
        curves = [_Curve(case, forces_of(assembly, modes, case)) for case in cases[first : first + lanes.WIDTH]]
        _trace(assembly, frame, curves, last_drift)
        found += [curve.as_pushover() for curve in curves]
    return found


class Loading(NamedTuple):
    """`forces` is by entry of the table of masses, for a base shear of 1. The others are Γ and m* of the N2 method."""

    forces: Floats
    participation: float
    equivalent_mass_kg: float


def forces_of(assembly: Assembly, modes: FrameModes, case: PushoverCase) -> Loading:
    """Forces in proportion to m·φ, with m* = Σmφ and Γ = m*/Σmφ², where φ is 1 at the top (Snoj 2012, §3.3)."""
    masses = assembly.horizontal_masses()[:, case.axis]
    shape = _modal_shape(assembly, modes, case.axis) if case.pattern is Pattern.MODAL else np.ones(len(masses))
    forces = _with_eccentricity(masses * shape, assembly.model.masses["point"], case)
    equivalent_mass_kg = masses @ shape
    return Loading(
        forces=case.sign * forces / forces.sum(),
        participation=float(equivalent_mass_kg / (masses @ shape**2)),
        equivalent_mass_kg=float(equivalent_mass_kg),
    )


def _modal_shape(assembly: Assembly, modes: FrameModes, axis: int) -> Floats:
    """φ at each mass: the floors' mean motion in the mode that leads along an axis, interpolated in height."""
    model = assembly.model
    vector = modes.vectors[:, modes.leading(axis)]
    levels = [level for level in range(1, len(model.levels_m)) if len(assembly.floor_points(level))]
    motions = np.array([(assembly.floor_mean(level) @ vector)[axis] for level in levels])
    ordinates = np.abs(motions / motions[-1])
    return np.asarray(np.interp(model.masses["point"][:, 2], model.levels_m[[0, *levels]], [0, *ordinates]))


def _with_eccentricity(forces: Floats, points_m: Floats, case: PushoverCase) -> Floats:
    """The forces, tilted so that at each height their sum is kept and moves sideways by a share of their width."""
    forces = forces.copy()
    heights = points_m[:, 2]
    sideways = points_m[:, 1 - case.axis]
    for height in np.unique(heights[forces > 0].round(_DECIMALS)):
        here = (np.abs(heights - height) < _SAME_PLACE_M) & (forces > 0)
        arms = sideways[here] - np.average(sideways[here], weights=forces[here])
        width = np.ptp(arms)
        if width > _SAME_PLACE_M:
            shift = case.eccentricity * width
            forces[here] *= 1 + shift * arms / np.average(arms**2, weights=forces[here])
    return forces


def _on_freedoms(assembly: Assembly, forces: Floats, axis: int) -> Floats:
    """Forces on the masses along an axis, as forces on the freedoms.

    A mass that moves only along a skew wall takes the force that its share of the ground's push would give.
    """
    driven = assembly.horizontal_masses()[:, axis]
    whole_over_driven = np.zeros(len(driven))
    np.divide(assembly.model.masses["horizontal"], driven, out=whole_over_driven, where=driven > 0)
    return np.asarray(assembly.moving[axis].T @ (forces * whole_over_driven))


class _Curve:
    """One pushover while it is traced. `damage` is that at near collapse, once it has got there."""

    def __init__(self, case: PushoverCase, loading: Loading) -> None:
        self.case = case
        self.loading = loading
        self.roof_m = [0.0]
        self.base_shear_n = [0.0]
        self.damage: Damage | None = None
        self.balanced = True

    def add_step(self, roof_m: Floats, base_shear_n: float, error: float) -> None:
        """Add the point at which a step ended, if it found a balance. The roof's displacement is along x and y."""
        self.balanced = bool(error < _UNBALANCED)
        if self.balanced:
            self.roof_m.append(self.case.sign * float(roof_m[self.case.axis]))
            self.base_shear_n.append(base_shear_n)

    def as_pushover(self) -> Pushover:
        """The result, once the curve has ended."""
        assert self.damage is not None
        return Pushover(
            case=self.case,
            roof_m=np.array(self.roof_m),
            base_shear_n=np.array(self.base_shear_n),
            participation=self.loading.participation,
            equivalent_mass_kg=self.loading.equivalent_mass_kg,
            damage=self.damage,
            converged=self.balanced,
        )


def _push_of(assembly: Assembly, curves: Sequence[_Curve]) -> Push:
    """The loading of up to eight pushovers, at rest. Spare lanes repeat the patterns, and are never pushed."""
    freedom_count = assembly.freedoms.shape[1]
    pattern = lanes.rows(freedom_count)
    for lane in range(lanes.WIDTH):
        curve = curves[lane % len(curves)]
        pattern[:, lane] = _on_freedoms(assembly, curve.loading.forces, curve.case.axis)
    response = lanes.rows(freedom_count)
    response[:] = assembly.solver.solve(pattern)
    return Push(
        pattern=pattern,
        response=response,
        target_m=np.zeros(lanes.WIDTH),
        base_shear_n=np.zeros(lanes.WIDTH),
        error=np.zeros(lanes.WIDTH),
    )


def _trace(assembly: Assembly, frame: Frame, curves: Sequence[_Curve], last_drift: float) -> None:
    """Push up to eight curves, each in its own lane, until all have ended."""
    levels_m = assembly.model.levels_m
    tallest_storey_m = np.diff(levels_m).max()
    last_roof_m = last_drift * levels_m[assembly.roof_level]
    roof = assembly.floor_mean(assembly.roof_level)
    motion = motion_of(frame)
    push = _push_of(assembly, curves)

    going = dict(enumerate(curves))
    while going:
        steps_m = np.clip(_GROWTH * push.target_m, _SMALLEST_STEP * tallest_storey_m, _LARGEST_STEP * tallest_storey_m)
        for lane in going:
            push.target_m[lane] += steps_m[lane]
        push_step(frame, motion, push)
        roofs_m = roof @ motion.displacement

        for lane, curve in list(going.items()):
            shear_n = float(push.base_shear_n[lane])
            curve.add_step(roofs_m[:, lane], shear_n, push.error[lane])
            peak_n = max(curve.base_shear_n)
            # The roof may stand still while a part below it gives way, so the controlled displacement counts too.
            reached_m = max(curve.roof_m[-1], push.target_m[lane])
            goes_on = curve.balanced and shear_n > _LAST_SHARE * peak_n and reached_m < last_roof_m

            # A fall that is followed by a new peak was not near collapse.
            if shear_n >= peak_n:
                curve.damage = None
            if curve.damage is None and (shear_n <= NEAR_COLLAPSE * peak_n or not goes_on):
                curve.damage = damage_of(motion, lane)
            if not goes_on:
                # An idle lane is put at rest, where it converges at once and holds up no other.
                restart(frame, motion, lane)
                push.target_m[lane] = 0
                del going[lane]
