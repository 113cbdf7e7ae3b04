"""From a monitored building's samples to its modes, its shaking, and what they mean beside its history."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.measured_modes import mode_message, mode_of
from brusio.documents.messages import enum_number, optional, timestamp, warnings_of
from brusio.documents.surveys import VERTICAL, placed_sensors, sensor_name, survey_of
from brusio.modal.automatic import identify
from brusio.modal.comparison import mac
from brusio.monitoring.shaking import shaking_of
from brusio.monitoring.tracking import LEAST_MAC, MOST_TRACKED, Tracked, tracked
from brusio.problems import InputError, listing
from brusio.signals.acquisition import Preparation, acquire
from brusio.signals.channels import ChannelChoice
from brusio.signals.recording import FaultKind, Recording
from brusio.signals.trace import Clock, Trace
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY, parse_unit
from brusio.steps.acquisition.packets import monitored_sensors, seconds_of, unit_of
from brusio.steps.identification.building_modes import building_modes

_HIGHEST_RATIO, _MARGIN_S = 1.15, 2.0
# How far under its baseline, or under its reference, weather alone may take a frequency.
_WEEKS_WANDER, _YEARS_WANDER = 0.03, 0.08
TRANSLATIONS = (pb.MODE_KIND_TRANSLATION_X, pb.MODE_KIND_TRANSLATION_Y)


def live_recording(
    batches: Iterable[pb.Samples], building: pb.Building, monitor: pb.Monitor, span_s: tuple[float, float]
) -> tuple[Recording, float | None]:
    """The samples of a stretch of time, with gaps where none came, and the mean temperature.

    Repeats fall on each other.
    """
    rows, temperatures = dict[str, tuple[float, float, Floats]](), []
    for batch in batches:
        spans = ((packet, *seconds_of(packet)) for packet in batch.packets)
        inside = [(packet, start) for packet, start, end in spans if end > span_s[0] and start < span_s[1]]
        temperatures += [batch.temperature_c] if inside and batch.HasField("temperature_c") else []
        for packet, start in inside:
            rate = packet.sample_rate_hz
            if packet.channel not in rows:
                origin = start - np.floor((start - span_s[0]) * rate + 0.01) / rate
                rows[packet.channel] = origin, rate, np.full(round((span_s[1] - span_s[0]) * rate), np.nan, np.float32)
            origin, own_rate, row = rows[packet.channel]
            if abs(rate / own_rate - 1) < 2e-4:
                first, values = round((start - origin) * own_rate), np.array(packet.samples, np.float32)
                part = values[max(0, -first) : max(0, len(row) - first)]
                row[max(0, first) : max(0, first) + len(part)] = np.where(np.isfinite(part), part, np.nan)
    if not rows:
        raise InputError("no data came for that time")
    traces = [
        Trace(name, row, rate, round(origin * 1e6) * 1000, Clock.DATED, source="the live data")
        for name, (origin, rate, row) in rows.items()
    ]
    choices = tuple(
        ChannelChoice(
            sensor_name(s),
            optional(s, "gain"),
            parse_unit(unit_of(s, building, monitor)),
            None,
            True,
            s.direction in VERTICAL,
        )
        for s in monitored_sensors(building)
    )
    return acquire(traces, Preparation(channels=choices, whole_span=True)), float(
        np.mean(temperatures)
    ) if temperatures else None


def live_modes(recording: Recording, building: pb.Building) -> pb.Modes:
    found, sensors = identify(recording), placed_sensors(building, {})
    names = [sensor.name for sensor in sensors]
    modes = [mode_of(mode_message(mode, found.channels), names) for mode in found.modes]
    messages = [mode_message(mode, names) for mode in modes]
    for message, kind in zip(messages, study_floors(survey_of(building, sensors), modes).kinds, strict=True):
        message.kind = enum_number(pb.ModeKind, kind)
    return pb.Modes(modes=messages, channels=names, sensors=sensors, warnings=warnings_of(found.notices))


def chosen_reference(
    building: pb.Building, identified: pb.Modes | None, current: pb.Modes | None, window: pb.Modes | None
) -> pb.Modes | None:
    """The modes to track: the identified ones, or those in the building file, or else those of a full window.

    A window's stay until a later one has more of the two translations. None are taken that were measured elsewhere.
    """
    watched = {sensor_name(sensor) for sensor in monitored_sensors(building)}

    def usable(modes: pb.Modes | None) -> bool:
        return bool(modes and modes.modes and 2 * len(watched & set(modes.channels)) > len(watched))

    given = (
        building_modes(building) if building.modes and not (building.recordings or usable(identified)) else identified
    )
    found = [modes for modes in ([given] if usable(given) else [current, window]) if modes and usable(modes)]
    best = max(
        found, key=lambda one: len({mode.kind for mode in one.modes[:MOST_TRACKED]} & set(TRANSLATIONS)), default=None
    )
    return best and pb.Modes(modes=best.modes, channels=best.channels)


def matched_hz(reference: pb.Modes, found: pb.Modes, nearest: bool = True) -> list[float]:
    """For each tracked mode, the frequency of one with its shape, or 0.

    Unless `nearest` is asked for, the lowest such.
    """
    shapes, frequencies = [mode_of(mode, reference.channels).shape for mode in found.modes], list[float]()
    for mode in reference.modes[:MOST_TRACKED]:
        own = mode_of(mode, reference.channels).shape
        alike = [
            other.frequency_hz
            for other, shape in zip(found.modes, shapes, strict=True)
            if mac(own, shape) >= LEAST_MAC
            and other.frequency_hz < _HIGHEST_RATIO * mode.frequency_hz
            and other.frequency_hz not in frequencies
        ]
        frequencies.append((max if nearest else min)(alike, default=0.0))
    return frequencies


def tracked_at(observations: Sequence[pb.Observation]) -> Tracked:
    """At the last of them."""
    frequencies = np.array([one.frequencies_hz for one in observations], float).reshape(len(observations), -1)
    temperatures = np.array([optional(one, "temperature_c") for one in observations], float)
    return tracked(
        np.array([one.time.seconds for one in observations], float),
        np.where(frequencies > 0, frequencies, np.nan),
        temperatures,
    )


def along_axes(reference: pb.Modes, values: Floats) -> Floats:
    """The values of the first translation along x and along y, with NaN for one that is not tracked."""
    kinds = [mode.kind for mode in reference.modes[:MOST_TRACKED]]
    return np.array([values[kinds.index(kind)] if kind in kinds else np.nan for kind in TRANSLATIONS])


def fall_episode(reference: pb.Modes, found: Tracked) -> pb.Episode:
    if found.lost:
        message = "None of the tracked modes has been found in twelve windows. Check the sensors, and the building."
        return pb.Episode(warnings=[pb.Warning(name="mode_lost", message=message)])
    decays, worst = along_axes(reference, found.falls), int(np.nanargmax(found.falls * found.significant))
    expected_hz, fall = found.expected_hz[worst], found.falls[worst]
    message = f"The mode at {expected_hz:.3g} Hz has been {fall:.1%} under its baseline for some hours."
    return pb.Episode(
        decays=[] if np.isnan(decays).any() else decays, warnings=[pb.Warning(name="frequency_fallen", message=message)]
    )


def decays_after(
    reference: pb.Modes, before: Sequence[pb.Observation], after: pb.Modes, temperature_c: float | None, time_s: float
) -> tuple[list[float], list[Notice]]:
    """Against the last three hours before the earthquake, or else the baseline, or else the reference itself.

    A chart reads the decay from the sound building. So where one of the latter is well above the former, it is taken.
    """
    found = np.array(matched_hz(reference, after, nearest=False))
    present = pb.Observation(frequencies_hz=found, temperature_c=temperature_c, time=timestamp(int(time_s)))
    lately = np.reshape(
        [one.frequencies_hz for one in before if one.time.seconds > time_s - 3 * 3600], (-1, len(found))
    ).T
    expected = np.array([np.median(row[row > 0]) if row.any() else np.nan for row in lately])
    earlier = False
    baseline, sound = (
        tracked_at([*before, present]).expected_hz,
        np.array([m.frequency_hz for m in reference.modes[:MOST_TRACKED]]),
    )
    for longer, wander in ((baseline, _WEEKS_WANDER), (sound, _YEARS_WANDER)):
        fallen = expected < (1 - wander) * longer
        expected, earlier = (
            np.where(np.isnan(expected) | fallen, longer, expected),
            earlier or bool(along_axes(reference, 1.0 * fallen).any()),
        )
    decays = along_axes(reference, 1 - found / expected)
    if np.isnan(decays).any():
        return [], [Notice("no_reference", "No mode along both x and y was known before it, so it has no decay.")]
    lost = [axis for axis, decay in zip("xy", decays, strict=True) if decay == 1]
    message = (
        f"The mode along {listing(lost)} has vanished or changed its shape. "
        "That reads as heavy damage; check the sensors too."
    )
    before_it = Notice(
        "earlier_damage", "The frequency had fallen before this earthquake, and the decay includes that."
    )
    return decays.tolist(), [Notice("mode_lost", message)] * bool(lost) + [before_it] * earlier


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
