"""From a building's description to its model, and from a TREMURI file to a description."""

import json
from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull

from brusio.api import v1 as pb
from brusio.documents.actions import Files
from brusio.documents.equivalent_frame import model_message, with_law
from brusio.documents.masonry_survey import floors_of, walls_of
from brusio.documents.messages import in_field, short_name
from brusio.documents.surveys import each_storey
from brusio.masonry.meshing import mesh
from brusio.masonry.model import FrameModel
from brusio.masonry.tremuri import read_tremuri
from brusio.problems import InputError, listing, naming
from brusio.readers.source import Source
from brusio.readers.text import read_lines


def tremuri_model(source: Source) -> FrameModel:
    with naming(source.name):
        return read_tremuri("\n".join(read_lines(source.path)))


def build_model(building: pb.Building, files: Files) -> pb.FrameModel:
    path = building.modelling.tremuri_file
    with in_field("modelling.tremuri_file" if path else "walls"):
        model = tremuri_model(files([path])[0]) if path else mesh(walls_of(building), floors_of(building))
        if len(model.levels_m) - 1 != len(each_storey(building)):
            raise InputError(
                f"the model has {len(model.levels_m) - 1} floors, and the building file {len(each_storey(building))}"
            )
        message = model_message(with_law(model, building.modelling), building.modelling)
    message.assumptions.extend(_assumptions(building))
    return message


def _assumptions(building: pb.Building) -> Iterator[str]:
    yield (
        "Walls carry load in their own planes only, on a fixed base: "
        "no overturning of walls, no soil, no second-order effects."
    )
    yield f"Panels follow the {short_name(pb.PanelLaw, building.modelling.law) or 'multilinear'} law."
    if building.modelling.HasField("unloading_exponent"):
        yield f"Piers unload with the exponent {building.modelling.unloading_exponent:g}, not the published one."
    if building.modelling.tremuri_file:
        yield f"The frame is that of {building.modelling.tremuri_file}."
        return
    for material in (material for material in building.materials if material.typology):
        typology = short_name(pb.Typology, material.typology).replace("_", " ")
        yield (
            f"What is not given of '{material.name}' is the middle of the "
            f"code's range for {typology}, with no safety factor."
        )
    if rigid := [
        str(n) for n, (_, storey) in enumerate(each_storey(building), 1) if not storey.floor.shear_stiffness_n_m
    ]:
        yield f"Floor {listing(rigid)} has no stated stiffness, and is taken as rigid unless one has been identified."


def building_file_for(model: FrameModel, path: str) -> str:
    """The text of a building file that stands on a TREMURI model, with its floors' outlines and masses for SMAV."""
    lines = [
        "# Made from a TREMURI model. Add the site, the actions, and any sensors and recordings.",
        "structure: masonry",
    ]
    lines += [f"modelling: {{tremuri_file: {json.dumps(path, ensure_ascii=False)}}}", "storeys:"]
    levels, masses = model.levels_m, model.masses
    nearest = np.abs(masses["point"][:, 2:] - levels).argmin(axis=1)
    for level in range(1, len(levels)):
        points = model.bodies["position"][model.membranes["bodies"][model.membranes["level"] == level].ravel(), :2]
        outline, mass = (
            (points[ConvexHull(points).vertices].round(3) + 0.0).tolist(),
            masses["vertical"][nearest == level].sum(),
        )
        lines.append(
            "  - "
            f"{{height_m: {levels[level] - levels[level - 1]:.4g}, mass_kg: {max(mass, 1):.0f}, outline_m: {outline}}}"
        )
    return "\n".join(lines) + "\n"
