"""Pushovers and time histories of an infilled frame in OpenSees, with hinges and Crisafulli's struts."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.hazard.motions import GroundMotion
from brusio.infills.export import opensees_script, tables_of
from brusio.infills.members import secant_share
from brusio.infills.model import InfilledFrame, strut_of
from brusio.infills.vibration import flexibility_of, modes_from
from brusio.opensees import TIME_LIMIT_S, opensees, run_opensees
from brusio.structures.damage import Damage
from brusio.structures.history import DAMPING_RATIO, Ending, ground_steps, rayleigh_of
from brusio.structures.pushover import NEAR_COLLAPSE, Pattern, Pushover, PushoverCase
from brusio.structures.vibration import FrameModes

_STEPS_PER_PERIOD, _LONGEST_STEP_S = 25, 0.01
_LAST_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class FrameHistory:
    """`ground_m_s2` and `roof_m` are by axis and step. `limit_states` counts those that each panel passed.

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
    """A model made ready. Each analysis has a process of its own, and raises `OpenSeesError` if that fails."""

    def __init__(self, model: InfilledFrame, time_limit_s: float = TIME_LIMIT_S) -> None:
        self.model, self._time_limit_s = model.as_struts(), time_limit_s
        self.script, self.modes = opensees_script(self.model), modes_from(self.model, flexibility_of(self.model))
        highest_hz = max(self.modes.frequencies_hz[self.modes.leading(axis)] for axis in (0, 1))
        self.step_s = min(_LONGEST_STEP_S, float(f"{1 / (_STEPS_PER_PERIOD * highest_hz):.2g}"))
        self.rayleigh = rayleigh_of(self.modes.frequencies_hz, DAMPING_RATIO)

    def push(self, case: PushoverCase) -> Pushover:
        """A storey that reaches the drift of collapse loses all its strength, which ends the curve."""
        model, shape = self.model, self.modes.vectors[case.axis :: 3, self.modes.leading(case.axis)]
        masses = model.floors["mass"] * (model.floors["storey"] > 0)
        shape = np.abs(shape / shape[-1]) if case.pattern is Pattern.MODAL else np.ones(len(shape))
        forces, width = np.zeros((len(masses), 3)), np.ptp(tables_of(model)["extent"], axis=0)[1 - case.axis]
        forces[:, case.axis] = case.sign * masses * shape / (masses @ shape)
        forces[:, 2] = forces[:, case.axis] * case.eccentricity * width * (1 if case.axis else -1)
        arguments = forces.ravel().tolist(), case.axis, case.sign, _LAST_SHARE
        found = run_opensees(self.script, "pushover", *arguments, time_limit_s=self._time_limit_s)
        roof, shear = np.transpose(found["curve"])
        fallen = (np.arange(len(shear)) > shear.argmax()) & (shear <= NEAR_COLLAPSE * shear.max())
        strains = np.max(found["strains"][: fallen.argmax() + 1 if fallen.any() else None], axis=0)
        if found["ending"] == "collapsed":
            roof, shear = np.append(roof, roof[-1]), np.append(shear, 0)
        damage = Damage(model.limit_states(strains), np.zeros(len(strains), bool), self._strut_shares(strains))
        equivalent = float(masses @ shape)
        return Pushover(
            case,
            roof,
            shear,
            equivalent / float(masses @ shape**2),
            equivalent,
            damage,
            found["ending"] != "not_converged",
        )

    def shake(self, motion: GroundMotion) -> FrameHistory:
        ground, model = ground_steps(motion, self.step_s), self.model
        with opensees(self.script, self._time_limit_s) as call:
            found = call("history", ground.tolist(), self.step_s, self.rayleigh)
            least = found["struts"][0] if found.get("struts") else np.zeros(2 * len(model.infills))
            strains, after = np.reshape(np.negative(least), (-1, 2)).max(axis=1, initial=0), None
            if found["ending"] == "completed":
                rotations = np.reshape(found["members"][2], (-1, 6))
                damaged = model.scaled(concrete=self._member_shares(rotations), widths=self._strut_shares(strains))
                after = modes_from(damaged, flexibility_of(damaged, call))
        roof = np.reshape(found["roof"], (-1, 2)).T
        return FrameHistory(
            Ending(found["ending"]),
            self.step_s,
            ground,
            roof,
            found["drift"],
            strains,
            model.limit_states(strains),
            after,
        )

    def _strut_shares(self, strains: Floats) -> Floats:
        """Each strut's secant stiffness over its initial one."""
        infills, reach = self.model.infills, np.maximum(strains, 1e-9)
        initial = infills["modulus"] * infills["width_ratio"] / infills["strength_ratio"]
        stresses = [
            strut_of(infill).stress(at, modulus) for infill, at, modulus in zip(infills, reach, initial, strict=True)
        ]
        return np.asarray(np.maximum(stresses / (reach * initial), 1e-6))

    def _member_shares(self, deformations: Floats) -> Floats:
        """OpenSees lists a member's stretch, its ends' rotations in the plane of its width and of its depth,
        and its twist.
        """
        members = self.model.members
        inertias = (
            np.column_stack([members["depth"], members["width"]]) ** 2
            * (members["width"] * members["depth"] / 12)[:, None]
        )
        flexibility = np.linalg.norm(np.diff(members["ends"], axis=1), axis=2) / (
            6 * members["modulus"][:, None] * inertias
        )
        rotations = np.column_stack([deformations[:, 3:5].mean(axis=1), deformations[:, 1:3].mean(axis=1)])
        return secant_share((rotations / (members["moments"] * flexibility)).max(axis=1))
