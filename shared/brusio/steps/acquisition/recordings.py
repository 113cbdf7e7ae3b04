"""From files to a recording."""

from pathlib import Path

from brusio.api import v1 as pb
from brusio.documents.messages import optional
from brusio.problems import InputError, Progress, no_progress, part_of
from brusio.readers.reading import traces_in
from brusio.readers.source import Source
from brusio.signals.acquisition import Preparation, acquire
from brusio.signals.channels import ChannelChoice
from brusio.signals.recording import Recording
from brusio.signals.units import parse_unit

# The share of the progress bar that reading the files takes. Preparing their samples takes the rest.
_READING_SHARE = 0.5


def acquire_recording(
    request: pb.AcquireRecordingRequest,
    sources: list[Source],
    into: Path | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """The recording that a request asks for. `sources` stand for its files.

    With `into`, the samples are written to that file and not held in memory.
    """
    preparation = _preparation_of(request)
    traces = traces_in(sources, part_of(progress, 0, _READING_SHARE))
    return acquire(traces, preparation, into=into, progress=part_of(progress, _READING_SHARE, 1))


def _preparation_of(request: pb.AcquireRecordingRequest) -> Preparation:
    labels = [choice.label or choice.name for choice in request.channels]
    if len(set(labels)) < len(labels):
        raise InputError("a channel is chosen twice")
    usual = Preparation()
    return Preparation(
        channels=tuple(_choice_of(choice) for choice in request.channels),
        sample_rate_hz=optional(request, "sample_rate_hz"),
        unit=parse_unit(request.unit) if request.unit else None,
        high_pass_hz=request.high_pass_hz if request.HasField("high_pass_hz") else usual.high_pass_hz,
        max_frequency_hz=request.max_frequency_hz if request.HasField("max_frequency_hz") else usual.max_frequency_hz,
        inputs=tuple(request.inputs),
    )


def _choice_of(choice: pb.ChannelChoice) -> ChannelChoice:
    return ChannelChoice(
        name=choice.name,
        gain=optional(choice, "gain"),
        unit=parse_unit(choice.unit) if choice.unit else None,
        label=choice.label or None,
        optional=choice.allow_missing,
        vertical=choice.vertical,
    )
