"""The infilled frame as a program for OpenSeesPy."""

from pathlib import Path
from typing import Any

import numpy as np

from brusio.infills.members import BACKBONE, COLLAPSE_DRIFT
from brusio.infills.model import InfilledFrame, bay_of, initial_modulus, strut_of
from brusio.opensees import records, standalone

# OpenSees gets Crisafulli's envelope as straight lines between points, whose spacing is this project's choice. Those
# up to the peak are given as shares of its strain, and crowd towards the origin, where the curve bends most.
_RISING_SHARES = np.linspace(0.05, 1, 12) ** 2
_FALLING_POINTS = 10
# A crushed strut keeps this share of its strength, up to a strain that nothing reaches, so that its stress stays
# defined and above zero.
_RESIDUAL_SHARE = 1e-4
_LAST_STRAIN = 1.0


def opensees_script(model: InfilledFrame) -> str:
    """The text of a Python program that builds the model and needs nothing of Brusio."""
    tables = tables_of(model)
    for row, infill in zip(tables["infills"], model.as_struts().infills, strict=True):
        row["envelope"] = _envelope(infill)
    return standalone(Path(__file__).with_name("opensees_script.py"), tables)


def tables_of(model: InfilledFrame) -> dict[str, Any]:
    """The model as the plain lists and dictionaries that the program reads, without the struts' envelopes."""
    infills = records(model.infills)
    for row, infill in zip(infills, model.infills, strict=True):
        row["diagonal"] = bay_of(infill).diagonal_m
    return {
        "floors": records(model.floors),
        "members": records(model.members),
        "walls": records(model.walls),
        "infills": infills,
        "as_shells": model.as_shells,
        "extent": model.extent_m.tolist(),
        "backbone": BACKBONE.tolist(),
        "collapse_drift": COLLAPSE_DRIFT,
    }


def _envelope(infill: np.void) -> list[list[float]]:
    """The points of a strut's envelope after the origin: a list of strains, and a list of stresses in Pa."""
    strut = strut_of(infill)
    rising = _RISING_SHARES * strut.peak_strain
    falling = np.linspace(strut.peak_strain, strut.ultimate_strain, _FALLING_POINTS + 1)[1:]
    strains = np.concatenate([rising, falling, [_LAST_STRAIN]])
    stresses = np.maximum(strut.stress(strains, initial_modulus(infill)), _RESIDUAL_SHARE * strut.strength)
    return [strains.tolist(), stresses.tolist()]
