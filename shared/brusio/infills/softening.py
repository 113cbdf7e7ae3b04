"""The fall of frequency with drift in random one-bay frames, from which an infill's shift curve is generated."""

import numpy as np

from brusio.arrays import Floats
from brusio.infills.bay import Bay, Section
from brusio.infills.members import secant_share, yield_moment
from brusio.infills.strut import LEAST_STIFFNESS, Strut, bearing_area_m2, decanini_width, strain_at


def random_ratios(strut: Strut, drifts: Floats, random: np.random.Generator) -> Floats:
    """f/f0 = √(secant / initial stiffness) of one frame. At ambient amplitudes its strut's w/d is 0.15 to 0.35."""
    span, height, size, load, ambient_ratio = random.uniform([3.5, 2.8, 0.3, 0.05, 0.15], [6.5, 3.6, 0.5, 0.25, 0.35])
    beam, modulus = Section(0.3, random.uniform(0.4, 0.6)), random.uniform(25e9, 35e9)
    bay = Bay(span, height, Section(size, size), beam, modulus, random.uniform(0.1, 0.3), random.uniform(1.5e9, 5e9))
    restraint = beam.inertia_m4 * height / (bay.column.inertia_m4 * span)
    frame = 24 * modulus * bay.column.inertia_m4 / height**2 * (6 * restraint + 1) / (6 * restraint + 4)
    moment = yield_moment(size, size, random.uniform(0.008, 0.02), 25e6, 450e6, load * 25e6 * size**2)
    initial = max(
        bay.infill_modulus * ambient_ratio / decanini_width(bay), LEAST_STIFFNESS * strut.strength / strut.peak_strain
    )
    every = np.append(1e-9, drifts)
    infill = bearing_area_m2(bay) * strut.stress(strain_at(every, span / height), initial) / every
    secants = infill + frame * secant_share(every * frame / (4 * moment / height))
    return np.asarray(np.sqrt(secants[1:] / secants[0]))
