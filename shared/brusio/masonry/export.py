"""The equivalent frame as a program for OpenSeesPy."""

from pathlib import Path
from typing import Any

import numpy as np

from brusio.masonry.assembly import Assembly
from brusio.masonry.model import FrameModel
from brusio.opensees import records, standalone

_TEMPLATE = Path(__file__).with_name("opensees_script.py")
# Each point of the roof counts for at least this, so that the shares of a roof with no mass are still defined.
_LEAST_MASS_KG = 1e-9


def opensees_script(model: FrameModel) -> str:
    """The text of a Python program that builds the model in OpenSeesPy, and needs nothing of Brusio.

    Its panels are elastoplastic, whatever the model's law.
    """
    assembly = Assembly(model)
    content = {
        "bodies": records(model.bodies),
        "panels": _panels_with_strengths(model, assembly),
        "ties": records(model.ties),
        "membranes": records(model.membranes),
        "masses": records(model.masses),
        "roof": _roof_shares(model, assembly),
        "walls": list(model.wall_names),
    }
    return standalone(_TEMPLATE, content)


def _panels_with_strengths(model: FrameModel, assembly: Assembly) -> list[dict[str, Any]]:
    """Each panel's fields, and its shear strength under gravity in N."""
    # The laws need numba, which is slow to load.
    from brusio.masonry.panels import laws_of

    strengths = laws_of(model, assembly.gravity_compression)["gravity_strength"]
    # The strength allows for the tie already, and a ring beam's infinite capacity has no literal in Python.
    panels = records(model.panels, "tie_capacity")
    for panel, strength in zip(panels, strengths.tolist(), strict=True):
        panel["strength"] = strength
    return panels


def _roof_shares(model: FrameModel, assembly: Assembly) -> list[tuple[int, float]]:
    """Each body of the roof, with its share of the roof's mass."""
    bodies = assembly.floor_points(assembly.roof_level)
    mass_by_body = np.bincount(model.masses["body"], model.masses["horizontal"], len(model.bodies))
    masses = mass_by_body[bodies] + _LEAST_MASS_KG
    shares = masses / masses.sum()
    return list(zip(bodies.tolist(), shares.tolist(), strict=True))
