"""From cyclic tests of a bare and an infilled frame to the strut (Hak, Morandi and Magenes 2013, §3).

The paper gives the procedure. The thresholds that let it run on any laboratory's file are this project's choices.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.optimize import least_squares

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.infills.bay import Bay
from brusio.infills.strut import LEAST_STIFFNESS, Strut, bearing_area_m2, strain_at
from brusio.problems import InputError

# The paper averages the envelopes of the first, the second and the third cycles.
_CYCLES_AVERAGED = 3
# Displacements under this share of the largest are noise about zero, and start no cycle.
_NOISE_SHARE = 0.005
# A peak this many times the first of the current amplitude starts a new amplitude.
_NEW_AMPLITUDE = 1.08
# A peak over this share of it repeats the amplitude. Smaller cycles are passed over.
_SAME_AMPLITUDE = 0.85
# A direction that goes less than this share of the other's way was not loaded: the specimen only sprang back.
_LEAST_TRAVEL_SHARE = 0.2
# A test with one amplitude is thinned to this many points at most.
_MOST_POINTS = 200
# Jacks miss their targets a little, so a curve may be read this many times beyond its end.
_BEYOND_OTHER_DIRECTION = 1.1
_BEYOND_BARE_TEST = 1.05

# The fit has four unknowns, and needs more amplitudes than that.
_FEWEST_AMPLITUDES = 5
# An infill that adds less than this share of the infilled frame's strength suggests that the files were swapped.
_LEAST_INFILL_SHARE = 0.05
# For the first guess, the infill is gone once its force has fallen to this share of its peak.
_GONE_SHARE = 0.1
# The fit may move the logarithms of the strut's three values this far from the first guess.
_LOG_REACH = 2
# The initial modulus over the secant at the peak: where the fit starts, and how high it may go.
_FIRST_STIFFNESS = 3
_MOST_STIFFNESS = 30

# Beyond these shares of the peak force there is a warning.
_MOST_ASYMMETRY = 0.25
_MOST_MISFIT = 0.1


@dataclass(frozen=True, eq=False)
class Envelope:
    """The force that a specimen carried at each amplitude, as the mean of both directions.

    Both arrays are by amplitude, and start from zero. `asymmetry` is the largest difference between the two
    directions, over the peak force.
    """

    displacements_m: Floats
    forces_n: Floats
    asymmetry: float

    def at(self, displacements_m: Floats) -> Floats:
        """The force in N at each displacement. Beyond the last amplitude it stays the same."""
        return np.asarray(np.interp(displacements_m, self.displacements_m, self.forces_n))


@dataclass(frozen=True, eq=False)
class StrutFit:
    """The `strut` that fits a pair of tests best, and the `first_guess` that was read straight from them.

    `curves` has a row for each amplitude: the displacement in m, and the force in N on the bare frame, on the infilled
    frame and on its model. `misfit` is the model's root-mean-square error, over the infill's peak force.
    """

    strut: Strut
    first_guess: Strut
    curves: Floats
    misfit: float
    notices: tuple[Notice, ...]


def envelope_of(displacements_m: Floats, forces_n: Floats) -> Envelope:
    """The envelope of a test, from its displacement and its force at each sample.

    The envelopes of the first, second and third cycles are averaged, and then the two directions.
    """
    known = np.isfinite(displacements_m) & np.isfinite(forces_n)
    displacements = displacements_m[known]
    forces = forces_n[known]
    if len(displacements) == 0 or np.ptp(displacements) == 0 or np.ptp(forces) == 0:
        raise InputError("its displacement or its force never changes")
    # A laboratory may count the force as positive against the displacement.
    forces = forces * np.sign(displacements @ forces)

    both_ways = (_one_way_envelope(displacements, forces), _one_way_envelope(-displacements, -forces))
    directions = [direction for direction in both_ways if direction is not None]
    if not directions:
        raise InputError("it holds no loading to take an envelope from")
    amplitudes = max((direction.displacements_m for direction in directions), key=len)
    shared_reach_m = min(direction.displacements_m[-1] for direction in directions)
    amplitudes = amplitudes[amplitudes <= _BEYOND_OTHER_DIRECTION * shared_reach_m]
    by_direction = np.array([direction.at(amplitudes) for direction in directions])
    asymmetry = np.ptp(by_direction, axis=0).max() / np.abs(by_direction).max()
    return Envelope(amplitudes, by_direction.mean(axis=0), float(asymmetry))


def _one_way_envelope(displacements: Floats, forces: Floats) -> Envelope | None:
    """The envelope of the positive direction, or None if the test did not load it."""
    amplitudes = _peaks_by_amplitude(displacements)
    if not amplitudes or displacements.max() < _LEAST_TRAVEL_SHARE * np.abs(displacements).max():
        return None
    if len(amplitudes) == 1:
        # A test that goes out only once is its own envelope.
        amplitudes = [[sample] for sample in _advancing_samples(displacements)]
    averaged = [peaks[:_CYCLES_AVERAGED] for peaks in amplitudes]
    mean_displacements = [displacements[peaks].mean() for peaks in averaged]
    mean_forces = [forces[peaks].mean() for peaks in averaged]
    return Envelope(np.array([0.0, *mean_displacements]), np.array([0.0, *mean_forces]), asymmetry=0.0)


def _peaks_by_amplitude(displacements: Floats) -> list[list[int]]:
    """For each amplitude, the samples at which its cycles have their positive peaks."""
    amplitudes: list[list[int]] = []
    amplitude_m = 0.0
    for peak in _positive_peaks(displacements):
        if displacements[peak] > _NEW_AMPLITUDE * amplitude_m:
            amplitudes.append([peak])
            amplitude_m = displacements[peak]
        elif displacements[peak] > _SAME_AMPLITUDE * amplitude_m:
            amplitudes[-1].append(peak)
    return amplitudes


def _positive_peaks(displacements: Floats) -> Iterator[int]:
    """The farthest sample of each excursion to the positive side."""
    sizes = np.abs(displacements)
    clear_of_noise = np.flatnonzero(sizes > _NOISE_SHARE * sizes.max()).tolist()
    for is_positive, samples in groupby(clear_of_noise, lambda sample: displacements[sample] > 0):
        if is_positive:
            excursion = list(samples)
            yield excursion[int(displacements[excursion].argmax())]


def _advancing_samples(displacements: Floats) -> list[int]:
    """Evenly chosen samples among those that go farther than any before them."""
    farthest = np.maximum.accumulate(np.maximum(displacements, 0))
    advancing = np.flatnonzero(np.diff(farthest, prepend=0) > 0).tolist()
    stride = 1 + len(advancing) // _MOST_POINTS
    return advancing[::stride]


def fit_strut(bare: Envelope, infilled: Envelope, bay: Bay) -> StrutFit:
    """The strut with which a model of the specimen best follows the infilled frame's envelope.

    The model is the bare frame's own envelope, plus the strut at the strain that the bay's geometry gives.
    """
    is_shared = infilled.displacements_m <= _BEYOND_BARE_TEST * bare.displacements_m[-1]
    displacements = infilled.displacements_m[is_shared]
    amplitude_count = len(displacements) - 1
    if amplitude_count < _FEWEST_AMPLITUDES:
        raise InputError(f"the two tests share {amplitude_count} amplitudes, and a strut needs {_FEWEST_AMPLITUDES}")
    on_bare = bare.at(displacements)
    on_infilled = infilled.at(displacements)
    on_infill = on_infilled - on_bare
    if on_infill.max() < _LEAST_INFILL_SHARE * infilled.forces_n.max():
        raise InputError("the infilled frame is no stronger than the bare one; are the two files the right way round?")

    strains = strain_at(displacements / bay.height_m, bay.span_m / bay.height_m)
    area_m2 = bearing_area_m2(bay)
    first_guess = _first_guess(strains, on_infill, area_m2)
    strut, errors = _refined(first_guess, strains, on_infill, area_m2)
    misfit = float(np.sqrt(np.mean(errors**2)))
    on_model = on_infilled + errors * on_infill.max()
    return StrutFit(
        strut=strut,
        first_guess=first_guess,
        curves=np.column_stack([displacements, on_bare, on_infilled, on_model]),
        misfit=misfit,
        notices=tuple(_notices(bare, infilled, strut, misfit, last_strain=strains[-1])),
    )


def _first_guess(strains: Floats, forces_n: Floats, area_m2: float) -> Strut:
    """The strut that has the peak and the end of the infill's own curve."""
    peak = int(forces_n.argmax())
    gone = np.flatnonzero((strains > strains[peak]) & (forces_n < _GONE_SHARE * forces_n[peak]))
    # An infill that outlasted the test is guessed to last to twice its peak strain, at least.
    ultimate_strain = strains[gone[0]] if len(gone) else max(strains[-1], 2 * strains[peak])
    return Strut(
        strength=float(forces_n[peak] / area_m2),
        peak_strain=float(strains[peak]),
        ultimate_strain=float(ultimate_strain),
    )


def _refined(guess: Strut, strains: Floats, forces_n: Floats, area_m2: float) -> tuple[Strut, Floats]:
    """The strut of least squares, and its error at each strain over the infill's peak force.

    The unknowns are the logarithms of fm, of εm, of εu/εm − 1 and of the initial modulus over the secant at the peak.
    Whatever they are, the strut is a possible one.
    """

    def strut_at(unknowns: Floats) -> Strut:
        strength, peak_strain, descent = np.exp(unknowns[:3]).tolist()
        return Strut(strength, peak_strain, ultimate_strain=peak_strain * (1 + descent))

    def errors_at(unknowns: Floats) -> Floats:
        log_strength, log_peak_strain, _, log_stiffness = unknowns
        initial_modulus = np.exp(log_stiffness + log_strength - log_peak_strain)
        modelled_n = area_m2 * strut_at(unknowns).stress(strains, initial_modulus)
        return np.asarray((modelled_n - forces_n) / forces_n.max())

    guessed = np.log([guess.strength, guess.peak_strain, guess.ultimate_strain / guess.peak_strain - 1])
    start = np.append(guessed, np.log(_FIRST_STIFFNESS))
    lowest = np.append(guessed - _LOG_REACH, np.log(LEAST_STIFFNESS))
    highest = np.append(guessed + _LOG_REACH, np.log(_MOST_STIFFNESS))
    found = least_squares(errors_at, start, bounds=(lowest, highest))
    return strut_at(found.x), found.fun


def _notices(bare: Envelope, infilled: Envelope, strut: Strut, misfit: float, last_strain: float) -> Iterator[Notice]:
    if bare.asymmetry > _MOST_ASYMMETRY:
        yield warning("directions_differ.bare", asymmetry=bare.asymmetry)
    if infilled.asymmetry > _MOST_ASYMMETRY:
        yield warning("directions_differ.infilled", asymmetry=infilled.asymmetry)
    if strut.ultimate_strain > last_strain:
        yield warning("ultimate_not_reached")
    if misfit > _MOST_MISFIT:
        yield warning("strut_fit_poor", misfit=misfit)
