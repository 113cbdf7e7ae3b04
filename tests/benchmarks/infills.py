"""A six-storey frame with struts, memory over many runs, and the specimens of FRESCO."""

from dataclasses import replace
from itertools import product

import numpy as np
import psutil

from brusio.damage import generated_curves
from brusio.hazard import simulated_motion
from brusio.infills import PRESETS
from brusio.infills.nonlinear import NonlinearFrame
from brusio.infills.vibration import solver_for
from brusio.opensees import OpenSeesError, run_opensees
from brusio.structures.history import ground_steps
from brusio.updating import Objective
from brusio.updating.infilled_widths import sweep_widths
from tests.benchmarks.measuring import timed
from tests.conftest import REFERENCE
from tests.support import frames
from tests.support.masonry import SPECTRUM

SOLVERS = list(
    product(("ProfileSPD", "BandGeneral", "UmfPack"), ("KrylovNewton", "Newton", "ModifiedNewton -FactorOnce"))
)


def main(folder):
    model, motion = frames.six_storeys(), simulated_motion(SPECTRUM, 0)
    with solver_for(model) as call:
        known = frames.measured(model.with_widths(0.237))
        sweep, seconds = timed(lambda: sweep_widths(model, *known, Objective.FREQUENCIES_AND_SHAPES, call))
    print(
        f"  {len(model.members)} members, {len(model.infills)} infills: "
        f"sweep and ranking {seconds:.1f} s, w/d {sweep.best_ratio:.4f} for 0.237"
    )
    frame = NonlinearFrame(model)
    arguments = (
        frame.script,
        "history",
        ground_steps(motion, frame.step_s)[:, 250:400].tolist(),
        frame.step_s,
        frame.rayleigh,
    )
    for solver in SOLVERS:
        try:
            found, seconds = timed(lambda solver=solver: run_opensees(*arguments, solver, time_limit_s=8))
            print(f"    {solver}: {1e3 * seconds / len(found['roof']):.0f} ms a step, drift {found['drift']:.5f}")
        except OpenSeesError as error:
            print(f"    {solver}: {error}")
    history, seconds = timed(lambda: frame.shake(motion))
    print(
        f"  {history.roof_m.shape[1]} steps of {frame.step_s} s: {seconds:.0f} s, "
        f"{history.ending}, drift {history.storey_drift:.2%}"
    )

    small, memory = NonlinearFrame(frames.frame(frames.layout(), 2e5)), []
    for _ in range(200):
        small.shake(replace(motion, components=motion.components[:, 300:310]))
        memory.append(psutil.Process().memory_info().rss / 1e6)
    print(
        f"  memory after 10 and after 200 runs: {memory[9]:.0f} and {memory[-1]:.0f} MB, "
        f"with {len(psutil.Process().children())} processes left"
    )
    ratios = np.array([frames.predicted_over_measured(row) for row in frames.specimens(REFERENCE / "data")])
    print(
        f"  FRESCO, {len(ratios)} specimens: 16, "
        f"50 and 84 % {np.percentile(ratios, [16, 50, 84]).round(2)}; {np.sort(ratios).round(2)}"
    )
    print(*(f"  {name}: {generated_curves(strut)[50]}" for name, strut in PRESETS.items()), sep="\n")
