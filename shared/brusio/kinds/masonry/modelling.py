"""From a masonry building's description to its equivalent frame."""

from collections.abc import Iterator

from brusio.api import v1 as pb
from brusio.documents.actions import Files
from brusio.documents.equivalent_frame import model_message, model_of, tremuri_model, with_law
from brusio.documents.masonry_survey import floors_of, walls_of
from brusio.documents.messages import in_field, short_name
from brusio.documents.surveys import each_storey
from brusio.masonry.meshing import mesh
from brusio.masonry.structure import MasonryStructure
from brusio.problems import InputError, listing


def build(building: pb.Building, files: Files) -> pb.FrameModel:
    """The equivalent frame, meshed from the walls or read from a TREMURI file, with its modes and assumptions."""
    tremuri_file = building.modelling.tremuri_file
    with in_field("modelling.tremuri_file" if tremuri_file else "walls"):
        if tremuri_file:
            model = tremuri_model(files([tremuri_file])[0])
        else:
            model = mesh(walls_of(building), floors_of(building))
        floor_count = len(model.levels_m) - 1
        storey_count = len(each_storey(building))
        if floor_count != storey_count:
            raise InputError(f"the model has {floor_count} floors, and the building file {storey_count}")
        message = model_message(with_law(model, building.modelling), building.modelling)
    message.assumptions.extend(_assumptions(building))
    return message


def structure_of(model: pb.FrameModel) -> MasonryStructure:
    """The model, ready to be analysed."""
    return MasonryStructure(model_of(model))


def _assumptions(building: pb.Building) -> Iterator[str]:
    modelling = building.modelling
    yield (
        "Walls carry load in their own planes only, on a fixed base: "
        "no overturning of walls, no soil, no second-order effects."
    )
    law = short_name(pb.PanelLaw, modelling.law) or "multilinear"
    yield f"Panels follow the {law} law."
    if modelling.HasField("unloading_exponent"):
        yield f"Piers unload with the exponent {modelling.unloading_exponent:g}, not the published one."
    if modelling.tremuri_file:
        yield f"The frame is that of {modelling.tremuri_file}."
    else:
        yield from _assumptions_of_survey(building)


def _assumptions_of_survey(building: pb.Building) -> Iterator[str]:
    for material in building.materials:
        if material.typology:
            typology = short_name(pb.Typology, material.typology).replace("_", " ")
            yield (
                f"What is not given of '{material.name}' is the middle of the "
                f"code's range for {typology}, with no safety factor."
            )
    rigid_floors = []
    for number, (_, storey) in enumerate(each_storey(building), 1):
        if not storey.floor.shear_stiffness_n_m:
            rigid_floors.append(str(number))
    if rigid_floors:
        floors = listing(rigid_floors)
        yield f"Floor {floors} has no stated stiffness, and is taken as rigid unless one has been identified."
