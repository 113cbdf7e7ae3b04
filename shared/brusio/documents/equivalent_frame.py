"""Models and their analyses as messages, and back."""

from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import from_npy, optional, short_name, to_npy, warnings_of
from brusio.masonry.model import PIER, SPANDREL, FrameModel, Law
from brusio.masonry.vibration import frame_modes
from brusio.structures.damage import Damage
from brusio.structures.pushover import Pattern, Pushover, PushoverCase

_TABLES = ("bodies", "panels", "ties", "membranes", "masses")


def with_law(model: FrameModel, modelling: pb.Modelling) -> FrameModel:
    limits = (
        modelling.shear_drift_limit or model.drift_limits[0],
        modelling.flexure_drift_limit or model.drift_limits[1],
    )
    return replace(
        model,
        law=Law(short_name(pb.PanelLaw, modelling.law) or "multilinear"),
        drift_limits=limits,
        unloading_exponent=optional(modelling, "unloading_exponent"),
    )


def model_message(model: FrameModel, modelling: pb.Modelling) -> pb.FrameModel:
    modes = frame_modes(model)
    message = pb.FrameModel(
        modes=[
            pb.ModelMode(frequency_hz=frequency, mass_ratio_x=round(x, 12), mass_ratio_y=round(y, 12))
            for frequency, (x, y) in zip(modes.frequencies_hz, modes.mass_ratios, strict=True)
        ],
        pier_count=int(np.count_nonzero(model.panels["kind"] == PIER)),
        spandrel_count=int(np.count_nonzero(model.panels["kind"] == SPANDREL)),
        mass_kg=model.mass_kg,
        modelling=modelling,
        wall_names=model.wall_names,
        material_names=model.material_names,
        levels_m=model.levels_m,
        warnings=warnings_of(model.notices),
    )
    for name in _TABLES:
        setattr(message, f"{name}_npy", to_npy(getattr(model, name)))
    return message


def model_of(message: pb.FrameModel) -> FrameModel:
    bodies, panels, ties, membranes, masses = (from_npy(getattr(message, f"{name}_npy")) for name in _TABLES)
    names = tuple(message.wall_names), tuple(message.material_names)
    return with_law(
        FrameModel(bodies, panels, ties, membranes, masses, *names, np.array(message.levels_m)), message.modelling
    )


def damage_npy(damage: Damage) -> bytes:
    return to_npy(np.column_stack([damage.levels, damage.in_flexure, damage.stiffnesses]).astype(np.float32))


def damage_of(content: bytes) -> Damage:
    levels, in_flexure, stiffnesses = from_npy(content).T
    return Damage(levels.astype(int), in_flexure > 0, stiffnesses)


def pushover_message(pushover: Pushover) -> pb.Pushover:
    return pb.Pushover(
        direction=pushover.case.direction,
        pattern=pushover.case.pattern.value,
        eccentricity=pushover.case.eccentricity,
        converged=pushover.converged,
        peak_base_shear_kn=pushover.base_shear_n.max() / 1e3,
        participation=pushover.participation,
        equivalent_mass_kg=pushover.equivalent_mass_kg,
        curve_npy=to_npy(np.column_stack([pushover.roof_m, pushover.base_shear_n])),
        damage_npy=damage_npy(pushover.damage),
    )


def pushover_of(message: pb.Pushover) -> Pushover:
    case = PushoverCase(
        "xy".index(message.direction[1]),
        int(f"{message.direction[0]}1"),
        Pattern(message.pattern),
        message.eccentricity,
    )
    roof, shear = from_npy(message.curve_npy).T
    return Pushover(
        case,
        roof,
        shear,
        message.participation,
        message.equivalent_mass_kg,
        damage_of(message.damage_npy),
        message.converged,
    )
