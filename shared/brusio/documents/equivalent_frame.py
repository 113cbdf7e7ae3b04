"""Masonry's equivalent frame as a message, and back, and from a TREMURI file."""

from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import from_npy, optional, short_name, to_npy, warnings_of
from brusio.documents.model_modes import mode_messages
from brusio.masonry.model import PIER, SPANDREL, FrameModel, Law
from brusio.masonry.tremuri import read_tremuri
from brusio.masonry.vibration import frame_modes
from brusio.problems import naming
from brusio.readers.source import Source
from brusio.readers.text import read_lines


def tremuri_model(source: Source) -> FrameModel:
    """The frame in a TREMURI text file. An error names the file."""
    with naming(source.name):
        return read_tremuri("\n".join(read_lines(source.path)))


def with_law(model: FrameModel, modelling: pb.Modelling) -> FrameModel:
    """The same frame with the panel law that the building file chooses."""
    usual_in_shear, usual_in_flexure = model.drift_limits
    in_shear = modelling.shear_drift_limit or usual_in_shear
    in_flexure = modelling.flexure_drift_limit or usual_in_flexure
    return replace(
        model,
        law=Law(short_name(pb.PanelLaw, modelling.law) or "multilinear"),
        drift_limits=(in_shear, in_flexure),
        unloading_exponent=optional(modelling, "unloading_exponent"),
    )


def model_message(model: FrameModel, modelling: pb.Modelling) -> pb.FrameModel:
    """The frame's tables, with its lowest modes, which are computed here."""
    return pb.FrameModel(
        modes=mode_messages(frame_modes(model)),
        pier_count=int(np.count_nonzero(model.panels["kind"] == PIER)),
        spandrel_count=int(np.count_nonzero(model.panels["kind"] == SPANDREL)),
        mass_kg=model.mass_kg,
        modelling=modelling,
        wall_names=model.wall_names,
        material_names=model.material_names,
        levels_m=model.levels_m,
        bodies_npy=to_npy(model.bodies),
        panels_npy=to_npy(model.panels),
        ties_npy=to_npy(model.ties),
        membranes_npy=to_npy(model.membranes),
        masses_npy=to_npy(model.masses),
        warnings=warnings_of(model.notices),
    )


def model_of(message: pb.FrameModel) -> FrameModel:
    """The frame that `model_message` wrote."""
    model = FrameModel(
        bodies=from_npy(message.bodies_npy),
        panels=from_npy(message.panels_npy),
        ties=from_npy(message.ties_npy),
        membranes=from_npy(message.membranes_npy),
        masses=from_npy(message.masses_npy),
        wall_names=tuple(message.wall_names),
        material_names=tuple(message.material_names),
        levels_m=np.array(message.levels_m),
    )
    return with_law(model, message.modelling)
