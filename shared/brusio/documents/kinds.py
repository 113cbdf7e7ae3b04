"""The kinds of structure that can be modelled, and what each must give. This is the one place that lists them.

A kind is a package under `brusio.kinds` with four modules: `description`, `modelling` and `calibration`, whose
protocols are here, and `figures`, whose protocol is the report's. Each is imported when it is first needed, so checking
a building file loads no solver.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from brusio.api import v1 as pb

if TYPE_CHECKING:
    from brusio.documents.actions import Files
    from brusio.hazard.spectra import CodeSpectrum
    from brusio.masses import WallStorey
    from brusio.problems import Progress
    from brusio.structures.protocol import Structure


class Description(Protocol):
    """What a kind says of its part of a building file, and of its model's message, without analysing anything."""

    def check(self, building: pb.Building) -> None:
        """Raises `FieldError` unless the building can be modelled as this kind."""

    def paths_in(self, building: pb.Building) -> Iterator[tuple[str, str]]:
        """Each path among the kind's fields, after the field that holds it."""

    def typed_modes(self, building: pb.Building) -> Mapping[str, Sequence[pb.GivenMode]]:
        """Any lists of modes among the kind's fields, by field, so that they can be checked against the sensors."""

    def weighty_parts(self, building: pb.Building, heights_m: Sequence[float]) -> "list[WallStorey]":
        """All that stands on the floors, each part as a wall of the same weight."""

    def other_inputs(self, building: pb.Building) -> pb.Building:
        """The fields on which its model depends, besides the storeys, the materials and the kind's own."""

    def has_tests(self, building: pb.Building) -> bool:
        """Whether anything was measured that tunes its model, besides the finished building's modes."""

    def holds_tests(self, model: pb.FrameModel) -> bool:
        """The same, asked of the model that was built from it."""

    def part_counts(self, model: Mapping[str, Any]) -> str:
        """A few words for the terminal, such as "12 piers, 8 spandrels". `model` is the message as JSON."""

    def sentence(self, model: Mapping[str, Any]) -> str:
        """How the report introduces the model, with no full stop. `model` is the message as JSON."""


class Modelling(Protocol):
    """From a building file to a model's message, and from that to its numerical form."""

    def build(self, building: pb.Building, files: "Files") -> pb.FrameModel:
        """The model as surveyed, with its modes, its assumptions and its warnings."""

    def structure_of(self, model: pb.FrameModel) -> "Structure":
        """The model, ready to be analysed."""


class Calibration(Protocol):
    """Tuning a model to what was measured."""

    def calibrate(
        self, model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: "Progress"
    ) -> pb.Calibration:
        """The tuned model, with the factors that were found."""

    def variants(
        self,
        model: pb.FrameModel,
        modes: pb.Modes,
        updating: pb.Updating | None,
        spectrum: "CodeSpectrum",
        progress: "Progress",
    ) -> list[pb.Variant]:
        """How the period and the capacity move with what the survey leaves open, before calibration and after it.

        With no `updating`, there is no side after calibration. A kind that has no such study raises `InputError`.
        """


@dataclass(frozen=True)
class Kind:
    """A kind's registration.

    A building is of this kind if it has any of `building_fields`, and a model if it has `model_field`.
    """

    name: str
    package: str
    building_fields: tuple[str, ...]
    model_field: str

    @property
    def description(self) -> Description:
        """The kind's `description` module."""
        return cast(Description, import_module(f"{self.package}.description"))

    @property
    def modelling(self) -> Modelling:
        """The kind's `modelling` module."""
        return cast(Modelling, import_module(f"{self.package}.modelling"))

    @property
    def calibration(self) -> Calibration:
        """The kind's `calibration` module."""
        return cast(Calibration, import_module(f"{self.package}.calibration"))


KINDS = [
    Kind("masonry", "brusio.kinds.masonry", building_fields=("walls", "modelling"), model_field="panels_npy"),
    Kind("infilled frames", "brusio.kinds.infilled_frame", building_fields=("frame",), model_field="infilled"),
]
"""The first is the kind of a building that describes none, so its check says what is missing."""


def kinds_in(building: pb.Building) -> list[Kind]:
    """The kinds that a building describes. A valid building describes one at most."""
    present = {field.name for field, _ in building.ListFields()}
    return [kind for kind in KINDS if present.intersection(kind.building_fields)]


def kind_of_building(building: pb.Building) -> Kind:
    """The kind as which a building is modelled."""
    return next(iter(kinds_in(building)), KINDS[0])


def kind_of_model(model: pb.FrameModel) -> Kind:
    """The kind that built a model."""
    present = {field.name for field, _ in model.ListFields()}
    return next((kind for kind in KINDS if kind.model_field in present), KINDS[0])


def structure_of(model: pb.FrameModel) -> "Structure":
    """A model of any kind, ready to be analysed."""
    return kind_of_model(model).modelling.structure_of(model)


def structure_fields() -> list[str]:
    """The fields of a building that describe its structure, whichever kind it is."""
    return [field for kind in KINDS for field in kind.building_fields]
