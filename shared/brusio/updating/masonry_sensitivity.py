"""How much a masonry building's capacity depends on what a survey leaves open, before and after calibration.

The study follows Snoj 2012, which varies the moduli, G/E, the walls' weight, the floors and the partitions.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brusio.hazard.spectra import CodeSpectrum
from brusio.masonry import plan
from brusio.masonry.model import FrameModel
from brusio.masonry.pushover import pushovers
from brusio.masonry.vibration import frame_modes
from brusio.problems import Progress, no_progress
from brusio.structures.n2 import bilinear_of
from brusio.structures.pushover import ALL_CASES

# Snoj 2012 has ±50 % among its variations of the moduli, and these are the ends of its range of G/E.
_MODULUS_FACTORS = (0.5, 1.5)
_SHEAR_OVER_ELASTIC = (0.15, 0.40)

# The rest are this project's choices.
_WEIGHT_FACTORS = (0.85, 1.15)
# A flexible floor has this share of its surveyed stiffness, and no more than this shear stiffness.
_FLEXIBLE_FLOOR_SHARE = 0.1
_FLEXIBLE_FLOOR_N_M = 1e7
_PARTITIONS_KG_M2 = 120.0
# Leaving out the eccentric pushovers saves two thirds of the time.
_CASES = [case for case in ALL_CASES if case.eccentricity == 0]


@dataclass(frozen=True)
class Outcome:
    """A model's first period, and the least ground acceleration that brings one of eight pushovers near collapse.

    The acceleration is None if any of the pushovers did not get that far.
    """

    period_s: float
    near_collapse_pga_m_s2: float | None


@dataclass(frozen=True)
class Variant:
    """One other way in which the building might have been modelled, by `name`.

    `before` is its outcome as it stands, and `after` is that once it has been calibrated, if it was.
    """

    name: str
    before: Outcome
    after: Outcome | None


def sensitivity_study(
    model: FrameModel,
    spectrum: CodeSpectrum,
    calibrated: Callable[[FrameModel], FrameModel] | None = None,
    progress: Progress = no_progress,
) -> Sequence[Variant]:
    """The outcomes of the model as it was surveyed and of eight variants, by N2 (Snoj 2012, §3.3).

    Only the spectrum's shape matters. `calibrated` tunes a variant to the measured modes, if there are any.
    """
    variants = list(variants_of(model))
    found = []
    for number, (name, variant) in enumerate(variants):
        progress(number / len(variants))
        before = _outcome(variant, spectrum)
        after = _outcome(calibrated(variant), spectrum) if calibrated else None
        found.append(Variant(name, before, after))
    return found


def variants_of(model: FrameModel) -> Iterator[tuple[str, FrameModel]]:
    """Each variant's name and model, starting with the model as it was surveyed."""
    panels = model.panels
    is_of_floor = model.masses["of_floor"]
    yield "as surveyed", model
    for factor in _MODULUS_FACTORS:
        yield f"moduli × {factor:g}", model.scaled(elastic=factor, shear=factor)
    for ratio in _SHEAR_OVER_ELASTIC:
        yield f"G/E = {ratio:g}", model.scaled(shear=ratio * panels["elastic_modulus"] / panels["shear_modulus"])
    for factor in _WEIGHT_FACTORS:
        yield f"unit weight × {factor:g}", model.scaled(mass=np.where(is_of_floor, 1, factor))
    yield "flexible floors", _with_flexible_floors(model)
    yield "partitions' weight", _with_partitions(model)


def _with_flexible_floors(model: FrameModel) -> FrameModel:
    factors = np.minimum(_FLEXIBLE_FLOOR_SHARE, _FLEXIBLE_FLOOR_N_M / model.membranes["shear"])
    return model.scaled(floors=factors)


def _with_partitions(model: FrameModel) -> FrameModel:
    """The model with the partitions' mass added to the floors, in proportion to what each already has."""
    corners_m = model.bodies["position"][model.membranes["bodies"], :2]
    floor_area_m2 = plan.areas_of(corners_m) @ model.membranes["weight"]
    is_of_floor = model.masses["of_floor"]
    # A model may have no mass that is marked as the floors', and nothing is then added.
    floor_mass_kg = max(model.masses["vertical"][is_of_floor].sum(), 1.0)
    added_share = _PARTITIONS_KG_M2 * floor_area_m2 / floor_mass_kg
    return model.scaled(mass=np.where(is_of_floor, 1 + added_share, 1))


def _outcome(model: FrameModel, spectrum: CodeSpectrum) -> Outcome:
    curves = [bilinear_of(pushover) for pushover in pushovers(model, _CASES)]
    capacities = [curve.near_collapse_pga_m_s2(spectrum) for curve in curves if curve is not None]
    least_capacity = min(capacities) if len(capacities) == len(curves) else None
    first_hz = frame_modes(model, 1).frequencies_hz[0]
    return Outcome(period_s=1 / first_hz, near_collapse_pga_m_s2=least_capacity)
