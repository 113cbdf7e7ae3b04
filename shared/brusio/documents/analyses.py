"""Pushovers and time histories as messages, and back, for any kind of structure."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import from_npy, optional, to_npy
from brusio.documents.prefixes import KILONEWTON
from brusio.structures.damage import Damage
from brusio.structures.pushover import Pattern, Pushover, PushoverCase


def damage_npy(damage: Damage) -> bytes:
    """A row for each panel: its level, 1 if flexure brought it, and its stiffness."""
    rows = np.column_stack([damage.levels, damage.in_flexure, damage.stiffnesses])
    return to_npy(rows.astype(np.float32))


def damage_of(content: bytes) -> Damage:
    """The damage that `damage_npy` wrote."""
    levels, in_flexure, stiffnesses = from_npy(content).T
    return Damage(levels=levels.astype(int), in_flexure=in_flexure > 0, stiffnesses=stiffnesses)


def damage_in(run: pb.Run) -> Damage:
    """The damage of a run's panels, in whichever form it holds that. It has no rows if the run holds neither."""
    if run.damage_npy:
        return damage_of(run.damage_npy)
    levels = np.array(run.limit_states, int)
    return Damage(levels=levels, in_flexure=np.zeros(len(levels), bool), stiffnesses=np.full(len(levels), np.nan))


def pushover_message(pushover: Pushover) -> pb.Pushover:
    """A pushover's case and curve. What follows from N2 is added when it is assessed."""
    return pb.Pushover(
        direction=pushover.case.direction,
        pattern=pushover.case.pattern.value,
        eccentricity=pushover.case.eccentricity,
        converged=pushover.converged,
        peak_base_shear_kn=pushover.base_shear_n.max() / KILONEWTON,
        participation=pushover.participation,
        equivalent_mass_kg=pushover.equivalent_mass_kg,
        curve_npy=to_npy(np.column_stack([pushover.roof_m, pushover.base_shear_n])),
        damage_npy=damage_npy(pushover.damage),
    )


def pushover_of(message: pb.Pushover) -> Pushover:
    """The pushover that `pushover_message` wrote."""
    sign = message.direction[0]
    axis_name = message.direction[1]
    case = PushoverCase(
        axis="xy".index(axis_name),
        sign=1 if sign == "+" else -1,
        pattern=Pattern(message.pattern),
        eccentricity=message.eccentricity,
    )
    roof_m, base_shear_n = from_npy(message.curve_npy).T
    return Pushover(
        case=case,
        roof_m=roof_m,
        base_shear_n=base_shear_n,
        participation=message.participation,
        equivalent_mass_kg=message.equivalent_mass_kg,
        damage=damage_of(message.damage_npy),
        converged=message.converged,
    )


def columns(runs: Sequence[pb.Run], *fields: str) -> Floats:
    """Some fields of some runs, by run and field, with NaN for what is unknown."""
    rows = [[optional(run, field) for field in fields] for run in runs]
    return np.array(rows, float).reshape(-1, len(fields))
