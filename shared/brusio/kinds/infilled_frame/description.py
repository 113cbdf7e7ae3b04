"""An infilled frame's part of a building file: `frame`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.concrete_survey import layout_of
from brusio.infills import weights
from brusio.masses import WallStorey


def check(building: pb.Building) -> None:
    """Raises nothing: a frame is checked as it is laid out, and any that can be laid out can be modelled."""


def paths_in(building: pb.Building) -> Iterator[tuple[str, str]]:
    """The files of each class's cyclic test, after their fields."""
    for index, infill_class in enumerate(building.frame.infill_classes):
        if infill_class.HasField("cyclic_test"):
            field = f"frame.infill_classes[{index}].cyclic_test"
            yield f"{field}.bare_file", infill_class.cyclic_test.bare_file
            yield f"{field}.infilled_file", infill_class.cyclic_test.infilled_file


def typed_modes(building: pb.Building) -> Mapping[str, Sequence[pb.GivenMode]]:
    """The modes that were measured on the frame before its infills were built."""
    return {"frame.bare.modes": building.frame.bare.modes}


def weighty_parts(building: pb.Building, heights_m: Sequence[float]) -> list[WallStorey]:
    """Its columns, beams, concrete walls and infills, each as a wall of the same weight."""
    return weights.weighty_parts(layout_of(building, heights_m))


def other_inputs(building: pb.Building) -> pb.Building:
    """The hammer tests, since the model records which panel each was made on."""
    return pb.Building(wall_tests=building.wall_tests)


def has_tests(building: pb.Building) -> bool:
    """Whether the bare frame was measured, or one of its infills was tested with a hammer."""
    return building.frame.HasField("bare") or any(test.between for test in building.wall_tests)


def holds_tests(model: pb.FrameModel) -> bool:
    """The same, asked of the model."""
    return bool(model.infilled.bare_modes or model.infilled.tested)


def part_counts(model: Mapping[str, Any]) -> str:
    """How many members, walls and infills it has."""
    frame = model["infilled"]
    members = f"{frame['column_count']} columns, {frame['beam_count']} beams"
    return f"{members}, {frame['wall_count']} walls, {len(frame['panels'])} infills"


def sentence(model: Mapping[str, Any]) -> str:
    """The report's opening words on the model."""
    frame = model["infilled"]
    members = f"{frame['column_count']} columns, {frame['beam_count']} beams and {frame['wall_count']} walls"
    return f"A concrete frame of {members}, with {len(frame['panels'])} infills as {frame['infills_as']}"
