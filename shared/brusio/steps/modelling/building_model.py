"""From a building's description to its model, whichever kind of structure it is."""

from brusio.api import v1 as pb
from brusio.documents.actions import Files
from brusio.documents.kinds import kind_of_building, structure_of


def build_model(building: pb.Building, files: Files) -> pb.FrameModel:
    """The model as surveyed, with its modes, its assumptions and its warnings."""
    return kind_of_building(building).modelling.build(building, files)


def export_model(model: pb.FrameModel) -> str:
    """The text of a stand-alone program that builds the model in OpenSeesPy."""
    return structure_of(model).opensees_script()
