import numpy as np

from brusio.api import v1 as pb
from brusio.documents.model_modes import mode_messages
from brusio.structures.damage import Damage, DamageScale
from brusio.structures.history import Ending, Run, ground_steps
from brusio.structures.pushover import Pushover
from brusio.structures.vibration import FrameModes

PERIOD_S = 1.0
YIELD_M = 0.02
BREAK_M = 0.06
MODES = FrameModes(np.full(2, 1 / PERIOD_S), np.eye(2), np.eye(2))


class Stick:
    damage_scale = DamageScale.EMS98
    grades_need_pushovers = False
    pushes_in_opensees = False
    collapse_drift = 0.02
    batch_size = 1

    def __init__(self, mass_kg):
        self.mass_kg = mass_kg

    def pushovers(self, cases, progress):
        strength_n = self.mass_kg * (2 * np.pi / PERIOD_S) ** 2 * YIELD_M
        roof_m = np.array([0, YIELD_M, BREAK_M, BREAK_M])
        shear_n = strength_n * np.array([0, 1, 1, 0])
        broken = Damage(np.array([5]), np.zeros(1, bool), np.zeros(1))
        return [Pushover(case, roof_m, shear_n, 1.0, self.mass_kg, broken, converged=True) for case in cases]

    def engine(self, options):
        return self

    def run(self, motions, progress):
        """The spring is taken to follow the ground statically."""
        for index, motion in enumerate(motions):
            ground = ground_steps(motion, 0.01)
            roof_m = -ground * (PERIOD_S / (2 * np.pi)) ** 2
            has_yielded = np.abs(roof_m).max() > YIELD_M
            yield index, Run(Ending.COMPLETED, 0.01, ground, roof_m, 3.0, limit_states=np.array([has_yielded], int))

    def grader(self, pushovers):
        return lambda levels, roof_drifts: 2 * int(levels[0])

    def opensees_script(self):
        return "# a stick"


def build(building, files):
    names = [material.name for material in building.materials]
    return pb.FrameModel(modes=mode_messages(MODES), mass_kg=building.storeys[0].mass_kg, material_names=names)


def structure_of(model):
    return Stick(model.mass_kg)
