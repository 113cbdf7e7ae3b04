"""From the identifications of a building's setups to its modes: merged, reviewed, and with its floors studied."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.diaphragm.faults import without_offsets
from brusio.diaphragm.kinds import ModeKind
from brusio.diaphragm.stiffness import floor_stiffness
from brusio.diaphragm.verdicts import FloorStudy, study_floors
from brusio.documents.measured_modes import floor_messages, given_mode, mode_message, mode_of
from brusio.documents.messages import FieldError, enum_number, in_field, notices_of, warnings_of
from brusio.documents.surveys import VERTICAL, placed_sensors, sensor_name, setup_names, survey_of
from brusio.modal.merging import MergedModes, merge_setups
from brusio.modal.modes import Mode
from brusio.modal.review import TOLERANCE, nearest, without_rejected
from brusio.problems import InputError, listing
from brusio.survey import Survey

_FOUR_KINDS = (ModeKind.TRANSLATION_X, ModeKind.TRANSLATION_Y, ModeKind.TORSION, ModeKind.FLOOR_SHEAR)


def setup_request(building: pb.Building, index: int, recording_id: str, recording: pb.Recording) -> pb.SetupRequest:
    setup, recorded = building.recordings[index], {channel.name for channel in recording.channels}
    points = defaultdict(list)
    for sensor in sorted(building.sensors, key=lambda sensor: sensor.direction in VERTICAL):
        if sensor_name(sensor) in recorded and sensor.setup in ("", setup_names(building)[index]):
            points[sensor.storey, sensor.at_m.x, sensor.at_m.y].append(sensor)
    return pb.SetupRequest(
        recording_id=recording_id,
        excitation=setup.excitation,
        method=setup.method,
        accept_hz=building.review.accept_hz,
        add_hz=[mode.frequency_hz for mode in building.modes if not mode.shape],
        triaxials=[
            pb.Triaxial(channels=map(sensor_name, sensors))
            for sensors in points.values()
            if [sensor.direction in VERTICAL for sensor in sensors] == [False, False, True]
        ],
    )


def merged_modes(setups: Sequence[pb.Identification]) -> pb.Modes:
    """The modes of named setups, with no building to place them in."""
    merged = _merged(setups)
    modes = [mode_message(mode, merged.channels) for mode in merged.modes]
    return pb.Modes(modes=modes, channels=merged.channels, setups=setups, warnings=warnings_of(merged.notices))


def _merged(setups: Sequence[pb.Identification]) -> MergedModes:
    each = {s.name: MergedModes(tuple(s.channels), tuple(mode_of(m, s.channels) for m in s.modes), ()) for s in setups}
    merged = merge_setups(each)
    notices = [
        replace(notice, message=f"Setup {setup.name}: {notice.message}") if len(setups) > 1 else notice
        for setup in setups
        for notice in notices_of(setup.warnings)
    ]
    return replace(merged, notices=(*notices, *merged.notices))


def sensors_of(building: pb.Building, setups: Sequence[pb.Identification]) -> list[pb.PlacedSensor]:
    recorded = {channel.name: channel for setup in setups for channel in setup.recording.channels}
    for index, sensor in enumerate(building.sensors):
        name = sensor_name(sensor)
        if setups and name not in recorded and not any(name in mode.shape for mode in building.modes):
            raise FieldError(f"sensors[{index}].channel", f"no recording has a channel '{sensor.channel}'")
    return placed_sensors(building, recorded)


def building_modes(
    building: pb.Building, setups: Sequence[pb.Identification] = (), spectra: Sequence[pb.FloorBehaviour] = ()
) -> pb.Modes:
    sensors = sensors_of(building, setups)
    names = [sensor.name for sensor in sensors]
    with in_field("recordings"):
        merged = _merged(setups)
    found = [mode_of(mode_message(mode, merged.channels), names) for mode in merged.modes]
    given = [given_mode(mode, names) for mode in building.modes if mode.shape]
    peaks_hz = [peak.frequency_hz for setup in setups for peak in setup.peaks]
    modes, decisions = _reviewed(building, found + given, peaks_hz)
    survey = survey_of(building, sensors)
    study = study_floors(survey, modes)
    modes = [replace(mode, complex_shape=without_offsets(survey, mode, study.clock_offsets_s)) for mode in modes]
    messages = [mode_message(mode, names) for mode in modes]
    for message, kind in zip(messages, study.kinds, strict=True):
        message.kind = enum_number(pb.ModeKind, kind)
    return pb.Modes(
        modes=messages,
        channels=names,
        sensors=sensors,
        setups=setups,
        floors=floor_messages(study, spectra),
        floor_stiffness=_stiffness(survey, modes, study),
        warnings=warnings_of([*merged.notices, *decisions, *study.notices]),
    )


def _reviewed(building: pb.Building, modes: list[Mode], peaks_hz: list[float]) -> tuple[list[Mode], list[Notice]]:
    added_hz = [mode.frequency_hz for mode in building.modes] if building.recordings else []
    with in_field("review.reject_hz"):
        modes, notices = without_rejected(modes, building.review.reject_hz, added_hz, peaks_hz)
    modes = [replace(mode, accepted=False) for mode in sorted(modes, key=lambda mode: mode.frequency_hz)]
    for number, frequency in enumerate(building.review.accept_hz):
        if (index := nearest(frequency, [mode.frequency_hz for mode in modes])) is None:
            cause = f"no mode or candidate lies within {TOLERANCE:.0%} of {frequency:g} Hz; add it under modes"
            raise FieldError(f"review.accept_hz[{number}]", cause)
        modes[index] = replace(modes[index], accepted=True)
        message = (
            f"The engineer accepted the mode at {modes[index].frequency_hz:.3f} Hz, whatever the checks on its shape."
        )
        notices.append(Notice("mode_accepted", message))
    if added_hz:
        notices.append(Notice("mode_added", f"The engineer added a mode at {listing(f'{f:g}' for f in added_hz)} Hz."))
    return modes, notices


def stiffness_message(
    length_m: float, width_m: float, mass_kg: float, frequencies_hz: Sequence[float]
) -> pb.FloorStiffness:
    if len(frequencies_hz) != 4:
        raise InputError("give four frequencies: those of the x, y, torsion and shear modes")
    along_x, along_y, torsion, shear = frequencies_hz
    found = floor_stiffness(length_m, width_m, mass_kg, (along_x, along_y, torsion, shear))
    return pb.FloorStiffness(
        shear_stiffness_n_m=found.shear_n_m,
        bracing_stiffness_n_m=found.bracing_n_m,
        length_m=length_m,
        width_m=width_m,
        mass_kg=mass_kg,
        frequencies_hz=frequencies_hz,
    )


def _stiffness(survey: Survey, modes: list[Mode], study: FloorStudy) -> pb.FloorStiffness | None:
    """The whole building is taken as one floor: the rectangle around its roof, with all of its mass."""
    if not set(_FOUR_KINDS) <= set(study.kinds):
        return None
    length, width = map(float, np.ptp(survey.storeys[-1].corners_m, axis=0))
    try:
        return stiffness_message(
            length, width, survey.mass_kg, [modes[study.kinds.index(k)].frequency_hz for k in _FOUR_KINDS]
        )
    except InputError:
        return None
