"""The town hall from its walls to its pushovers, and the masonry model against tests and other programs."""

from dataclasses import replace

import numpy as np

from brusio.masonry import Law, PushoverCase, bilinear_of, frame_modes, mesh, opensees_script, pushovers
from brusio.masonry.assembly import Assembly
from brusio.masonry.pushover import forces_of
from brusio.opensees import run_opensees
from brusio.updating import calibrate
from tests.benchmarks.measuring import measured, timed
from tests.conftest import REFERENCE
from tests.support import piers
from tests.support.masonry import HALL_SENSORS, box, hall, hall_survey, pizzoli_modes, random_survey


def speeds():
    pushovers(box(), [PushoverCase(0)])
    survey = hall_survey()
    calibration, calibration_s = timed(lambda: calibrate(hall(), HALL_SENSORS, pizzoli_modes()), 3)
    pushed, pushover_s = timed(lambda: pushovers(calibration.model), 3)
    return {
        "mesh_and_modes_s": timed(lambda: frame_modes(mesh(*survey)), 3)[1],
        "calibration_s": calibration_s,
        "pushovers_s": pushover_s,
        "past_80_percent": sum(bilinear_of(one) is not None for one in pushed),
        "calibrated_hz": calibration.after.frequencies_hz.round(3).tolist(),
    }


def main(folder):
    print(f"  town hall, {len(hall().panels)} panels: {measured('masonry', 'speeds')}")
    model = replace(hall(), law=Law.ELASTOPLASTIC)
    script, assembly = opensees_script(model), Assembly(model)
    errors = frame_modes(model).frequencies_hz[:5] / run_opensees(script, "frequencies", 5) - 1
    print(f"  against OpenSees, five frequencies: {np.abs(errors).max():.1e}")
    for case in map(PushoverCase, (0, 1)):
        (ours,), forces = pushovers(model, [case], last_drift=0.003), forces_of(assembly, frame_modes(model), case)[0]
        roof, shear = np.array(run_opensees(script, "pushover", case.axis, forces.tolist(), 0.016, 80))[1:].T
        error = np.abs(np.interp(roof, ours.roof_m, ours.base_shear_n) / shear - 1).max()
        print(
            f"  pushover {case.direction} to a ductility of "
            f"{roof[-1] * shear[0] / roof[0] / shear[-1]:.1f}: {error:.2%}"
        )
    passed = [
        bilinear_of(one) is not None for seed in range(1000, 1050) for one in pushovers(mesh(*random_survey(seed)))
    ]
    print(f"  50 random buildings: {sum(passed)} of {len(passed)} pushovers pass 80 %")
    ratios = [pier.strength_n() / peak for _, pier, peak in piers.piers(REFERENCE / "data")]
    print(
        f"  strength of {len(ratios)} piers: median {np.median(ratios):.2f}, log deviation {np.log(ratios).std():.2f}"
    )
    for exponent in (None, 0.5):
        found = {name: round(float(r), 2) for name, r in piers.energy_ratios(REFERENCE / "data", exponent).items()}
        print(f"  energy, exponent {exponent}: median {np.median(list(found.values())):.2f} {found}")
