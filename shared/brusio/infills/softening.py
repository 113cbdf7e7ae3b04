"""The fall of frequency with drift in random one-bay frames, from which an infill's shift curve is generated."""

import numpy as np

from brusio.arrays import Floats
from brusio.infills.bay import Bay, Section
from brusio.infills.members import secant_share, yield_moment
from brusio.infills.strut import LEAST_STIFFNESS, Strut, bearing_area_m2, decanini_width, strain_at

# The frames are drawn uniformly from these ranges, which are this project's judgement of ordinary buildings.
_SPAN_M = (3.5, 6.5)
_HEIGHT_M = (2.8, 3.6)
_COLUMN_SIDE_M = (0.3, 0.5)
# A column's axial stress, over the concrete's strength.
_AXIAL_LOAD_RATIO = (0.05, 0.25)
# The strut's w/d at the amplitudes of ambient vibration.
_AMBIENT_WIDTH_RATIO = (0.15, 0.35)
_BEAM_DEPTH_M = (0.4, 0.6)
_CONCRETE_MODULUS = (25e9, 35e9)
_INFILL_THICKNESS_M = (0.1, 0.3)
_INFILL_MODULUS = (1.5e9, 5e9)
_REINFORCEMENT_RATIO = (0.008, 0.02)

# These are the same in every frame.
_BEAM_WIDTH_M = 0.3
_CONCRETE_STRENGTH = 25e6
_STEEL_STRENGTH = 450e6

# The secant at so small a drift is the initial stiffness.
_VANISHING_DRIFT = 1e-9


def random_ratios(strut: Strut, drifts: Floats, random: np.random.Generator) -> Floats:
    """The frequency of one random frame at each storey drift, over its initial frequency.

    That ratio is the square root of the secant stiffness over the initial one, with the frame and the strut in
    parallel.
    """
    span_m = random.uniform(*_SPAN_M)
    height_m = random.uniform(*_HEIGHT_M)
    column_side_m = random.uniform(*_COLUMN_SIDE_M)
    axial_load_ratio = random.uniform(*_AXIAL_LOAD_RATIO)
    ambient_width_ratio = random.uniform(*_AMBIENT_WIDTH_RATIO)
    bay = Bay(
        span_m=span_m,
        height_m=height_m,
        column=Section(column_side_m, column_side_m),
        beam=Section(_BEAM_WIDTH_M, random.uniform(*_BEAM_DEPTH_M)),
        concrete_modulus=random.uniform(*_CONCRETE_MODULUS),
        thickness_m=random.uniform(*_INFILL_THICKNESS_M),
        infill_modulus=random.uniform(*_INFILL_MODULUS),
        column_load_n=axial_load_ratio * _CONCRETE_STRENGTH * column_side_m**2,
    )
    reinforcement_ratio = random.uniform(*_REINFORCEMENT_RATIO)

    all_drifts = np.append(_VANISHING_DRIFT, drifts)
    of_infill = _infill_secants(bay, strut, ambient_width_ratio, all_drifts)
    of_frame = _frame_secants(bay, reinforcement_ratio, all_drifts)
    secants = of_infill + of_frame
    return np.asarray(np.sqrt(secants[1:] / secants[0]))


def _infill_secants(bay: Bay, strut: Strut, ambient_width_ratio: float, drifts: Floats) -> Floats:
    """The strut's horizontal force over the drift, in N, at each drift."""
    ambient_modulus = bay.infill_modulus * ambient_width_ratio / decanini_width(bay)
    least_modulus = LEAST_STIFFNESS * strut.strength / strut.peak_strain
    strains = strain_at(drifts, bay.span_m / bay.height_m)
    stresses = strut.stress(strains, max(ambient_modulus, least_modulus))
    return bearing_area_m2(bay) * stresses / drifts


def _frame_secants(bay: Bay, reinforcement_ratio: float, drifts: Floats) -> Floats:
    """The shear of a portal with fixed feet over the drift, in N, at each drift."""
    column = bay.column
    beam_restraint = bay.beam.inertia_m4 * bay.height_m / (column.inertia_m4 * bay.span_m)
    under_rigid_beam = 24 * bay.concrete_modulus * column.inertia_m4 / bay.height_m**2
    uncracked = under_rigid_beam * (6 * beam_restraint + 1) / (6 * beam_restraint + 4)
    moment = yield_moment(
        column.width_m,
        column.depth_m,
        reinforcement_ratio,
        concrete_strength=_CONCRETE_STRENGTH,
        steel_strength=_STEEL_STRENGTH,
        compression_n=bay.column_load_n,
    )
    # Both columns yield at both ends.
    yield_shear_n = 4 * moment / bay.height_m
    return uncracked * secant_share(drifts * uncracked / yield_shear_n)
