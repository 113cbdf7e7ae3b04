"""From one recording to its modes, and from the recordings of a wall test to the wall's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.documents.measured_modes import identification_message, mode_message
from brusio.documents.messages import short_name, warnings_of
from brusio.documents.recordings import wall_band_hz
from brusio.documents.surveys import points_of
from brusio.modal.automatic import identify
from brusio.modal.modes import Excitation, Method
from brusio.modal.review import with_accepted, with_added
from brusio.problems import InputError, Progress, naming, no_progress
from brusio.signals.channels import find_channel
from brusio.signals.recording import Recording


def identify_setup(
    recording: Recording, request: pb.SetupRequest, progress: Progress = no_progress
) -> pb.Identification:
    method = Method(short_name(pb.Method, request.method)) if request.method else None
    excitation = Excitation(short_name(pb.Excitation, request.excitation)) if request.excitation else None
    found = with_accepted(identify(recording, method, excitation=excitation, progress=progress), request.accept_hz)
    if request.add_hz:
        found = with_added(found, recording, request.add_hz)
    ratios, ambient = [], not found.method.needs_input and excitation in (None, Excitation.AMBIENT)
    for names in [triaxial.channels for triaxial in request.triaxials] or _triaxials(recording) if ambient else []:
        from brusio.modal.spectral_ratio import horizontal_to_vertical

        channels = [find_channel(name, recording.names) for name in names]
        if len(set(channels)) != 3:
            raise InputError("the horizontal-to-vertical ratio takes two horizontal channels and then the vertical one")
        try:
            ratios.append(horizontal_to_vertical(recording, channels))
        except InputError as error:
            found = replace(found, notices=(*found.notices, Notice("no_spectral_ratio", f"{channels[2]}: {error}.")))
    return identification_message(found, ratios)


def _triaxials(recording: Recording) -> list[Sequence[str]]:
    recorders = defaultdict(list)
    for channel in sorted(recording.channels, key=lambda channel: channel.vertical):
        recorders[channel.recorder].append(channel)
    return [
        [c.name for c in group] for group in recorders.values() if [c.vertical for c in group] == [False, False, True]
    ]


def wall_modes(test: pb.WallTest, recordings: Iterable[Recording]) -> pb.Modes:
    """A document that holds only this wall and its warnings."""
    from brusio.modal.response import frequency_response
    from brusio.modal.wall import identify_wall

    responses, notices = [], []
    for number, recording in enumerate(recordings, 1):
        with naming(f"point {number}"):
            responses.append(
                frequency_response(replace(recording, band_hz=wall_band_hz(test, recording)), Excitation.HAMMER)
            )
        kept = [
            notice
            for notice in recording.notices
            if notice.name not in ("order_assumed", "time_unit_assumed", "unit_unknown")
        ]
        notices += [
            Notice(n.name, f"Wall {test.name}, point {number}: {n.message}") for n in (*kept, *responses[-1].notices)
        ]
    found = identify_wall(responses, points_of(point.at_m for point in test.points), test.width_m, test.height_m)
    if not found:
        notices.append(Notice("no_modes", f"Wall {test.name} shows no resonance."))
    numbers = [str(number) for number in range(1, len(responses) + 1)]
    modes = [
        pb.WallMode(
            mode=mode_message(one.mode, numbers),
            half_waves_along=one.half_waves[0] if one.half_waves else None,
            half_waves_up=one.half_waves[1] if one.half_waves else None,
            channels=one.sensors,
        )
        for one in found
    ]
    return pb.Modes(walls=[pb.WallModes(name=test.name, modes=modes)], warnings=warnings_of(notices))
