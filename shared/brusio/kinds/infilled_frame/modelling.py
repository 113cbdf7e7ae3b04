"""From a concrete building's description to its infilled frame."""

from collections.abc import Iterator

from brusio.api import v1 as pb
from brusio.documents.actions import Files
from brusio.documents.concrete_survey import UNTESTED_MODULUS_MPA, two_crossings
from brusio.documents.cyclic_tests import fitted_layout
from brusio.documents.infilled_frame import frame_of, put_frame
from brusio.documents.messages import FieldError, from_npy, in_field, to_npy
from brusio.documents.surveys import points_of, storeys_of
from brusio.infills.layout import FrameLayout, span_name
from brusio.infills.structure import InfilledStructure
from brusio.infills.tabulation import floors_table, infilled_frame
from brusio.infills.vibration import flexibility_of
from brusio.problems import InputError


def build(building: pb.Building, files: Files) -> pb.FrameModel:
    """The frame with its modes and assumptions, and with the tests that its calibration will need."""
    layout, strut_fits = fitted_layout(building, files)
    message = pb.FrameModel()
    frame = message.infilled
    with in_field("frame"):
        model = infilled_frame(layout, storeys_of(building))
        frame.panels.extend(pb.InfillPanel(name=span_name(span)) for span in layout.infills)
        put_frame(message, model, flexibility_of(model))
    frame.strut_fits.extend(strut_fits)
    for fit in strut_fits:
        message.warnings.extend(fit.warnings)
    frame.tested.extend(_tested_panels(building, layout))
    if building.frame.HasField("bare"):
        frame.bare_modes.extend(building.frame.bare.modes)
        bare_storeys = storeys_of(_before_infills(building))
        frame.bare_floors_npy = to_npy(floors_table(layout, bare_storeys))
    _check_moduli(building, frame)
    message.assumptions.extend(_assumptions(building))
    return message


def structure_of(model: pb.FrameModel) -> InfilledStructure:
    """The model, ready to be analysed."""
    return InfilledStructure(frame_of(model), from_npy(model.infilled.flexibility_npy))


def untested_assumption(class_name: str) -> str:
    """What a model assumes of a class of infill with no stated modulus. Calibration takes the assumption away."""
    return f"Until its hammer test is used, infill '{class_name}' has a modulus of {UNTESTED_MODULUS_MPA:g} MPa."


def _before_infills(building: pb.Building) -> pb.Building:
    """The building as it stood when the bare frame was measured: no infills, and floors with no finishes."""
    bare = pb.Building(storeys=building.storeys, frame=building.frame)
    bare.frame.ClearField("infills")
    for storey in bare.storeys:
        storey.floor.mass_kg_m2 = building.frame.bare.floor_mass_kg_m2
        storey.ClearField("mass_kg")
        for polygon in storey.polygons:
            polygon.ClearField("mass_kg")
    return bare


def _tested_panels(building: pb.Building, layout: FrameLayout) -> Iterator[pb.TestedPanel]:
    """The panel of each hammer test that names one, with its points as shares of the panel's width and height."""
    for index, test in enumerate(building.wall_tests):
        if not test.between:
            continue
        with in_field(f"wall_tests[{index}].between"):
            start, end = two_crossings(layout, test.between)
            span = (test.storey or 1, min(start, end), max(start, end))
            if span not in layout.infills or layout.infills[span].opening:
                raise InputError(f"{span_name(span)} is not one infill without openings")
        places = points_of(point.at_m for point in test.points) / (test.width_m, test.height_m)
        # The test measures from the crossing that it names first, and the model from the lower one.
        if start > end:
            places[:, 0] = 1 - places[:, 0]
        panel = list(layout.infills).index(span)
        yield pb.TestedPanel(name=test.name, panel=panel, places_npy=to_npy(places))


def _check_moduli(building: pb.Building, frame: pb.InfilledFrame) -> None:
    tested_classes = {frame.panels[tested.panel].infill_class for tested in frame.tested}
    for index, infill_class in enumerate(building.frame.infill_classes):
        if not infill_class.HasField("elastic_modulus_mpa") and infill_class.name not in tested_classes:
            field = f"frame.infill_classes[{index}].elastic_modulus_mpa"
            raise FieldError(field, "is missing; give it, or a hammer test")


def _assumptions(building: pb.Building) -> Iterator[str]:
    yield "Floors are rigid, the base is fixed, and members have their gross sections between centre lines."
    yield (
        "Beyond the elastic range infills are Crisafulli struts, members have Takeda hinges, and walls stay elastic. "
        "No member or joint fails in shear, no short column forms, and no infill falls out of its plane."
    )
    for infill_class in building.frame.infill_classes:
        if not infill_class.HasField("elastic_modulus_mpa"):
            yield untested_assumption(infill_class.name)
        if infill_class.WhichOneof("law") is None:
            yield f"Infill '{infill_class.name}' states no strut, and takes that of the published unreinforced one."
    members = (*building.frame.columns, *building.frame.beams)
    if any(not (one.absent or one.HasField("reinforcement_ratio")) for one in members):  # type: ignore[attr-defined]
        yield "Members that state no reinforcement have 1 % of it."
