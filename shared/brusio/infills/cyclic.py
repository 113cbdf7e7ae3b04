"""From cyclic tests of a bare and an infilled frame to the strut (Hak, Morandi and Magenes 2013, §3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.optimize import least_squares

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.infills.bay import Bay
from brusio.infills.strut import LEAST_STIFFNESS, Strut, bearing_area_m2, strain_at
from brusio.problems import InputError

_NOISE, _NEW_LEVEL, _REPEAT = 0.005, 1.08, 0.85
_UNLIKE, _POOR_FIT = 0.25, 0.1
_FEWEST_LEVELS = 5


@dataclass(frozen=True, eq=False)
class Envelope:
    """The mean of both directions, from zero. `asymmetry` is their largest difference over the peak force."""

    displacements_m: Floats
    forces_n: Floats
    asymmetry: float

    def at(self, displacements_m: Floats) -> Floats:
        return np.asarray(np.interp(displacements_m, self.displacements_m, self.forces_n))


def envelope_of(displacements_m: Floats, forces_n: Floats) -> Envelope:
    """The envelopes of the first, second and third cycles are averaged, and then the two directions."""
    known = np.isfinite(displacements_m) & np.isfinite(forces_n)
    moved, force = displacements_m[known], forces_n[known]
    if not (len(moved) and np.ptp(moved) and np.ptp(force)):
        raise InputError("its displacement or its force never changes")
    force = force * np.sign(moved @ force)
    sides = [side for sign in (1, -1) if (side := _side(sign * moved, sign * force)) is not None]
    if not sides:
        raise InputError("it holds no loading to take an envelope from")
    longest = max(sides, key=lambda side: side.shape[1])[0]
    grid = longest[longest <= 1.1 * min(side[0, -1] for side in sides)]
    both = np.array([np.interp(grid, *side) for side in sides])
    return Envelope(grid, both.mean(axis=0), float(np.ptp(both, axis=0).max() / np.abs(both).max()))


def _side(moved: Floats, force: Floats) -> Floats | None:
    """Rows of displacement and force. A test that goes one way only once is its own envelope."""
    counted = np.flatnonzero(np.abs(moved) > _NOISE * np.abs(moved).max()).tolist()
    trips = (list(trip) for outward, trip in groupby(counted, lambda index: moved[index] > 0) if outward)
    levels: list[list[int]] = []
    for peak in (trip[int(moved[trip].argmax())] for trip in trips):
        if not levels or moved[peak] > _NEW_LEVEL * moved[levels[-1][0]]:
            levels.append([peak])
        elif moved[peak] > _REPEAT * moved[levels[-1][0]]:
            levels[-1].append(peak)
    if not levels or moved.max() < 0.2 * np.abs(moved).max():
        return None
    if len(levels) == 1:
        onward = np.flatnonzero(np.diff(np.maximum.accumulate(np.maximum(moved, 0)), prepend=0) > 0)
        levels = [[index] for index in onward[:: 1 + len(onward) // 200]]
    return np.transpose([(0.0, 0.0), *((moved[level[:3]].mean(), force[level[:3]].mean()) for level in levels)])


@dataclass(frozen=True, eq=False)
class StrutFit:
    """`curves` has rows of displacement, and of the force on the bare frame, the infilled one and its model."""

    strut: Strut
    first_guess: Strut
    curves: Floats
    misfit: float
    notices: tuple[Notice, ...]


def fit_strut(bare: Envelope, infilled: Envelope, bay: Bay) -> StrutFit:
    """The specimen's pushover is the bare frame's own curve, plus the strut at the strain that the geometry gives."""
    moved = infilled.displacements_m[infilled.displacements_m <= 1.05 * bare.displacements_m[-1]]
    carried, strains = infilled.at(moved) - bare.at(moved), strain_at(moved / bay.height_m, bay.span_m / bay.height_m)
    if len(moved) <= _FEWEST_LEVELS:
        raise InputError(f"the two tests share {len(moved) - 1} amplitudes, and a strut needs {_FEWEST_LEVELS}")
    if carried.max() < 0.05 * infilled.forces_n.max():
        raise InputError("the infilled frame is no stronger than the bare one; are the two files the right way round?")
    peak, area = int(carried.argmax()), bearing_area_m2(bay)
    gone = np.flatnonzero((strains > strains[peak]) & (carried < 0.1 * carried[peak]))
    last = strains[gone[0]] if len(gone) else max(strains[-1], 2 * strains[peak])
    guess = Strut(float(carried[peak] / area), float(strains[peak]), float(last))

    def strut_of(logs: Floats) -> Strut:
        strength, peak_strain, beyond = np.exp(logs[:3]).tolist()
        return Strut(strength, peak_strain, peak_strain * (1 + beyond))

    def residuals(logs: Floats) -> Floats:
        return np.asarray(
            (area * strut_of(logs).stress(strains, np.exp(logs[3] + logs[0] - logs[1])) - carried) / carried[peak]
        )

    start = np.log([guess.strength, guess.peak_strain, guess.ultimate_strain / guess.peak_strain - 1, 3])
    lowest, highest = [*(start[:3] - 2), np.log(LEAST_STIFFNESS)], [*(start[:3] + 2), np.log(30)]
    found = least_squares(residuals, start, bounds=(lowest, highest))
    strut, misfit = strut_of(found.x), float(np.sqrt(np.mean(found.fun**2)))
    curves = np.column_stack(
        [moved, bare.at(moved), infilled.at(moved), infilled.at(moved) + found.fun * carried[peak]]
    )
    return StrutFit(strut, guess, curves, misfit, tuple(_notices(bare, infilled, misfit, strut, strains[-1])))


def _notices(bare: Envelope, infilled: Envelope, misfit: float, strut: Strut, reached: float) -> Iterator[Notice]:
    for name, envelope in (("bare", bare), ("infilled", infilled)):
        if envelope.asymmetry > _UNLIKE:
            message = f"The {name} frame's two directions differ by up to {envelope.asymmetry:.0%} of its peak force."
            yield Notice("directions_differ", message)
    if strut.ultimate_strain > reached:
        yield Notice("ultimate_not_reached", "The test ended before the infill was gone, so εu is extrapolated.")
    if misfit > _POOR_FIT:
        yield Notice("strut_fit_poor", f"The strut misses the test by {misfit:.0%} of the infill's peak force.")
