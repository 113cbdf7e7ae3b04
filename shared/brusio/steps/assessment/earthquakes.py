"""From the recording of an earthquake to its peaks and the roof's drift."""

from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.documents.messages import warnings_of
from brusio.documents.monitors import monitored_sensors
from brusio.documents.surveys import placed_sensors, sensor_name, survey_of
from brusio.monitoring.shaking import shaking_of
from brusio.problems import InputError, listing
from brusio.signals.recording import FaultKind, Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY

_MARGIN_S = 2.0


def measured_shaking(
    recording: Recording, building: pb.Building, quake: pb.Episode, first_hz: float | None
) -> pb.Episode:
    """With no known frequency, the first is taken as that of a soft building of its height."""
    survey, rate, notices = survey_of(building, placed_sensors(building, {})), recording.sample_rate_hz, []
    rows = np.full((len(survey.sensors), recording.samples.shape[1]), np.nan)
    for channel, samples in zip(recording.channels, recording.samples, strict=True):
        if np.nanmax(samples, initial=0) > np.nanmin(samples, initial=0):
            row = [sensor.name for sensor in survey.sensors].index(channel.name)
            rows[row] = np.gradient(samples) * rate if channel.quantity in DERIVATIVES_TO_ACCELERATION else samples
        if any(fault.kind is FaultKind.CLIPPED for fault in channel.faults):
            notices.append(Notice("clipped_channel", f"{channel.name} is clipped, so the true peaks are higher."))
    # Channels differ at the edges of the lead-in and of the quiet, which must not count as gaps.
    times = (recording.start_time_ns or 0) / 1e9 + np.arange(rows.shape[1]) / rate
    needed = (times > quake.start_s - _MARGIN_S) & (times < quake.end_s + _MARGIN_S)
    if times[0] > quake.start_s - _MARGIN_S or times[-1] < quake.end_s + _MARGIN_S:
        notices.append(
            Notice("cut_short", "The data start or end within the shaking, so the true peaks may be higher.")
        )
    shared = np.isfinite(rows[np.isfinite(rows[:, needed]).all(axis=1)]).all(axis=0)
    first = np.flatnonzero(~shared & (times < quake.start_s)).max(initial=-1) + 1
    rows = rows[:, first : np.flatnonzero(~shared & (times > quake.end_s)).min(initial=len(times))]
    if rows.shape[1] < rate:
        raise InputError("under a second of data came")
    found = shaking_of(survey, rows, rate, first_hz or 30 / survey.levels_m[-1])
    watched = {sensor_name(sensor) for sensor in monitored_sensors(building)}
    if gapped := [
        s.name for s, row in zip(survey.sensors, rows, strict=True) if s.name in watched and np.isnan(row).any()
    ]:
        notices.append(
            Notice("missing_channel", f"Data are missing from {listing(gapped)}, so the true peaks may be higher.")
        )
    if found.roof_drift is not None and not found.relative:
        notices.append(
            Notice(
                "no_ground_sensor", "With no sound sensors on the ground, the drift holds some of the ground's motion."
            )
        )
    in_g = replace(
        found, **{name: (value := getattr(found, name)) and value / GRAVITY for name in ("peak_m_s2", "ground_m_s2")}
    )
    return pb.Episode(
        peak_acceleration_g=in_g.peak_m_s2,
        ground_acceleration_g=in_g.ground_m_s2,
        roof_drift=found.roof_drift,
        warnings=warnings_of(notices),
    )
