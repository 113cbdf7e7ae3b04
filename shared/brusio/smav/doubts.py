"""Doubts: what stands in the way of a pass whatever the drift, and what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.diaphragm.verdicts import FloorStudy, FloorVerdict
from brusio.problems import listing
from brusio.smav import torsion
from brusio.smav.criteria import Confirmation
from brusio.smav.model import AXES, CARRIES_MASS, COVERED, ModalModel

BOTH_AXES = (0, 1)


@dataclass(frozen=True)
class Doubt:
    """`cause` and `remedy` are clauses, with no capital and no full stop.

    A doubt with a `warning` is also raised under that name. The engineer lifts one that has a `confirmation` by
    stating it. With `voids_drift`, even an excess of drift is no finding, since the doubt may be what caused it.
    """

    cause: str
    remedy: str
    axes: tuple[int, ...] = BOTH_AXES
    warning: str | None = None
    confirmation: Confirmation | None = None
    voids_drift: bool = False

    @property
    def next_step(self) -> str:
        """The remedy, with the way to confirm the value if there is one."""
        if self.confirmation is None:
            return self.remedy
        return f"{self.remedy}, or if all is right state confirmed: [{self.confirmation.value}]"

    @property
    def reason(self) -> str:
        """Why the direction does not pass, and what to do next."""
        return f"{self.cause}; {self.next_step}"

    def notice(self, *, confirmed: bool) -> Notice | None:
        """The warning that names it, if it has one."""
        if self.warning is None:
            return None
        cause = self.cause[0].upper() + self.cause[1:]
        if confirmed:
            return Notice(self.warning, f"{cause}. The engineer confirmed it, so it does not stop a pass.")
        return Notice(self.warning, f"{cause}. That stops a pass: {self.next_step}.")


def covered_ratios(model: ModalModel) -> Floats:
    """The mass along x and y by which coverage is judged: the kept modes' sum, unless unseen torsion skews them."""
    return model.spanned_mass_ratios if torsion.skews_modes(model) else model.mass_ratios


def of_coverage(model: ModalModel, axis: int) -> Iterator[Doubt]:
    """The doubt, if any, that the modes kept and the sensors cover the whole building along an axis."""
    name = AXES[axis]
    ratio = covered_ratios(model)[axis]
    layout = model.layout
    known = np.any([use.known[:, axis] for use in model.kept], axis=0)
    carried = f"the modes kept carry {ratio:.0%} of the mass along {name}"
    if layout.survey.shapes_assumed and ratio < CARRIES_MASS:
        yield Doubt(f"no frequency is given along {name}", "measure it", (axis,))
    elif not known.any():
        yield Doubt(f"no sensor measures motion along {name}", f"record with one along {name} on the roof", (axis,))
    elif ratio < COVERED[0]:
        remedy = "record for longer, with two biaxial sensors far apart on the roof and on a floor at mid-height"
        yield Doubt(f"{carried}, under the {COVERED[0]:.0%} needed", remedy, (axis,))
    elif ratio > COVERED[1]:
        remedy = (
            "check the sensors and the masses, record on more floors, or list the higher modes under review.reject_hz"
        )
        yield Doubt(f"{carried}, which is more than there is", remedy, (axis,))
    elif not known.all():
        index = int(np.argmin(known))
        part = f"{layout.polygons[index].name or 'a polygon'} of storey {layout.storeys[index] + 1}"
        yield Doubt(f"no sensor on, above or below {part} measures motion along {name}", "put one there", (axis,))


def of_sensors(floors: FloorStudy | None) -> Iterator[Doubt]:
    """The doubt, if any, that each sensor points the way that the survey says."""
    if floors is not None and floors.reversed_sensors:
        cause = f"sensor {listing(floors.reversed_sensors)} seems to be mounted the wrong way round"
        yield Doubt(cause, "check it, and correct its direction")


def of_flexible_floors(model: ModalModel, axis: int, floors: FloorStudy | None, margin: float) -> Iterator[Doubt]:
    """The doubt, if any, that a floor's own deformation fits within `margin`, the limit over the drift less 1."""
    deformation = 0.0
    for reading in floors.readings if floors else ():
        is_one_polygon = len(model.layout.survey.storeys[reading.storey - 1].polygons) == 1
        carries_mass = any(
            use.mode.frequency_hz == reading.frequency_hz and use.mass_ratios[axis] > CARRIES_MASS for use in model.kept
        )
        if is_one_polygon and carries_mass and reading.verdict is FloorVerdict.FLEXIBLE:
            deformation = max(deformation, reading.misfit)
    if deformation > max(margin, 0):
        cause = f"the floors deform by {deformation:.0%} of their motion, which is more than the margin"
        yield Doubt(cause, "use more polygons", (axis,))
