"""Recordings and inspections as messages, and the requests that make a building's recordings."""

from collections.abc import Iterable, Iterator

from google.protobuf.timestamp_pb2 import Timestamp

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import enum_number, notices_of, optional, short_name, to_npy, warnings_of
from brusio.documents.surveys import VERTICAL, sensor_name, setup_names
from brusio.signals.inspection import ChannelSummary, Inspection
from brusio.signals.recording import Channel, Fault, FaultKind, Recording
from brusio.signals.units import Quantity

# A wall's modes are sought up to this frequency, unless its test gives another. It is this project's own choice.
_WALL_FREQUENCY_HZ = 500.0
# No recorder reaches this frequency, so asking for it keeps every sample.
_ALL_FREQUENCIES_HZ = 1e8


def files_of(dossier: pb.Dossier, paths: Iterable[str]) -> list[pb.File]:
    """The uploaded files that some paths of the building file stand for. One path may stand for several."""
    attached = {attachment.path: attachment.files for attachment in dossier.attachments}
    return [file for path in paths for file in attached[path]]


def setup_request(
    setup: pb.Setup, files: Iterable[pb.File], channels: Iterable[pb.ChannelChoice]
) -> pb.AcquireRecordingRequest:
    """The request that makes a setup's recording from its files.

    A blow is over in milliseconds, so by default a hammer test is neither filtered nor decimated.
    """
    request = pb.AcquireRecordingRequest(files=files, unit=setup.unit, channels=channels, inputs=setup.inputs)
    if setup.excitation == pb.EXCITATION_HAMMER:
        request.high_pass_hz = 0
        request.max_frequency_hz = _ALL_FREQUENCIES_HZ
    for field in ("sample_rate_hz", "high_pass_hz", "max_frequency_hz"):
        value = optional(setup, field)
        if value is not None:
            setattr(request, field, value)
    return request


def setup_requests(dossier: pb.Dossier) -> Iterator[tuple[str, pb.AcquireRecordingRequest]]:
    """For each setup, its field in the building file and its request."""
    building = dossier.building
    for index, name in enumerate(setup_names(building)):
        setup = building.recordings[index]
        channels = [_choice_of(sensor, building) for sensor in building.sensors if sensor.setup in ("", name)]
        yield f"recordings[{index}]", setup_request(setup, files_of(dossier, setup.files), channels)


def _choice_of(sensor: pb.Sensor, building: pb.Building) -> pb.ChannelChoice:
    """A sensor that names no setup may be absent from some of several."""
    return pb.ChannelChoice(
        name=sensor.channel,
        gain=optional(sensor, "gain"),
        unit=sensor.unit,
        label=sensor_name(sensor),
        allow_missing=len(building.recordings) > 1 and not sensor.setup,
        vertical=sensor.direction in VERTICAL,
    )


def wall_requests(dossier: pb.Dossier) -> Iterator[tuple[str, pb.AcquireRecordingRequest]]:
    """For each point of each wall test, its field in the building file and its request, which is a hammer test's."""
    for index, test in enumerate(dossier.building.wall_tests):
        rate_hz = optional(test, "sample_rate_hz")
        setup = pb.Setup(excitation=pb.EXCITATION_HAMMER, inputs=[test.input], sample_rate_hz=rate_hz)
        channels = [pb.ChannelChoice(name=name) for name in test.channels]
        for number, point in enumerate(test.points):
            field = f"wall_tests[{index}].points[{number}]"
            yield field, setup_request(setup, files_of(dossier, point.files), channels)


def wall_band_hz(test: pb.WallTest, recording: Recording) -> tuple[float, float]:
    """The lowest and the highest frequency at which a wall's modes are sought in one of its recordings."""
    lowest_hz, highest_hz = recording.band_hz
    return lowest_hz, min(highest_hz, test.max_frequency_hz or _WALL_FREQUENCY_HZ)


def recording_message(recording: Recording) -> pb.Recording:
    """All of a recording but its samples, which are stored apart."""
    return pb.Recording(
        sample_rate_hz=recording.sample_rate_hz,
        channels=[_channel_message(channel) for channel in recording.channels],
        lowest_frequency_hz=recording.band_hz[0],
        highest_frequency_hz=recording.band_hz[1],
        start_time=_timestamp(recording.start_time_ns),
        duration_s=recording.duration_s,
        warnings=warnings_of(recording.notices),
    )


def recording_of(message: pb.Recording, samples: Floats) -> Recording:
    """A stored recording, joined to its samples by channel and time."""
    return Recording(
        samples=samples,
        sample_rate_hz=message.sample_rate_hz,
        channels=tuple(_channel_of(channel) for channel in message.channels),
        band_hz=(message.lowest_frequency_hz, message.highest_frequency_hz),
        start_time_ns=message.start_time.ToNanoseconds() if message.HasField("start_time") else None,
        notices=notices_of(message.warnings),
    )


def inspection_message(inspection: Inspection) -> pb.Inspection:
    """What some files hold, channel by channel."""
    channels = [_summary_message(channel) for channel in inspection.channels]
    return pb.Inspection(channels=channels, warnings=warnings_of(inspection.notices))


def _channel_message(channel: Channel) -> pb.Channel:
    return pb.Channel(
        name=channel.name,
        quantity=enum_number(pb.Quantity, channel.quantity),
        faults=[_fault_message(fault) for fault in channel.faults],
        azimuth_deg=channel.azimuth_deg,
        vertical=channel.vertical,
        recorder=channel.recorder,
        is_input=channel.is_input,
    )


def _channel_of(message: pb.Channel) -> Channel:
    return Channel(
        name=message.name,
        quantity=Quantity(short_name(pb.Quantity, message.quantity) or "unknown"),
        faults=tuple(_fault_of(fault) for fault in message.faults),
        azimuth_deg=optional(message, "azimuth_deg"),
        vertical=message.vertical,
        recorder=message.recorder,
        is_input=message.is_input,
    )


def _summary_message(channel: ChannelSummary) -> pb.ChannelSummary:
    return pb.ChannelSummary(
        name=channel.name,
        sample_rate_hz=channel.sample_rate_hz,
        sample_count=channel.sample_count,
        minimum=channel.minimum,
        maximum=channel.maximum,
        start_time=_timestamp(channel.start_time_ns),
        unit=channel.calibration.unit.symbol if channel.calibration else None,
        gain=channel.calibration.factor if channel.calibration else None,
        azimuth_deg=channel.azimuth_deg,
        faults=[_fault_message(fault) for fault in channel.faults],
        outline_npy=to_npy(channel.outline),
    )


def _fault_message(fault: Fault) -> pb.Fault:
    return pb.Fault(kind=enum_number(pb.FaultKind, fault.kind), start_s=fault.start_s, end_s=fault.end_s)


def _fault_of(message: pb.Fault) -> Fault:
    return Fault(FaultKind(short_name(pb.FaultKind, message.kind)), message.start_s, message.end_s)


def _timestamp(time_ns: int | None) -> Timestamp | None:
    if time_ns is None:
        return None
    seconds, nanos = divmod(time_ns, 10**9)
    return Timestamp(seconds=seconds, nanos=nanos)
