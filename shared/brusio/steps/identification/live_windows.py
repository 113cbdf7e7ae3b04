"""From a monitored building's samples to its modes, its shaking, and what they mean beside its history."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.measured_modes import mode_message, mode_of
from brusio.documents.messages import enum_number, optional, timestamp, warnings_of
from brusio.documents.monitors import monitored_sensors
from brusio.documents.surveys import placed_sensors, sensor_name, survey_of
from brusio.modal.automatic import identify
from brusio.modal.comparison import mac
from brusio.monitoring.tracking import LEAST_MAC, MOST_TRACKED, Tracked, tracked
from brusio.problems import listing
from brusio.signals.recording import Recording
from brusio.steps.identification.building_modes import building_modes

_HIGHEST_RATIO = 1.15
# How far under its baseline, or under its reference, weather alone may take a frequency.
_WEEKS_WANDER, _YEARS_WANDER = 0.03, 0.08
TRANSLATIONS = (pb.MODE_KIND_TRANSLATION_X, pb.MODE_KIND_TRANSLATION_Y)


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
