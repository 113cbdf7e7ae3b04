"""A stripe of real records on the calibrated town hall, in the kernel and in OpenSeesPy, each on one core."""

from dataclasses import replace

import numpy as np

from brusio.damage import Runner
from brusio.hazard.library import spectra_of
from brusio.masonry import Law, Shaker, opensees_script
from brusio.opensees import OpenSeesError, run_opensees
from tests.benchmarks.measuring import measured, timed
from tests.conftest import REFERENCE
from tests.support.masonry import calibrated_hall, real_motions, scaled

OURS = 'ops.system("ProfileSPD")\n    ops.algorithm("ModifiedNewton", "-FactorOnce")'
SETTINGS = [
    f'ops.system("{system}")\n    ops.algorithm({algorithm})'
    for system in ("ProfileSPD", "BandSPD", "UmfPack", "SparseSYM")
    for algorithm in ('"ModifiedNewton", "-FactorOnce"', '"Newton"', '"KrylovNewton"')
]


def stripe(intensities_g):
    motions = real_motions(REFERENCE / "data")[::4]
    return [
        scaled(m, 9.81 * g / spectra_of(m, np.array([0.22]))[0]) for m, g in zip(motions, intensities_g, strict=False)
    ]


def in_kernel(law, halved=False):
    model, motions = replace(calibrated_hall(), law=Law(law)), stripe([0.9] * 20)
    shaker = Shaker(model, Shaker(model).step_s / 2 if halved else None)
    next(shaker.run([replace(motions[0], components=motions[0].components[:, :10])]))
    found, seconds = timed(lambda: [history for _, history in sorted(shaker.run(motions))])
    steps = sum(history.roof_m.shape[1] for history in found)
    drift = np.median([history.roof_drifts.max() for history in found])
    return {"s_a_record": seconds / 20, "us_a_step": 1e6 * seconds / steps, "median_drift": drift}


def main(folder):
    ours = {law: measured("kernel", "in_kernel", law) for law in ("elastoplastic", "multilinear")}
    print(*(f"  kernel, {law}: {found}" for law, found in ours.items()), sep="\n")
    halved = measured("kernel", "in_kernel", "multilinear", True)["median_drift"]
    print(f"  halving the step moves the median drift by {halved / ours['multilinear']['median_drift'] - 1:+.2%}")

    model = replace(calibrated_hall(), law=Law.ELASTOPLASTIC)
    shaker, script = Shaker(model), opensees_script(model)
    histories = sorted((history for _, history in shaker.run(stripe([0.9] * 20))), key=lambda one: one.roof_m.shape[1])

    def theirs(setting, ground, limit_s):
        arguments = script.replace(OURS, setting), "history", ground.tolist(), shaker.step_s, shaker.rayleigh
        try:
            return timed(lambda: np.transpose(run_opensees(*arguments, time_limit_s=limit_s)))
        except OpenSeesError:
            return None, np.inf

    peak = np.abs(histories[0].ground_m_s2).max(axis=0).argmax()
    trials = {setting: theirs(setting, histories[0].ground_m_s2[:, peak : peak + 200], 6)[1] for setting in SETTINGS}
    fastest = min(trials, key=trials.get)
    print(f"  OpenSees is fastest with {' '.join(fastest.split())}")
    for history in histories[:2]:
        roof, seconds = theirs(fastest, history.ground_m_s2, 1800)
        errors, each_us = (
            np.abs(history.roof_m).max(axis=1) / np.abs(roof).max(axis=1) - 1,
            1e6 * seconds / roof.shape[1],
        )
        ratios = ", ".join(f"{each_us / found['us_a_step']:.0f}× the {law} kernel" for law, found in ours.items())
        print(
            f"  OpenSees: {seconds:.0f} s, {each_us:.0f} µs a step, "
            f"{ratios}; peaks differ by {np.abs(errors).max():.2%}"
        )

    motions = stripe(np.geomspace(0.1, 0.9, 20))
    both = [[r.decays for _, r in sorted(Runner(calibrated_hall(), by_fdd=by).run(motions))] for by in (False, True)]
    lost, gaps = np.array(both) == 1, np.abs(np.subtract(*both))
    kept = gaps[~lost.any(axis=0)]
    print(
        f"  decay by eigenvalues and by FDD, as a share of the ambient frequency: median {np.median(kept):.1%}, most "
        f"{kept.max():.1%}, {np.sum(kept <= 0.03)} of {kept.size} within 3 %; "
        f"{np.sum(lost[0] != lost[1])} lost by one only"
    )
