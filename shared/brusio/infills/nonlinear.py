"""Pushovers and time histories of an infilled frame in OpenSees, with hinges and Crisafulli's struts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.hazard.motions import GroundMotion
from brusio.infills.export import opensees_script
from brusio.infills.members import COLLAPSE_DRIFT as COLLAPSE_DRIFT
from brusio.infills.members import secant_share
from brusio.infills.model import InfilledFrame, initial_modulus, strut_of
from brusio.infills.vibration import flexibility_of, infilled_modes, modes_from
from brusio.opensees import TIME_LIMIT_S, opensees, run_opensees
from brusio.structures.damage import Damage
from brusio.structures.history import DAMPING_RATIO, Ending, ground_steps, rayleigh_of
from brusio.structures.pushover import NEAR_COLLAPSE, Pattern, Pushover, PushoverCase
from brusio.structures.vibration import FrameModes

# These are this project's choices. The time step follows the faster of the two modes that carry most mass.
_STEPS_PER_PERIOD = 25
_LONGEST_STEP_S = 0.01
# A pushover goes on until the base shear has fallen to this share of its peak, which is safely past near collapse.
_LAST_SHEAR_SHARE = 0.7
# A strut that was never compressed has its secant read at this strain.
_VANISHING_STRAIN = 1e-9
# A crushed strut keeps this share of its stiffness, so that it still has a modulus in the linear model.
_LEAST_STRUT_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class FrameHistory:
    """What an earthquake did to an infilled frame.

    `ground_m_s2` and `roof_m` are by axis and step of `step_s`. `storey_drift` is the largest of any storey, at any
    side of the plan. `strains` holds each panel's peak strain, and `limit_states` counts those that it passed.
    `modes_after` are those of the secant stiffnesses at the peaks, and are None unless the run completed.
    """

    ending: Ending
    step_s: float
    ground_m_s2: Floats
    roof_m: Floats
    storey_drift: float
    strains: Floats
    limit_states: Integers
    modes_after: FrameModes | None


class NonlinearFrame:
    """A model made ready. Each analysis has a process of its own, and raises `OpenSeesError` if that fails.

    `model` has its infills as struts, `script` is its program for OpenSees, and `modes` are those before any damage.
    Time histories advance by `step_s`, with the `rayleigh` factors on mass and on stiffness.
    """

    def __init__(self, model: InfilledFrame, time_limit_s: float = TIME_LIMIT_S) -> None:
        self.model = model.as_struts()
        self.script = opensees_script(self.model)
        self.modes = infilled_modes(self.model)
        self.step_s = _time_step_s(self.modes)
        self.rayleigh = rayleigh_of(self.modes.frequencies_hz, DAMPING_RATIO)
        self._time_limit_s = time_limit_s

    def push(self, case: PushoverCase) -> Pushover:
        """The pushover of one case. A storey that passes `COLLAPSE_DRIFT` loses all its strength, which ends it."""
        shape = self._pushed_shape(case)
        forces = _unit_forces(self.model, case, shape).ravel().tolist()
        found = run_opensees(
            self.script, "pushover", forces, case.axis, case.sign, _LAST_SHEAR_SHARE, time_limit_s=self._time_limit_s
        )
        ending = Ending(found["ending"])
        roof_m, base_shear_n = np.transpose(found["curve"])
        step_count = _steps_to_near_collapse(base_shear_n)
        peak_strains = np.max(found["strains"][:step_count], axis=0)
        if ending is Ending.COLLAPSED:
            roof_m = np.append(roof_m, roof_m[-1])
            base_shear_n = np.append(base_shear_n, 0)

        # N2's equivalent oscillator has m* = Σmφ and Γ = m*/Σmφ² (Snoj 2012, §3.3).
        masses_kg = self.model.masses_above_ground_kg
        equivalent_mass_kg = float(masses_kg @ shape)
        return Pushover(
            case=case,
            roof_m=roof_m,
            base_shear_n=base_shear_n,
            participation=equivalent_mass_kg / float(masses_kg @ shape**2),
            equivalent_mass_kg=equivalent_mass_kg,
            damage=_damage(self.model, peak_strains),
            converged=ending is not Ending.NOT_CONVERGED,
        )

    def shake(self, motion: GroundMotion) -> FrameHistory:
        """The time history under one ground motion. It stops if a storey passes `COLLAPSE_DRIFT`."""
        ground_m_s2 = ground_steps(motion, self.step_s)
        modes_after = None
        with opensees(self.script, self._time_limit_s) as call:
            found = call("history", ground_m_s2.tolist(), self.step_s, self.rayleigh)
            ending = Ending(found["ending"])
            peak_strains = _peak_strains(self.model, found)
            if ending is Ending.COMPLETED:
                damaged = self.model.scaled(
                    concrete=_member_shares(self.model.members, _peak_rotations(found)),
                    widths=_strut_shares(self.model.infills, peak_strains),
                )
                modes_after = modes_from(damaged, flexibility_of(damaged, call))
        return FrameHistory(
            ending=ending,
            step_s=self.step_s,
            ground_m_s2=ground_m_s2,
            roof_m=np.reshape(found["roof"], (-1, 2)).T,
            storey_drift=found["drift"],
            strains=peak_strains,
            limit_states=self.model.limit_states(peak_strains),
            modes_after=modes_after,
        )

    def _pushed_shape(self, case: PushoverCase) -> Floats:
        """The shape φ that the forces follow, by floor, with 1 at the roof."""
        if case.pattern is not Pattern.MODAL:
            return np.ones(len(self.model.floors))
        ordinates = self.modes.vectors[case.axis :: 3, self.modes.leading(case.axis)]
        return np.asarray(np.abs(ordinates / ordinates[-1]))


def _time_step_s(modes: FrameModes) -> float:
    highest_hz = max(modes.frequencies_hz[modes.leading(axis)] for axis in (0, 1))
    step_s = 1 / (_STEPS_PER_PERIOD * highest_hz)
    to_two_digits = float(f"{step_s:.2g}")
    return min(_LONGEST_STEP_S, to_two_digits)


def _unit_forces(model: InfilledFrame, case: PushoverCase, shape: Floats) -> Floats:
    """The loads for a base shear of 1 N, by floor: the force along x, that along y, and the torque."""
    masses_kg = model.masses_above_ground_kg
    lateral = case.sign * masses_kg * shape / (masses_kg @ shape)
    width_m = np.ptp(model.extent_m, axis=0)[1 - case.axis]
    # A force along y that is moved towards +x turns the floor anticlockwise. One along x, moved towards +y, does not.
    turning_sign = 1 if case.axis == 1 else -1
    forces = np.zeros((len(masses_kg), 3))
    forces[:, case.axis] = lateral
    forces[:, 2] = lateral * case.eccentricity * width_m * turning_sign
    return forces


def _steps_to_near_collapse(base_shear_n: Floats) -> int:
    """How many points of a curve lead up to the first at near collapse. If there is none, it is all of them."""
    after_peak = np.arange(len(base_shear_n)) > base_shear_n.argmax()
    has_fallen = after_peak & (base_shear_n <= NEAR_COLLAPSE * base_shear_n.max())
    if not has_fallen.any():
        return len(base_shear_n)
    return int(has_fallen.argmax()) + 1


def _damage(model: InfilledFrame, peak_strains: Floats) -> Damage:
    return Damage(
        levels=model.limit_states(peak_strains),
        in_flexure=np.zeros(len(peak_strains), bool),
        stiffnesses=_strut_shares(model.infills, peak_strains),
    )


def _peak_strains(model: InfilledFrame, history: dict[str, Any]) -> Floats:
    """The greatest shortening of either of each panel's two struts, from the answer of the program's `history`."""
    if not history.get("struts"):
        return np.zeros(len(model.infills))
    least_strains = history["struts"][0]
    shortenings = np.negative(least_strains).reshape(-1, 2)
    return np.asarray(shortenings.max(axis=1, initial=0))


def _peak_rotations(history: dict[str, Any]) -> Floats:
    """Each member's peak chord rotation in the plane of its depth and in that of its width, as the mean of its ends."""
    largest_in_size = history["members"][2]
    # OpenSees lists a member's stretch, its two ends' rotations in the plane of its width, the same in the plane of its
    # depth, and its twist.
    deformations = np.reshape(largest_in_size, (-1, 6))
    in_plane_of_width = deformations[:, 1:3].mean(axis=1)
    in_plane_of_depth = deformations[:, 3:5].mean(axis=1)
    return np.column_stack([in_plane_of_depth, in_plane_of_width])


def _strut_shares(infills: np.ndarray, peak_strains: Floats) -> Floats:
    """Each strut's secant stiffness at its peak strain, over its initial one."""
    shares = []
    for infill, strain in zip(infills, np.maximum(peak_strains, _VANISHING_STRAIN), strict=True):
        modulus = initial_modulus(infill)
        shares.append(strut_of(infill).stress(strain, modulus) / (strain * modulus))
    return np.asarray(np.maximum(shares, _LEAST_STRUT_SHARE))


def _member_shares(members: np.ndarray, peak_rotations: Floats) -> Floats:
    """Each member's secant stiffness over its gross one, in whichever of its two planes it softened more."""
    areas_m2 = members["width"] * members["depth"]
    sides_m = np.column_stack([members["depth"], members["width"]])
    inertias_m4 = sides_m**2 * (areas_m2 / 12)[:, None]
    lengths_m = np.linalg.norm(np.diff(members["ends"], axis=1), axis=2)
    # In double curvature, a member's chord rotation is M·L/(6·E·I).
    rotations_per_moment = lengths_m / (6 * members["modulus"][:, None] * inertias_m4)
    uncracked_at_yield = members["moments"] * rotations_per_moment
    return secant_share((peak_rotations / uncracked_at_yield).max(axis=1))
