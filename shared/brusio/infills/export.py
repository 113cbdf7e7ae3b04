"""The infilled frame as a program for OpenSeesPy."""

from pathlib import Path
from typing import Any

import numpy as np

from brusio.infills import members
from brusio.infills.model import InfilledFrame, bay_of, strut_of
from brusio.opensees import records, standalone


def _envelope(infill: np.void) -> list[list[float]]:
    """Strains and stresses, ending in a trace of strength that stays."""
    strut, initial = strut_of(infill), infill["modulus"] * infill["width_ratio"] / infill["strength_ratio"]
    rising, falling = np.linspace(0.05, 1, 12) ** 2, np.linspace(strut.peak_strain, strut.ultimate_strain, 11)[1:]
    strains = np.concatenate([rising * strut.peak_strain, falling, [1.0]])
    return [strains.tolist(), np.maximum(strut.stress(strains, initial), 1e-4 * strut.strength).tolist()]


def tables_of(model: InfilledFrame) -> dict[str, Any]:
    """What the program reads."""
    found: dict[str, Any] = {name: records(getattr(model, name)) for name in ("floors", "members", "walls", "infills")}
    for row, infill in zip(found["infills"], model.infills, strict=True):
        row["diagonal"] = bay_of(infill).diagonal_m
    corners = np.vstack([model.members["ends"][:, :, :2].reshape(-1, 2), model.walls["ends"][:, :, :2].reshape(-1, 2)])
    return found | {
        "as_shells": model.as_shells,
        "extent": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
        "backbone": members.BACKBONE.tolist(),
        "collapse_drift": members.COLLAPSE_DRIFT,
    }


def opensees_script(model: InfilledFrame) -> str:
    """A Python program that builds the model and needs nothing of Brusio."""
    tables = tables_of(model)
    for row, infill in zip(tables["infills"], model.as_struts().infills, strict=True):
        row["envelope"] = _envelope(infill)
    return standalone(Path(__file__).with_name("opensees_script.py"), tables)
