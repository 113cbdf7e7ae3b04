"""Infilled frames and their fits as messages, and back."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import from_npy, to_npy, warnings_of
from brusio.documents.model_modes import mode_messages
from brusio.documents.prefixes import KILOPASCAL, MEGAPASCAL
from brusio.infills.bay import Bay
from brusio.infills.cyclic import StrutFit
from brusio.infills.model import InfilledFrame, bay_of, limit_drifts
from brusio.infills.strut import Strut, decanini_width, drift_at
from brusio.infills.vibration import modes_from
from brusio.infills.widths import Width, strut_widths


def frame_of(message: pb.FrameModel) -> InfilledFrame:
    """The frame that `put_frame` wrote."""
    frame = message.infilled
    return InfilledFrame(
        floors=from_npy(frame.floors_npy),
        members=from_npy(frame.members_npy),
        walls=from_npy(frame.walls_npy),
        infills=from_npy(frame.infills_npy),
        line_names=tuple(frame.line_names),
        class_names=tuple(frame.class_names),
        as_shells=frame.infills_as == pb.INFILL_MODEL_SHELLS,
    )


def put_frame(message: pb.FrameModel, model: InfilledFrame, flexibility: Floats) -> None:
    """Writes a frame, its floors' flexibility and its modes into a message whose panels have their names already."""
    frame = message.infilled
    frame.floors_npy = to_npy(model.floors)
    frame.members_npy = to_npy(model.members)
    frame.walls_npy = to_npy(model.walls)
    frame.infills_npy = to_npy(model.infills)
    frame.flexibility_npy = to_npy(flexibility)
    frame.column_count = int(np.count_nonzero(model.members["is_column"]))
    frame.beam_count = len(model.members) - frame.column_count
    frame.wall_count = len(model.walls)
    frame.infills_as = pb.INFILL_MODEL_SHELLS if model.as_shells else pb.INFILL_MODEL_STRUTS
    frame.line_names[:] = model.line_names
    frame.class_names[:] = model.class_names
    for panel, infill in zip(frame.panels, model.infills, strict=True):
        panel.infill_class = model.class_names[infill["infill_class"]]
        panel.elastic_modulus_mpa = infill["modulus"] / MEGAPASCAL
        panel.width_ratio = infill["width_ratio"]
        panel.opening_factor = infill["opening_factor"]
        panel.limit_drifts[:] = limit_drifts(infill)
    widths_by_panel = [strut_widths(bay_of(infill)) for infill in model.infills]
    widths_by_proposal = zip(*widths_by_panel, strict=True)
    del frame.widths[:]
    frame.widths.extend(width_message(widths) for widths in widths_by_proposal)
    message.mass_kg = model.floors["mass"].sum()
    message.levels_m[:] = sorted({0.0, *model.floors["level"].tolist()})
    del message.modes[:]
    message.modes.extend(mode_messages(modes_from(model, flexibility)))


def width_message(widths: Sequence[Width], objective: float | None = None) -> pb.StrutWidth:
    """One proposal for a strut's width, with its mean and its range over some panels."""
    first = widths[0]
    ratios = [width.ratio for width in widths]
    low, high = first.band or (min(ratios), max(ratios))
    return pb.StrutWidth(
        name=first.name,
        ratio=float(np.mean(ratios)),
        low=low,
        high=high,
        holds_for=first.holds_for,
        within_range=all(width.within_range for width in widths),
        objective=objective,
    )


def _strut_message(strut: Strut) -> pb.Strut:
    return pb.Strut(
        strength_kpa=strut.strength / KILOPASCAL, peak_strain=strut.peak_strain, ultimate_strain=strut.ultimate_strain
    )


def strut_fit_message(fit: StrutFit, bay: Bay) -> pb.StrutFit:
    """A strut that was fitted to cyclic tests of this bay, with the drifts of its limit states."""
    return pb.StrutFit(
        strut=_strut_message(fit.strut),
        first_guess=_strut_message(fit.first_guess),
        width_ratio=decanini_width(bay),
        limit_drifts=drift_at(fit.strut.limit_strains, bay.span_m / bay.height_m),
        misfit=fit.misfit,
        curves_npy=to_npy(fit.curves),
        warnings=warnings_of(fit.notices),
    )
