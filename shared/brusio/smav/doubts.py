"""Doubts: what stands in the way of a pass, even within the limit. Those here are about the sensors and the floors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, followed_by
from brusio.catalogue.reasons import Reason, because, phrase
from brusio.diaphragm.verdicts import FloorStudy, FloorVerdict
from brusio.problems import listing
from brusio.smav import torsion
from brusio.smav.criteria import Confirmation
from brusio.smav.model import AXES, BOTH_AXES, CARRIES_MASS, LEAST_COVERED, MOST_COVERED, ModalModel


@dataclass(frozen=True)
class Doubt:
    """A `cause`, with its remedy, for which the building cannot pass along some `axes`.

    A doubt with a `notice` is also raised as that warning. The engineer lifts one that has a `confirmation` by
    stating it. With `voids_drift`, even an excess of drift is no finding, since the doubt may be what caused it.
    """

    cause: Reason
    axes: tuple[int, ...] = BOTH_AXES
    notice: Notice | None = None
    confirmation: Confirmation | None = None
    voids_drift: bool = False

    @property
    def next_step(self) -> str:
        """The remedy, with the way to confirm the value if there is one."""
        if self.confirmation is None:
            return self.cause.remedy
        return phrase("or_confirm", remedy=self.cause.remedy, kind=self.confirmation.value)

    @property
    def reason(self) -> str:
        """Why the direction does not pass, and what to do next."""
        return f"{self.cause}; {self.next_step}"

    def full_notice(self, *, confirmed: bool) -> Notice | None:
        """Its warning, if it has one, ending with whether it stops a pass."""
        if self.notice is None:
            return None
        if confirmed:
            return followed_by(self.notice, phrase("confirmed_by_engineer"))
        return followed_by(self.notice, phrase("stops_a_pass", next_step=self.next_step))


def covered_ratios(model: ModalModel) -> Floats:
    """The share of the mass, by axis, by which coverage is judged: the kept modes' sum, unless torsion skews them."""
    return model.spanned_mass_ratios if torsion.skews_modes(model) else model.mass_ratios


def of_coverage(model: ModalModel, axis: int) -> Iterator[Doubt]:
    """A doubt if the modes kept, or the sensors, do not cover the whole building along an axis."""
    if cause := _gap_in_coverage(model, axis):
        yield Doubt(cause, axes=(axis,))


def _gap_in_coverage(model: ModalModel, axis: int) -> Reason | None:
    layout = model.layout
    ratio = covered_ratios(model)[axis]
    is_polygon_seen = np.any([use.known[:, axis] for use in model.kept], axis=0)
    if layout.survey.shapes_assumed and ratio < CARRIES_MASS:
        return because("no_frequency_along_axis", axis=AXES[axis])
    if not is_polygon_seen.any():
        return because("no_sensor_along_axis", axis=AXES[axis])
    if ratio < LEAST_COVERED:
        return because("too_little_mass", ratio=ratio, axis=AXES[axis], least=LEAST_COVERED)
    if ratio > MOST_COVERED:
        return because("too_much_mass", ratio=ratio, axis=AXES[axis])
    if not is_polygon_seen.all():
        unseen = int(np.argmin(is_polygon_seen))
        name = layout.polygons[unseen].name or phrase("unnamed_polygon")
        return because("polygon_not_seen", polygon=name, storey=layout.storeys[unseen] + 1, axis=AXES[axis])
    return None


def of_sensors(floors: FloorStudy | None) -> Iterator[Doubt]:
    """A doubt if some sensor seems to point against the way that the survey says."""
    if floors is not None and floors.reversed_sensors:
        yield Doubt(because("sensor_seems_reversed", sensors=listing(floors.reversed_sensors)))


def of_flexible_floors(model: ModalModel, axis: int, floors: FloorStudy | None, margin: float) -> Iterator[Doubt]:
    """A doubt if a floor's own deformation could use up the `margin`, which is the limit over the drift, less 1.

    The deformation is the share of the floor's motion that no rigid motion explains, in a mode that carries mass. It
    counts only for a floor that is modelled as one polygon.
    """
    deformation = 0.0
    for reading in floors.readings if floors else ():
        is_one_polygon = len(model.layout.survey.storeys[reading.storey - 1].polygons) == 1
        carries_mass = any(
            use.mode.frequency_hz == reading.frequency_hz and use.mass_ratios[axis] > CARRIES_MASS for use in model.kept
        )
        if is_one_polygon and carries_mass and reading.verdict is FloorVerdict.FLEXIBLE:
            deformation = max(deformation, reading.misfit)
    if deformation > max(margin, 0):
        yield Doubt(because("floors_deform_beyond_margin", deformation=deformation), axes=(axis,))
