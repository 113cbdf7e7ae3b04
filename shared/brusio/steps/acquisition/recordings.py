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


def acquire_recording(
    request: pb.AcquireRecordingRequest,
    sources: list[Source],
    into: Path | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """`sources` stand for the request's files."""
    labels = [choice.label or choice.name for choice in request.channels]
    if len(set(labels)) < len(labels):
        raise InputError("a channel is chosen twice")
    choices = tuple(
        ChannelChoice(
            c.name,
            optional(c, "gain"),
            parse_unit(c.unit) if c.unit else None,
            c.label or None,
            c.allow_missing,
            c.vertical,
        )
        for c in request.channels
    )
    given = {
        name: getattr(request, name)
        for name in ("high_pass_hz", "max_frequency_hz")
        if optional(request, name) is not None
    }
    unit = parse_unit(request.unit) if request.unit else None
    preparation = Preparation(optional(request, "sample_rate_hz"), unit, choices, inputs=tuple(request.inputs), **given)
    return acquire(
        traces_in(sources, part_of(progress, 0, 0.5)), preparation, into=into, progress=part_of(progress, 0.5, 1)
    )
