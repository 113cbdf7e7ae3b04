"""From one recording to its modes, and from the recordings of a wall test to the wall's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, located, warning
from brusio.documents.measured_modes import identification_message, mode_message
from brusio.documents.messages import short_name, warnings_of
from brusio.documents.recordings import wall_band_hz
from brusio.documents.surveys import points_of
from brusio.modal.automatic import identify
from brusio.modal.modes import Excitation, Method, SpectralRatio
from brusio.modal.review import with_accepted, with_added
from brusio.problems import InputError, Progress, naming, no_progress
from brusio.signals.channels import find_channel
from brusio.signals.recording import Recording

if TYPE_CHECKING:
    from brusio.modal.wall import WallMode

# A wall test has many files, each of which would repeat these warnings on what it does not state.
_UNTOLD_FOR_WALLS = ("order_assumed", "time_unit_assumed", "unit_unknown")


def identify_setup(
    recording: Recording, request: pb.SetupRequest, progress: Progress = no_progress
) -> pb.Identification:
    """The modes of one recording with their evidence, and with those that the engineer accepts or adds.

    Ambient vibration also gives the horizontal-to-vertical ratio of each triaxial sensor.
    """
    method = Method(short_name(pb.Method, request.method)) if request.method else None
    excitation = Excitation(short_name(pb.Excitation, request.excitation)) if request.excitation else None
    found = identify(recording, method, excitation=excitation, progress=progress)
    found = with_accepted(found, request.accept_hz)
    if request.add_hz:
        found = with_added(found, recording, request.add_hz)

    is_ambient = not found.method.needs_input and excitation in (None, Excitation.AMBIENT)
    if not is_ambient:
        return identification_message(found, ())
    named: list[Sequence[str]] = [triaxial.channels for triaxial in request.triaxials]
    ratios, notices = _spectral_ratios(recording, named or _triaxials_in(recording))
    return identification_message(replace(found, notices=(*found.notices, *notices)), ratios)


def _triaxials_in(recording: Recording) -> list[Sequence[str]]:
    """The channels of each recorder that has two horizontal ones and one vertical, in that order."""
    by_recorder = defaultdict(list)
    for channel in sorted(recording.channels, key=lambda channel: channel.vertical):
        by_recorder[channel.recorder].append(channel)
    return [
        [channel.name for channel in together]
        for together in by_recorder.values()
        if [channel.vertical for channel in together] == [False, False, True]
    ]


def _spectral_ratios(
    recording: Recording, triaxials: Iterable[Sequence[str]]
) -> tuple[list[SpectralRatio], list[Notice]]:
    """The horizontal-to-vertical ratio of each triaxial sensor, and a warning for each whose data give none."""
    ratios = []
    notices = []
    for names in triaxials:
        from brusio.modal.spectral_ratio import horizontal_to_vertical

        channels = [find_channel(name, recording.names) for name in names]
        if len(set(channels)) != 3:
            raise InputError("the horizontal-to-vertical ratio takes two horizontal channels and then the vertical one")
        try:
            ratios.append(horizontal_to_vertical(recording, channels))
        except InputError as error:
            notices.append(warning("no_spectral_ratio", channel=channels[2], error=error))
    return ratios, notices


def wall_modes(test: pb.WallTest, recordings: Iterable[Recording]) -> pb.Modes:
    """A document that holds only one wall's modes and its warnings. There is a recording for each point struck."""
    from brusio.modal.response import frequency_response
    from brusio.modal.wall import identify_wall

    responses = []
    notices: list[Notice] = []
    for number, recording in enumerate(recordings, 1):
        with naming(f"point {number}"):
            in_band = replace(recording, band_hz=wall_band_hz(test, recording))
            response = frequency_response(in_band, Excitation.HAMMER)
        responses.append(response)
        told = [notice for notice in recording.notices if notice.name not in _UNTOLD_FOR_WALLS]
        place = f"Wall {test.name}, point {number}"
        notices += [located(notice, place) for notice in (*told, *response.notices)]

    points_m = points_of(point.at_m for point in test.points)
    found = identify_wall(responses, points_m, test.width_m, test.height_m)
    if not found:
        notices.append(warning("no_modes.wall", wall=test.name))
    point_names = [str(number) for number in range(1, len(responses) + 1)]
    modes = [_wall_mode_message(mode, point_names) for mode in found]
    return pb.Modes(walls=[pb.WallModes(name=test.name, modes=modes)], warnings=warnings_of(notices))


def _wall_mode_message(found: "WallMode", point_names: Sequence[str]) -> pb.WallMode:
    message = pb.WallMode(mode=mode_message(found.mode, point_names), channels=found.sensors)
    if found.half_waves:
        message.half_waves_along, message.half_waves_up = found.half_waves
    return message
