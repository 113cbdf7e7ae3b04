"""Masonry's part of a building file: `walls`, or a TREMURI file under `modelling`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.documents.walls import wall_storeys
from brusio.masses import WallStorey


def check(building: pb.Building) -> None:
    """Raises `FieldError` unless the building is unreinforced masonry, with either walls or a TREMURI file."""
    if bool(building.walls) == bool(building.modelling.tremuri_file):
        raise FieldError("walls", "a model needs either the walls, modelling.tremuri_file or a frame")
    if building.structure not in (pb.STRUCTURE_UNSPECIFIED, pb.STRUCTURE_MASONRY):
        cause = "only unreinforced masonry can be modelled from its walls; concrete needs a frame"
        raise FieldError("structure", cause)


def paths_in(building: pb.Building) -> Iterator[tuple[str, str]]:
    """The TREMURI file, if there is one, after its field."""
    if building.modelling.tremuri_file:
        yield "modelling.tremuri_file", building.modelling.tremuri_file


def typed_modes(building: pb.Building) -> Mapping[str, Sequence[pb.GivenMode]]:
    """None: masonry has only the finished building's modes."""
    return {}


def weighty_parts(building: pb.Building, heights_m: Sequence[float]) -> list[WallStorey]:
    """Each storey of each wall."""
    return wall_storeys(building, heights_m)


def other_inputs(building: pb.Building) -> pb.Building:
    """No fields: the model depends on the survey alone."""
    return pb.Building()


def has_tests(building: pb.Building) -> bool:
    """False: masonry is tuned to the building's modes alone."""
    return False


def holds_tests(model: pb.FrameModel) -> bool:
    """False, for the same reason."""
    return False


def part_counts(model: Mapping[str, Any]) -> str:
    """How many piers and spandrels it has."""
    return f"{model['pier_count']} piers, {model['spandrel_count']} spandrels"


def sentence(model: Mapping[str, Any]) -> str:
    """The report's opening words on the model."""
    panels = f"{model['pier_count']} piers and {model['spandrel_count']} spandrels"
    return f"An equivalent frame of {panels} in {len(model['wall_names'])} walls"
