"""The equivalent frame as a program for OpenSeesPy."""

from pathlib import Path

import numpy as np

from brusio.masonry.assembly import Assembly
from brusio.masonry.model import FrameModel
from brusio.opensees import records, standalone


def opensees_script(model: FrameModel) -> str:
    """A Python program that builds the model and needs nothing of Brusio."""
    from brusio.masonry.panels import laws_of

    assembly = Assembly(model)
    tables = {
        name: records(getattr(model, name), "tie_capacity")
        for name in ("bodies", "panels", "ties", "membranes", "masses")
    }
    for panel, strength in zip(
        tables["panels"], laws_of(model, assembly.gravity_compression)["gravity_strength"].tolist(), strict=True
    ):
        panel["strength"] = strength
    points = assembly.floor_points(assembly.roof_level)
    shares = np.bincount(model.masses["body"], model.masses["horizontal"], len(model.bodies))[points] + 1e-9
    content = tables | {
        "roof": list(zip(points.tolist(), (shares / shares.sum()).tolist(), strict=True)),
        "walls": list(model.wall_names),
    }
    return standalone(Path(__file__).with_name("opensees_script.py"), content)
