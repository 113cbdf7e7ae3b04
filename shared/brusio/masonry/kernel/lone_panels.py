"""Panels taken along a given path of sway and axial force, as in a laboratory, with no building around them."""

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import kernel
from brusio.masonry.kernel.lane_records import record_at
from brusio.masonry.kernel.lanes import WIDTH, in_every_lane, load, store
from brusio.masonry.kernel.panel_law import begin_step, commit, shear_at
from brusio.masonry.kernel.records import new_states
from brusio.masonry.kernel.strength import panel_strength

# The rows of a path: the sway in m, the compression in N, and H0/H − ½.
_SWAY = 0
_COMPRESSION = 1
_EXTRA_SHEAR_SPAN = 2
_PATH_ROWS = 3
# The rows of what is found, both in N.
_SHEAR = 0
_STRENGTH = 1
_FOUND_ROWS = 2

# The law finds H0 from a moment over a shear. Any shear will do that is far above the least that the law counts.
_LARGE_SHEAR_N = 1e12


def shears_along(panels: np.ndarray, sways_m: Floats, compressions_n: Floats, shear_span_ratio: float) -> Floats:
    """The shears in N of new panels, by step and panel, along sways that are by step and panel too.

    `panels` is a table of `PANEL_LAW`. The compressions broadcast to the sways, and `shear_span_ratio` is H0/H.
    """
    return _driven(panels, sways_m, compressions_n, shear_span_ratio)[:, :, _SHEAR]


def strengths_under_gravity(panels: np.ndarray, shear_span_ratio: float) -> Floats:
    """Vy in N, by panel, for a table of `PANEL_LAW`. `shear_span_ratio` is H0/H."""
    at_rest = np.zeros((1, len(panels)))
    return _driven(panels, at_rest, panels["gravity_force"], shear_span_ratio)[0, :, _STRENGTH]


def _driven(panels: np.ndarray, sways_m: Floats, compressions_n: Floats, shear_span_ratio: float) -> Floats:
    """What is found along one path, by step, panel and row. Every lane is given the same path."""
    path = np.empty((*sways_m.shape, _PATH_ROWS, WIDTH))
    path[:, :, _SWAY] = sways_m[..., None]
    path[:, :, _COMPRESSION] = compressions_n[..., None]
    path[:, :, _EXTRA_SHEAR_SPAN] = shear_span_ratio - 0.5
    found = np.zeros((*sways_m.shape, _FOUND_ROWS, WIDTH))
    drive_panels(panels, new_states(panels), path, found)
    return found[..., 0]


@kernel
def drive_panels(panels: np.ndarray, states: np.ndarray, path: Floats, found: Floats) -> None:
    """Take panels from their states along a path, and fill `found`. Both are by step, panel, row and lane."""
    large_shear = in_every_lane(_LARGE_SHEAR_N)
    for step in range(len(path)):
        for index in range(len(panels)):
            panel = panels[index]
            state = record_at(states, index)
            given = path[step, index]
            sway = load(given, _SWAY)
            middle_moment = large_shear * panel.height * load(given, _EXTRA_SHEAR_SPAN)
            strength, flexure_share = panel_strength(panel, load(given, _COMPRESSION), large_shear, middle_moment)

            begin_step(panel, state, strength, flexure_share)
            shear = shear_at(panel, state, sway)
            commit(panel, state, sway, shear)

            store(found[step, index], _SHEAR, shear)
            store(found[step, index], _STRENGTH, strength)
