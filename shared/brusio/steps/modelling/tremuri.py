"""From a TREMURI model to a building file that stands on it."""

import json

import numpy as np
from scipy.spatial import ConvexHull

from brusio.masonry.model import FrameModel

_MILLIMETRE_DECIMALS = 3
# A building file refuses a storey with no mass.
_LEAST_MASS_KG = 1


def building_file_for(model: FrameModel, path: str) -> str:
    """The text of a building file that names the model's file, with its floors' outlines and masses for SMAV."""
    quoted_path = json.dumps(path, ensure_ascii=False)
    lines = [
        "# Made from a TREMURI model. Add the site, the actions, and any sensors and recordings.",
        "structure: masonry",
        f"modelling: {{tremuri_file: {quoted_path}}}",
        "storeys:",
    ]
    for level in range(1, len(model.levels_m)):
        height_m = model.levels_m[level] - model.levels_m[level - 1]
        mass_kg = max(_mass_at(model, level), _LEAST_MASS_KG)
        outline_m = _outline_at(model, level)
        lines.append(f"  - {{height_m: {height_m:.4g}, mass_kg: {mass_kg:.0f}, outline_m: {outline_m}}}")
    return "\n".join(lines) + "\n"


def _mass_at(model: FrameModel, level: int) -> float:
    """The mass, in kg, that is nearer to this floor than to any other."""
    heights_m = model.masses["point"][:, 2:]
    nearest_levels = np.abs(heights_m - model.levels_m).argmin(axis=1)
    return float(model.masses["vertical"][nearest_levels == level].sum())


def _outline_at(model: FrameModel, level: int) -> list[list[float]]:
    """The corners, in m, of the convex outline around a floor's membranes."""
    bodies = model.membranes["bodies"][model.membranes["level"] == level].ravel()
    points_m = model.bodies["position"][bodies, :2]
    corners_m = points_m[ConvexHull(points_m).vertices].round(_MILLIMETRE_DECIMALS)
    # Adding zero turns −0.0 into 0.0.
    return [[float(x) + 0.0, float(y) + 0.0] for x, y in corners_m]
