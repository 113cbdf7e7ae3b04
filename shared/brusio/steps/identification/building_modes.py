"""From the identifications of a building's setups to its modes: merged, reviewed, and with its floors studied."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, located, warning
from brusio.diaphragm.faults import without_offsets
from brusio.diaphragm.kinds import ModeKind
from brusio.diaphragm.stiffness import floor_stiffness
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.measured_modes import (
    floor_messages,
    given_mode,
    messages_with_kinds,
    mode_message,
    mode_of,
    on_channels,
)
from brusio.documents.messages import FieldError, in_field, notices_of, warnings_of
from brusio.documents.surveys import VERTICAL, placed_sensors, sensor_name, setup_names, survey_of
from brusio.modal.merging import MergedModes, merge_setups
from brusio.modal.modes import Mode
from brusio.modal.review import TOLERANCE, nearest, without_rejected
from brusio.problems import InputError, listing
from brusio.survey import Survey

# The modes whose frequencies give a floor's stiffness, in the order in which `floor_stiffness` takes them.
_FOUR_KINDS = (ModeKind.TRANSLATION_X, ModeKind.TRANSLATION_Y, ModeKind.TORSION, ModeKind.FLOOR_SHEAR)


def setup_request(building: pb.Building, index: int, recording_id: str, recording: pb.Recording) -> pb.SetupRequest:
    """The request that identifies one of a building's setups, counted from 0, with the engineer's decisions."""
    setup = building.recordings[index]
    setup_name = setup_names(building)[index]
    recorded = {channel.name for channel in recording.channels}
    sensors = [
        sensor for sensor in building.sensors if sensor_name(sensor) in recorded and sensor.setup in ("", setup_name)
    ]
    return pb.SetupRequest(
        recording_id=recording_id,
        excitation=setup.excitation,
        method=setup.method,
        accept_hz=building.review.accept_hz,
        add_hz=[mode.frequency_hz for mode in building.modes if not mode.shape],
        triaxials=_triaxials_among(sensors),
    )


def _triaxials_among(sensors: Iterable[pb.Sensor]) -> list[pb.Triaxial]:
    """The points that have two horizontal sensors and one vertical, each with its sensors in that order."""
    by_point = defaultdict(list)
    for sensor in sorted(sensors, key=_is_vertical):
        by_point[sensor.storey, sensor.at_m.x, sensor.at_m.y].append(sensor)
    return [
        pb.Triaxial(channels=[sensor_name(sensor) for sensor in together])
        for together in by_point.values()
        if [_is_vertical(sensor) for sensor in together] == [False, False, True]
    ]


def _is_vertical(sensor: pb.Sensor) -> bool:
    return sensor.direction in VERTICAL


def merged_modes(setups: Sequence[pb.Identification]) -> pb.Modes:
    """The modes of named setups, with no building to place them in."""
    merged = _merged(setups)
    modes = [mode_message(mode, merged.channels) for mode in merged.modes]
    return pb.Modes(modes=modes, channels=merged.channels, setups=setups, warnings=warnings_of(merged.notices))


def _merged(setups: Sequence[pb.Identification]) -> MergedModes:
    """The modes of all the setups, with each setup's own warnings before those of the merging."""
    by_name = {}
    notices: list[Notice] = []
    for setup in setups:
        modes = tuple(mode_of(mode, setup.channels) for mode in setup.modes)
        by_name[setup.name] = MergedModes(channels=tuple(setup.channels), modes=modes, notices=())
        for notice in notices_of(setup.warnings):
            notices.append(located(notice, f"Setup {setup.name}") if len(setups) > 1 else notice)
    merged = merge_setups(by_name)
    return replace(merged, notices=(*notices, *merged.notices))


def sensors_of(building: pb.Building, setups: Sequence[pb.Identification]) -> list[pb.PlacedSensor]:
    """The building's sensors, with what their files state of them.

    If there are setups, a sensor that is in none of them, nor in a shape of the building file, is an error.
    """
    recorded = {channel.name: channel for setup in setups for channel in setup.recording.channels}
    if setups:
        known = set(recorded).union(*(mode.shape for mode in building.modes))
        for index, sensor in enumerate(building.sensors):
            if sensor_name(sensor) not in known:
                raise FieldError(f"sensors[{index}].channel", f"no recording has a channel '{sensor.channel}'")
    return placed_sensors(building, recorded)


def building_modes(
    building: pb.Building, setups: Sequence[pb.Identification] = (), spectra: Sequence[pb.FloorBehaviour] = ()
) -> pb.Modes:
    """The modes of the setups and of the building file, on the building's sensors and in order of frequency.

    They come with their kinds and the verdict on each floor. `spectra` are the floors' own, which are only passed on.
    """
    sensors = sensors_of(building, setups)
    names = [sensor.name for sensor in sensors]
    with in_field("recordings"):
        merged = _merged(setups)
    found = [on_channels(mode, merged.channels, names) for mode in merged.modes]
    given = [given_mode(mode, names) for mode in building.modes if mode.shape]
    peaks_hz = [peak.frequency_hz for setup in setups for peak in setup.peaks]
    modes, decisions = _reviewed(building, found + given, peaks_hz)

    survey = survey_of(building, sensors)
    study = study_floors(survey, modes)
    modes = [replace(mode, complex_shape=without_offsets(survey, mode, study.clock_offsets_s)) for mode in modes]
    return pb.Modes(
        modes=messages_with_kinds(modes, study.kinds, names),
        channels=names,
        sensors=sensors,
        setups=setups,
        floors=floor_messages(study, spectra),
        floor_stiffness=_stiffness_if_known(survey, modes, study.kinds),
        warnings=warnings_of([*merged.notices, *decisions, *study.notices]),
    )


def _reviewed(building: pb.Building, modes: list[Mode], peaks_hz: list[float]) -> tuple[list[Mode], list[Notice]]:
    """The modes in order of frequency after the engineer's decisions, and a warning for each decision."""
    # With no recordings, the file's modes are the measurement itself and add to nothing.
    added_hz = [mode.frequency_hz for mode in building.modes] if building.recordings else []
    with in_field("review.reject_hz"):
        modes, notices = without_rejected(modes, building.review.reject_hz, added_hz, peaks_hz)
    # Each setup accepted its own nearest mode. Of the merged modes, only the nearest to each frequency is marked.
    modes = [replace(mode, accepted=False) for mode in sorted(modes, key=lambda mode: mode.frequency_hz)]
    frequencies_hz = [mode.frequency_hz for mode in modes]
    for number, accepted_hz in enumerate(building.review.accept_hz):
        index = nearest(accepted_hz, frequencies_hz)
        if index is None:
            cause = f"no mode or candidate lies within {TOLERANCE:.0%} of {accepted_hz:g} Hz; add it under modes"
            raise FieldError(f"review.accept_hz[{number}]", cause)
        modes[index] = replace(modes[index], accepted=True)
        notices.append(warning("mode_accepted", frequency_hz=frequencies_hz[index]))
    if added_hz:
        notices.append(warning("mode_added", frequencies=listing(f"{frequency:g}" for frequency in added_hz)))
    return modes, notices


def stiffness_message(
    length_m: float, width_m: float, mass_kg: float, frequencies_hz: Sequence[float]
) -> pb.FloorStiffness:
    """A rectangular floor's stiffness in N/m, from the frequencies of its x, y, torsion and shear modes."""
    if len(frequencies_hz) != len(_FOUR_KINDS):
        raise InputError("give four frequencies: those of the x, y, torsion and shear modes")
    along_x, along_y, torsion, shear = frequencies_hz
    stiffness = floor_stiffness(length_m, width_m, mass_kg, (along_x, along_y, torsion, shear))
    return pb.FloorStiffness(
        shear_stiffness_n_m=stiffness.shear_n_m,
        bracing_stiffness_n_m=stiffness.bracing_n_m,
        length_m=length_m,
        width_m=width_m,
        mass_kg=mass_kg,
        frequencies_hz=frequencies_hz,
    )


def _stiffness_if_known(
    survey: Survey, modes: Sequence[Mode], kinds: Sequence[ModeKind | None]
) -> pb.FloorStiffness | None:
    """The whole building is taken as one floor: the rectangle around its roof, with all of its mass."""
    if not set(_FOUR_KINDS) <= set(kinds):
        return None
    length_m, width_m = np.ptp(survey.storeys[-1].corners_m, axis=0).tolist()
    frequencies_hz = [modes[kinds.index(kind)].frequency_hz for kind in _FOUR_KINDS]
    try:
        return stiffness_message(length_m, width_m, survey.mass_kg, frequencies_hz)
    except InputError:
        # These frequencies fit no such floor. The estimate was not asked for, so the modes go without it.
        return None
