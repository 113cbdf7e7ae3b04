"""How much the capacity depends on what a survey leaves open, before and after calibration (Snoj 2012, §3.3)."""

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

_FLEXIBLE_FLOOR_N_M = 1e7
_PARTITIONS_KG_M2 = 120.0
_CASES = [case for case in ALL_CASES if case.eccentricity == 0]


@dataclass(frozen=True)
class Outcome:
    """The first period, and the least capacity of eight pushovers; None if one did not reach near collapse."""

    period_s: float
    near_collapse_pga_m_s2: float | None


@dataclass(frozen=True)
class Variant:
    """`after` is the same variant once it has been calibrated to the measured modes."""

    name: str
    before: Outcome
    after: Outcome | None


def variants_of(model: FrameModel) -> Iterator[tuple[str, FrameModel]]:
    panels, of_floor = model.panels, model.masses["of_floor"]
    yield "as surveyed", model
    for factor in (0.5, 1.5):
        yield f"moduli × {factor:g}", model.scaled(elastic=factor, shear=factor)
    for ratio in (0.15, 0.40):
        yield f"G/E = {ratio:g}", model.scaled(shear=ratio * panels["elastic_modulus"] / panels["shear_modulus"])
    for factor in (0.85, 1.15):
        yield f"unit weight × {factor:g}", model.scaled(mass=np.where(of_floor, 1, factor))
    yield "flexible floors", model.scaled(floors=np.minimum(0.1, _FLEXIBLE_FLOOR_N_M / model.membranes["shear"]))
    area = plan.areas_of(model.bodies["position"][model.membranes["bodies"], :2]) @ model.membranes["weight"]
    added = _PARTITIONS_KG_M2 * area / max(model.masses["vertical"][of_floor].sum(), 1.0)
    yield "partitions' weight", model.scaled(mass=np.where(of_floor, 1 + added, 1))


def sensitivity_study(
    model: FrameModel,
    spectrum: CodeSpectrum,
    calibrated: Callable[[FrameModel], FrameModel] | None = None,
    progress: Progress = no_progress,
) -> Sequence[Variant]:
    def outcome(variant: FrameModel) -> Outcome:
        curves = [bilinear_of(pushover) for pushover in pushovers(variant, _CASES)]
        capacities = [curve.near_collapse_pga_m_s2(spectrum) for curve in curves if curve is not None]
        return Outcome(
            1 / frame_modes(variant, 1).frequencies_hz[0], min(capacities) if len(capacities) == len(curves) else None
        )

    variants, found = list(variants_of(model)), []
    for number, (name, variant) in enumerate(variants):
        progress(number / len(variants))
        found.append(Variant(name, outcome(variant), outcome(calibrated(variant)) if calibrated else None))
    return found
