"""Recordings and inspections as messages, and the requests that make a building's recordings."""

from collections.abc import Iterable, Iterator

from google.protobuf.timestamp_pb2 import Timestamp

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import enum_number, notices_of, optional, short_name, to_npy, warnings_of
from brusio.documents.surveys import VERTICAL, sensor_name, setup_names
from brusio.signals.inspection import Inspection
from brusio.signals.recording import Channel, Fault, FaultKind, Recording
from brusio.signals.units import Quantity

_WALL_FREQUENCY_HZ = 500.0
_ALL_FREQUENCIES_HZ = 1e8


def files_of(dossier: pb.Dossier, paths: Iterable[str]) -> list[pb.File]:
    attached = {attachment.path: attachment.files for attachment in dossier.attachments}
    return [file for path in paths for file in attached[path]]


def setup_request(
    setup: pb.Setup, files: Iterable[pb.File], channels: Iterable[pb.ChannelChoice]
) -> pb.AcquireRecordingRequest:
    """A blow is over in milliseconds, so by default a hammer test is neither filtered nor decimated."""
    request = pb.AcquireRecordingRequest(files=files, unit=setup.unit, channels=channels, inputs=setup.inputs)
    if setup.excitation == pb.EXCITATION_HAMMER:
        request.high_pass_hz, request.max_frequency_hz = 0, _ALL_FREQUENCIES_HZ
    for field in ("sample_rate_hz", "high_pass_hz", "max_frequency_hz"):
        if (value := optional(setup, field)) is not None:
            setattr(request, field, value)
    return request


def setup_requests(dossier: pb.Dossier) -> Iterator[tuple[str, pb.AcquireRecordingRequest]]:
    """For each setup, its field and its request."""
    building = dossier.building
    for index, (name, setup) in enumerate(zip(setup_names(building), building.recordings, strict=True)):
        channels = [
            pb.ChannelChoice(
                name=sensor.channel,
                gain=optional(sensor, "gain"),
                unit=sensor.unit,
                label=sensor_name(sensor),
                allow_missing=len(building.recordings) > 1 and not sensor.setup,
                vertical=sensor.direction in VERTICAL,
            )
            for sensor in building.sensors
            if sensor.setup in ("", name)
        ]
        yield f"recordings[{index}]", setup_request(setup, files_of(dossier, setup.files), channels)


def wall_requests(dossier: pb.Dossier) -> Iterator[tuple[str, pb.AcquireRecordingRequest]]:
    """For each point of each wall test, its field and its request. Decimation would blur the blows, so none is done."""
    for index, test in enumerate(dossier.building.wall_tests):
        rate_hz = optional(test, "sample_rate_hz")
        setup = pb.Setup(excitation=pb.EXCITATION_HAMMER, inputs=[test.input], sample_rate_hz=rate_hz)
        for number, point in enumerate(test.points):
            channels = [pb.ChannelChoice(name=name) for name in test.channels]
            yield (
                f"wall_tests[{index}].points[{number}]",
                setup_request(setup, files_of(dossier, point.files), channels),
            )


def wall_band_hz(test: pb.WallTest, recording: Recording) -> tuple[float, float]:
    return recording.band_hz[0], min(recording.band_hz[1], test.max_frequency_hz or _WALL_FREQUENCY_HZ)


def _timestamp(time_ns: int | None) -> Timestamp | None:
    return None if time_ns is None else Timestamp(seconds=time_ns // 10**9, nanos=time_ns % 10**9)


def _faults(faults: Iterable[Fault]) -> list[pb.Fault]:
    return [pb.Fault(kind=enum_number(pb.FaultKind, f.kind), start_s=f.start_s, end_s=f.end_s) for f in faults]


def recording_message(recording: Recording) -> pb.Recording:
    """All but the samples."""
    channels = [
        pb.Channel(
            name=channel.name,
            quantity=enum_number(pb.Quantity, channel.quantity),
            faults=_faults(channel.faults),
            azimuth_deg=channel.azimuth_deg,
            vertical=channel.vertical,
            recorder=channel.recorder,
            is_input=channel.is_input,
        )
        for channel in recording.channels
    ]
    return pb.Recording(
        sample_rate_hz=recording.sample_rate_hz,
        channels=channels,
        lowest_frequency_hz=recording.band_hz[0],
        highest_frequency_hz=recording.band_hz[1],
        start_time=_timestamp(recording.start_time_ns),
        duration_s=recording.duration_s,
        warnings=warnings_of(recording.notices),
    )


def recording_of(message: pb.Recording, samples: Floats) -> Recording:
    channels = tuple(
        Channel(
            channel.name,
            Quantity(short_name(pb.Quantity, channel.quantity) or "unknown"),
            tuple(Fault(FaultKind(short_name(pb.FaultKind, f.kind)), f.start_s, f.end_s) for f in channel.faults),
            optional(channel, "azimuth_deg"),
            channel.vertical,
            channel.recorder,
            channel.is_input,
        )
        for channel in message.channels
    )
    start_ns = message.start_time.ToNanoseconds() if message.HasField("start_time") else None
    band_hz = message.lowest_frequency_hz, message.highest_frequency_hz
    return Recording(samples, message.sample_rate_hz, channels, band_hz, start_ns, notices_of(message.warnings))


def inspection_message(inspection: Inspection) -> pb.Inspection:
    channels = [
        pb.ChannelSummary(
            name=channel.name,
            sample_rate_hz=channel.sample_rate_hz,
            sample_count=channel.sample_count,
            minimum=channel.minimum,
            maximum=channel.maximum,
            start_time=_timestamp(channel.start_time_ns),
            unit=channel.calibration.unit.symbol if channel.calibration else None,
            gain=channel.calibration.factor if channel.calibration else None,
            azimuth_deg=channel.azimuth_deg,
            faults=_faults(channel.faults),
            outline_npy=to_npy(channel.outline),
        )
        for channel in inspection.channels
    ]
    return pb.Inspection(channels=channels, warnings=warnings_of(inspection.notices))
