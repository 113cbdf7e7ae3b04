"""Infilled frames and their fits as messages, and back."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import from_npy, to_npy, warnings_of
from brusio.documents.model_modes import mode_messages
from brusio.infills.bay import Bay
from brusio.infills.cyclic import StrutFit
from brusio.infills.model import InfilledFrame, bay_of, limit_drifts
from brusio.infills.strut import Strut, decanini_width, drift_at
from brusio.infills.vibration import modes_from
from brusio.infills.widths import Width, strut_widths

_TABLES = ("floors", "members", "walls", "infills")


def frame_of(message: pb.FrameModel) -> InfilledFrame:
    frame = message.infilled
    floors, members, walls, infills = (from_npy(getattr(frame, f"{name}_npy")) for name in _TABLES)
    names = tuple(frame.line_names), tuple(frame.class_names)
    return InfilledFrame(floors, members, walls, infills, *names, frame.infills_as == pb.INFILL_MODEL_SHELLS)


def put_frame(message: pb.FrameModel, model: InfilledFrame, flexibility: Floats) -> None:
    """Write the model into a message whose panels have their names already."""
    frame, modes = message.infilled, modes_from(model, flexibility)
    for name in _TABLES:
        setattr(frame, f"{name}_npy", to_npy(getattr(model, name)))
    frame.flexibility_npy, frame.wall_count = to_npy(flexibility), len(model.walls)
    frame.beam_count, frame.column_count = np.bincount(model.members["is_column"], minlength=2).tolist()
    frame.infills_as = pb.INFILL_MODEL_SHELLS if model.as_shells else pb.INFILL_MODEL_STRUTS
    frame.line_names[:], frame.class_names[:] = model.line_names, model.class_names
    for panel, infill in zip(frame.panels, model.infills, strict=True):
        panel.infill_class, panel.elastic_modulus_mpa = (
            model.class_names[infill["infill_class"]],
            infill["modulus"] / 1e6,
        )
        panel.width_ratio, panel.opening_factor = infill["width_ratio"], infill["opening_factor"]
        panel.limit_drifts[:] = limit_drifts(infill)
    del frame.widths[:], message.modes[:]
    frame.widths.extend(
        map(width_message, zip(*(strut_widths(bay_of(infill)) for infill in model.infills), strict=True))
    )
    message.mass_kg, message.levels_m[:] = model.floors["mass"].sum(), sorted({0.0, *model.floors["level"].tolist()})
    message.modes.extend(mode_messages(modes))


def width_message(widths: Sequence[Width], objective: float | None = None) -> pb.StrutWidth:
    """One proposal, over some panels."""
    first, ratios = widths[0], [width.ratio for width in widths]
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
        strength_kpa=strut.strength / 1e3, peak_strain=strut.peak_strain, ultimate_strain=strut.ultimate_strain
    )


def strut_fit_message(fit: StrutFit, bay: Bay) -> pb.StrutFit:
    return pb.StrutFit(
        strut=_strut_message(fit.strut),
        first_guess=_strut_message(fit.first_guess),
        width_ratio=decanini_width(bay),
        limit_drifts=drift_at(fit.strut.limit_strains, bay.span_m / bay.height_m),
        misfit=fit.misfit,
        curves_npy=to_npy(fit.curves),
        warnings=warnings_of(fit.notices),
    )
