"""What must hold between the fields of a building. The rules on single fields are in proto/."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.kinds import kind_of_building, kinds_in
from brusio.documents.messages import FieldError, in_field
from brusio.documents.rules import check_rules
from brusio.documents.surveys import sensor_name, setup_names, storeys_of
from brusio.problems import suggestion
from brusio.signals.units import parse_unit

FORMAT_VERSION = 1
LONGEST_ID = 100
_FURTHEST_OUTSIDE_M = 2.0
_NEEDS_INPUT = (pb.METHOD_N4SID, pb.METHOD_CIRCLE_FIT, pb.METHOD_LINE_FIT)
_OUTPUT_ONLY = (pb.EXCITATION_UNSPECIFIED, pb.EXCITATION_AMBIENT, pb.EXCITATION_SWEPT_SINE, pb.EXCITATION_NOISE)


def paths_in(building: pb.Building) -> Iterator[tuple[str, str]]:
    """Each path in a building, after its field."""
    lists = [(f"recordings[{n}].files", setup.files) for n, setup in enumerate(building.recordings)]
    for n, test in enumerate(building.wall_tests):
        lists += [(f"wall_tests[{n}].points[{k}].files", point.files) for k, point in enumerate(test.points)]
    for n, action in enumerate(building.actions):
        lists += [
            (f"actions[{n}].accelerograms.records[{k}].files", r.files)
            for k, r in enumerate(action.accelerograms.records)
        ]
        if action.spectrum.file:
            yield f"actions[{n}].spectrum.file", action.spectrum.file
    yield from ((f"{field}[{n}]", path) for field, paths in lists for n, path in enumerate(paths))
    for kind in kinds_in(building):
        yield from kind.description.paths_in(building)
    if building.site.hazard_grid:
        yield "site.hazard_grid", building.site.hazard_grid


def check_building(building: pb.Building) -> None:
    if building.format_version > FORMAT_VERSION:
        raise FieldError("format_version", f"it is for a later Brusio; this one reads up to version {FORMAT_VERSION}")
    check_rules(building)
    if len(building.id) > LONGEST_ID:
        raise FieldError("id", f"must be at most {LONGEST_ID} characters")
    for field in ("materials", "walls", "wall_tests", "actions"):
        _check_distinct(field, (item.name for item in getattr(building, field)))
    _check_distinct("recordings", setup_names(building))
    for field, path in paths_in(building):
        if not path:
            raise FieldError(field, "is empty")
    _check_one_kind(building)
    _check_sensors(building)
    _check_tests(building)
    _check_modes(building)
    shift = building.frequency_shift
    if (
        shift.HasField("c1") != shift.HasField("c2")
        or shift.HasField("c1") + bool(shift.curve) + shift.elastic + bool(shift.typology) + bool(shift.infill) > 1
    ):
        raise FieldError("frequency_shift", "give c1 and c2, or a curve, or a typology, or an infill, or elastic")
    if building.limit_state in (pb.LIMIT_STATE_SLV, pb.LIMIT_STATE_SLC):
        raise FieldError("limit_state", "the code has drift limits for slo and sld only")
    for index, action in enumerate(building.actions):
        _check_action(building, action, f"actions[{index}]")


def check_dossier(dossier: pb.Dossier) -> None:
    check_building(dossier.building)
    attached = {attachment.path for attachment in dossier.attachments}
    for field, path in paths_in(dossier.building):
        if path not in attached:
            raise FieldError(field, f"no attachment stands for {path}")


def check_identifiable(building: pb.Building) -> None:
    if not (building.recordings or building.modes or building.wall_tests):
        raise FieldError("recordings", "is missing; give recordings, or the modes themselves")


def check_assessable(building: pb.Building) -> None:
    """A building with no sensors and no modes is judged by its class, so it needs one, or a structure that has one."""
    has_modes = bool(building.recordings or building.modes)
    is_other = building.structure in (pb.STRUCTURE_UNSPECIFIED, pb.STRUCTURE_OTHER)
    if not has_modes and building.sensors:
        raise FieldError("recordings", "is missing; give recordings, or the modes themselves")
    if not has_modes and is_other and not building.vulnerability_class:
        raise FieldError("structure", "a building with no modes needs one such as masonry, or a vulnerability_class")
    if not building.actions:
        raise FieldError("actions", "is missing; give at least one earthquake to check")
    if has_modes and is_other and not building.HasField("drift_limit"):
        raise FieldError(
            "drift_limit", "is missing; give it, or a structure for which the code has one, such as masonry"
        )


def check_modellable(building: pb.Building) -> None:
    kind_of_building(building).description.check(building)


def check_calibratable(building: pb.Building) -> None:
    check_modellable(building)
    has_tests = kind_of_building(building).description.has_tests(building)
    if not (building.recordings or building.modes or has_tests):
        raise FieldError("recordings", "is missing; calibration needs recordings, or the modes themselves")


def check_pushable(building: pb.Building) -> None:
    check_modellable(building)
    if not any(action.HasField("ntc") or action.HasField("eurocode8") for action in building.actions):
        raise FieldError(
            "actions", "a capacity or a campaign needs the shape of a code spectrum; give an ntc or eurocode8 action"
        )


CHECKS = {
    pb.GOAL_MODES: check_identifiable,
    pb.GOAL_ASSESSMENT: check_assessable,
    pb.GOAL_MODEL: check_modellable,
    pb.GOAL_CALIBRATION: check_calibratable,
    pb.GOAL_CAPACITY: check_pushable,
    pb.GOAL_SIMULATION: check_modellable,
    pb.GOAL_CHART: check_pushable,
}
"""What a building must have for each goal."""


def only_fields(building: pb.Building, *names: str) -> pb.Building:
    """The part of a building on which some step depends."""
    return pb.Building(**{field.name: value for field, value in building.ListFields() if field.name in names})


def _check_one_kind(building: pb.Building) -> None:
    kinds = kinds_in(building)
    if len(kinds) > 1:
        first, second = kinds[:2]
        fields = " and ".join(first.building_fields)
        raise FieldError(second.building_fields[0], f"it takes the place of {fields}, which are for {first.name}")


def _typed_modes(building: pb.Building) -> dict[str, Sequence[pb.GivenMode]]:
    """Every list of modes that is typed into a building, by its field."""
    lists: dict[str, Sequence[pb.GivenMode]] = {"modes": building.modes}
    for kind in kinds_in(building):
        lists.update(kind.description.typed_modes(building))
    return lists


def _check_distinct(field: str, names: Iterable[str]) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise FieldError(f"{field}[{index}].name", f"'{name}' is used twice")
        seen.add(name)


def _check_unit(field: str, unit: str) -> None:
    with in_field(field):
        parse_unit(unit or "m/s2")


def _check_sensors(building: pb.Building) -> None:
    storeys, setups = storeys_of(building), setup_names(building)
    if not building.sensors and (building.recordings or any(_typed_modes(building).values())):
        raise FieldError("sensors", "is missing; say where each channel stood")
    seen: dict[str, pb.Sensor] = {}
    for index, sensor in enumerate(building.sensors):
        field = f"sensors[{index}]"
        if sensor.storey > len(storeys):
            raise FieldError(f"{field}.storey", f"there is no storey {sensor.storey}; the building has {len(storeys)}")
        outside = storeys[max(sensor.storey, 1) - 1].distances_m(np.array([sensor.at_m.x, sensor.at_m.y])).min()
        if sensor.storey and outside > _FURTHEST_OUTSIDE_M:
            raise FieldError(f"{field}.at_m", f"it lies {outside:.3g} m outside the floor of storey {sensor.storey}")
        if sensor.WhichOneof("orientation") is None and not (
            building.recordings and building.HasField("x_azimuth_deg")
        ):
            raise FieldError(
                f"{field}.direction", "is missing; give x, y, z, -x or -y, or else angle_deg or azimuth_deg"
            )
        if sensor.HasField("azimuth_deg") and not building.HasField("x_azimuth_deg"):
            raise FieldError(f"{field}.azimuth_deg", "an azimuth needs the building's x_azimuth_deg")
        if sensor.HasField("gain") and sensor.gain == 0:
            raise FieldError(f"{field}.gain", "must not be 0")
        if sensor.setup and sensor.setup not in setups:
            raise FieldError(
                f"{field}.setup", f"there is no setup '{sensor.setup}'; {suggestion(sensor.setup, setups)}"
            )
        _check_unit(f"{field}.unit", sensor.unit)
        first = seen.setdefault(sensor_name(sensor), sensor)
        place = [(s.storey, s.at_m, s.direction, s.angle_deg, s.azimuth_deg) for s in (first, sensor)]
        if first is not sensor and (
            place[0] != place[1] or first.setup == sensor.setup or "" in (first.setup, sensor.setup)
        ):
            raise FieldError(f"{field}.channel", f"'{sensor_name(sensor)}' is already another sensor's")


def _check_tests(building: pb.Building) -> None:
    for index, (name, setup) in enumerate(zip(setup_names(building), building.recordings, strict=True)):
        _check_unit(f"recordings[{index}].unit", setup.unit)
        if not setup.inputs and (setup.method in _NEEDS_INPUT or setup.excitation not in _OUTPUT_ONLY):
            raise FieldError(
                f"recordings[{index}].inputs", "is missing; name the channel of the force or of the ground"
            )
        if not any(sensor.setup in ("", name) for sensor in building.sensors):
            raise FieldError(f"recordings[{index}]", f"no sensor belongs to setup {name}")
    for index, test in enumerate(building.wall_tests):
        places = [(point.at_m.x, point.at_m.y) for point in test.points]
        for number, (x, y) in enumerate(places):
            if not (0 <= x <= test.width_m and 0 <= y <= test.height_m) or (x, y) in places[:number]:
                raise FieldError(f"wall_tests[{index}].points[{number}].at_m", "it is off the wall, or is given twice")


def _check_modes(building: pb.Building) -> None:
    names = [sensor_name(sensor) for sensor in building.sensors]
    for field, modes in _typed_modes(building).items():
        for index, mode in enumerate(modes):
            for name in sorted(set(mode.shape) - set(names)):
                raise FieldError(
                    f"{field}[{index}].shape.{name}", f"there is no such sensor; {suggestion(name, names)}"
                )
            if not any(mode.shape.values()) and (mode.shape or not building.recordings or field != "modes"):
                raise FieldError(f"{field}[{index}].shape", "is missing, or is zero at every sensor")


def _check_action(building: pb.Building, action: pb.Action, field: str) -> None:
    kind, site = action.WhichOneof("kind"), building.site
    if kind is None:
        raise FieldError(field, "give one of ntc, eurocode8, spectrum and accelerograms")
    if kind in ("ntc", "eurocode8") and not site.soil:
        raise FieldError("site.soil", f"is missing, and the spectrum of '{action.name}' depends on it")
    if kind == "ntc":
        ntc = action.ntc
        parameters = sum((ntc.HasField("ag_g"), ntc.HasField("f0"), ntc.HasField("tc_star_s")))
        if (
            parameters not in (0, 3)
            or bool(parameters) + ntc.HasField("return_period_years") + bool(ntc.limit_state) != 1
        ):
            raise FieldError(f"{field}.ntc", "give ag_g, f0 and tc_star_s; or return_period_years; or limit_state")
        if ntc.limit_state and action.limit_state not in (pb.LIMIT_STATE_UNSPECIFIED, ntc.limit_state):
            raise FieldError(f"{field}.limit_state", "it is not that of the ntc action; give one of the two")
        if bool(ntc.limit_state) != bool(ntc.use_class) or (ntc.HasField("nominal_life_years") and not ntc.limit_state):
            raise FieldError(f"{field}.ntc", "limit_state and use_class go together, and nominal_life_years with them")
        if not parameters and not (site.hazard_grid and site.HasField("latitude") and site.HasField("longitude")):
            raise FieldError("site", f"'{action.name}' needs the site's latitude, longitude and hazard_grid")
    if kind == "spectrum":
        table = action.spectrum
        if bool(table.file) == bool(table.periods_s) or len(table.periods_s) != len(table.accelerations_g):
            raise FieldError(f"{field}.spectrum", "give a file, or periods_s and accelerations_g of one length")
        if not table.file and (table.unit or table.HasField("column")):
            raise FieldError(f"{field}.spectrum", "unit and column are for a file; accelerations_g are in g")
        if len(table.log_stds) not in (0, 1, len(table.periods_s)):
            raise FieldError(f"{field}.spectrum.log_stds", "give one for all periods, or one for each of periods_s")
        _check_unit(f"{field}.spectrum.unit", table.unit)
    _check_unit(f"{field}.accelerograms.unit", action.accelerograms.unit)
