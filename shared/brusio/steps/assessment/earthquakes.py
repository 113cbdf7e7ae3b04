"""From the live data of an earthquake to its peaks of acceleration and the roof's drift."""

from collections.abc import Iterable

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.documents.live_recordings import live_recording
from brusio.documents.messages import warnings_of
from brusio.documents.monitors import monitored_names
from brusio.documents.surveys import placed_sensors, survey_of
from brusio.monitoring.coverage import is_cut_short, shared_part, shows_motion
from brusio.monitoring.earthquakes import measured_span
from brusio.monitoring.shaking import assumed_first_hz, shaking_of
from brusio.problems import listing
from brusio.signals.recording import FaultKind, Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY
from brusio.survey import Survey


def measured_earthquake(
    batches: Iterable[pb.Samples],
    building: pb.Building,
    monitor: pb.Monitor,
    earthquake: pb.Episode,
    reference: pb.Modes | None,
) -> pb.Episode:
    """What `measured_shaking` gives, from the stored batches around an earthquake.

    The building's first frequency is the lowest of the reference, or with none, the lowest in its file.
    """
    span_s = measured_span(earthquake.start_s, earthquake.end_s)
    recording, _ = live_recording(batches, building, monitor, span_s)
    known_modes = building.modes if reference is None else reference.modes
    first_hz = min((mode.frequency_hz for mode in known_modes), default=None)
    return measured_shaking(recording, building, earthquake, first_hz)


def measured_shaking(
    recording: Recording, building: pb.Building, earthquake: pb.Episode, first_hz: float | None
) -> pb.Episode:
    """An episode that holds only the peaks in g, the roof drift, and the warnings on them."""
    survey = survey_of(building, placed_sensors(building, {}))
    rate_hz = recording.sample_rate_hz
    start_s = (recording.start_time_ns or 0) / 1e9
    times_s = start_s + np.arange(recording.samples.shape[1]) / rate_hz
    shaking_s = (earthquake.start_s, earthquake.end_s)
    accelerations = shared_part(_accelerations_of(recording, survey), times_s, rate_hz, shaking_s)
    shaking = shaking_of(survey, accelerations, rate_hz, first_hz or assumed_first_hz(survey))

    notices = _clipping_notices(recording)
    if is_cut_short(times_s, shaking_s):
        notices.append(warning("cut_short"))
    gapped = _gapped_sensors(building, survey, accelerations)
    if gapped:
        notices.append(warning("missing_channel.in_earthquake", channels=listing(gapped)))
    if shaking.roof_drift is not None and not shaking.relative:
        notices.append(warning("no_ground_sensor"))
    return pb.Episode(
        peak_acceleration_g=_in_g(shaking.peak_m_s2),
        ground_acceleration_g=_in_g(shaking.ground_m_s2),
        roof_drift=shaking.roof_drift,
        warnings=warnings_of(notices),
    )


def _accelerations_of(recording: Recording, survey: Survey) -> Floats:
    """In m/s², by the survey's sensor and time. A sensor that sent nothing, or a flat line, is NaN."""
    names = [sensor.name for sensor in survey.sensors]
    accelerations = np.full((len(names), recording.samples.shape[1]), np.nan)
    for channel, samples in zip(recording.channels, recording.samples, strict=True):
        if not shows_motion(samples):
            continue
        row = names.index(channel.name)
        if channel.quantity in DERIVATIVES_TO_ACCELERATION:
            accelerations[row] = np.gradient(samples) * recording.sample_rate_hz
        else:
            accelerations[row] = samples
    return accelerations


def _clipping_notices(recording: Recording) -> list[Notice]:
    return [
        warning("clipped_channel.in_earthquake", channel=channel.name)
        for channel in recording.channels
        if any(fault.kind is FaultKind.CLIPPED for fault in channel.faults)
    ]


def _gapped_sensors(building: pb.Building, survey: Survey, accelerations: Floats) -> list[str]:
    monitored = set(monitored_names(building))
    return [
        sensor.name
        for sensor, row in zip(survey.sensors, accelerations, strict=True)
        if sensor.name in monitored and np.isnan(row).any()
    ]


def _in_g(acceleration_m_s2: float | None) -> float | None:
    return None if acceleration_m_s2 is None else acceleration_m_s2 / GRAVITY
