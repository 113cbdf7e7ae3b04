"""Which channels and which stretches of a recording are sound enough to analyse.

Flags here have one entry for each sample of the recording. The thresholds are this project's own choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, runs_of
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.signals.recording import Channel, FaultKind, Recording
from brusio.signals.units import Quantity

_GAPS = (FaultKind.GAP,)
_UNUSABLE = (FaultKind.GAP, FaultKind.DEAD, FaultKind.CLIPPED)
_DISTURBED = (FaultKind.SPIKE, FaultKind.TRANSIENT)

# Past this share, disturbances are how the building was excited, and cutting them out would leave only scraps.
_MOST_DISTURBED = 0.3
# Then only windows with this many times the mean energy are cut out, and only if that costs no more than this share.
_LOUD_WINDOW_S = 2.5
_LOUD_RATIO = 3.0
_MOST_LOUD = 0.4
# A shorter stretch between two faults holds too few cycles to be of use.
_SHORTEST_STRETCH_S = 10.0
# This many samples over all channels bound the time and memory of an identification.
_MOST_VALUES = 1 << 25


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows to use, and the start and stop of each stretch of samples in which all of them are sound.

    `notices` says what was left out.
    """

    rows: tuple[int, ...]
    stretches: tuple[tuple[int, int], ...]
    notices: tuple[Notice, ...]

    @property
    def sample_count(self) -> int:
        """The number of samples of one row in all the stretches."""
        return sum(stop - start for start, stop in self.stretches)


def select_sound(recording: Recording, forced: bool = False) -> Selection:
    """What is left without the channels that are mostly unusable, and the windows in which any other has a fault.

    In a `forced` test the loud stretches are the signal, and are kept.
    """
    rows, notices = _usable_rows(recording)
    channels = [recording.channels[row] for row in rows]
    usable = _without_scraps(~_affected(recording, channels, _UNUSABLE), recording)

    faults_cut: tuple[FaultKind, ...] = _UNUSABLE
    if forced:
        inputs = [channel for channel in recording.channels if channel.is_input]
        sound = usable & ~_affected(recording, inputs, _GAPS)
    else:
        sound, faults_cut = _without_disturbances(usable, recording, rows, notices)

    lost_s = (~sound).sum() / recording.sample_rate_hz
    if lost_s:
        causes = _causes(channels, faults_cut)
        notices.append(
            warning("windows_left_out.faults", lost_s=lost_s, duration_s=recording.duration_s, causes=causes)
        )

    most_samples = _MOST_VALUES // len(rows)
    if len(sound) > most_samples:
        start = _start_of_soundest(sound, most_samples)
        sound[:start] = False
        sound[start + most_samples :] = False
        rate_hz = recording.sample_rate_hz
        notices.append(warning("long_recording", span_s=most_samples / rate_hz, start_s=start / rate_hz))
    return Selection(tuple(rows), tuple(runs_of(sound)), tuple(notices))


def _usable_rows(recording: Recording) -> tuple[list[int], list[Notice]]:
    """The rows of motion that are usable for at least half of the time, and a warning for each of the others."""
    # An outage of the whole network says nothing against any one channel.
    outage = np.ones(recording.samples.shape[1], bool)
    for channel in recording.channels:
        outage &= _affected(recording, [channel], _GAPS)
    running = ~outage

    def samples_lost(channel: Channel, kinds: tuple[FaultKind, ...]) -> int:
        return int((_affected(recording, [channel], kinds) & running).sum())

    rows = []
    notices = []
    for row, channel in enumerate(recording.channels):
        if channel.is_input or channel.quantity is Quantity.FORCE:
            continue
        if samples_lost(channel, _UNUSABLE) <= running.sum() / 2:
            rows.append(row)
        else:
            worst = max(_UNUSABLE, key=lambda kind: samples_lost(channel, (kind,)))
            notices.append(_left_out(channel, worst))
    if not rows:
        raise InputError(f"no channel of motion is usable ({_causes(recording.channels, _UNUSABLE)})")
    return rows, notices


def _left_out(channel: Channel, fault: FaultKind) -> Notice:
    if fault is FaultKind.GAP:
        return warning("missing_channel.mostly", channel=channel.name)
    if fault is FaultKind.DEAD:
        return warning("dead_channel.mostly", channel=channel.name)
    return warning("clipped_channel.mostly", channel=channel.name)


def _without_disturbances(
    usable: Flags, recording: Recording, rows: list[int], notices: list[Notice]
) -> tuple[Flags, tuple[FaultKind, ...]]:
    """The usable samples less the disturbances that can be spared, and the kinds of fault that have been cut out."""
    channels = [recording.channels[row] for row in rows]
    calm = _without_scraps(usable & ~_affected(recording, channels, _DISTURBED), recording)
    if calm.sum() >= (1 - _MOST_DISTURBED) * usable.sum():
        return calm, _UNUSABLE + _DISTURBED

    notices.append(warning("disturbances_kept", causes=_causes(channels, _DISTURBED)))
    without_loudest = _without_scraps(usable & ~_loudest(recording, rows), recording)
    if (1 - _MOST_LOUD) * usable.sum() <= without_loudest.sum() < usable.sum():
        return without_loudest, _UNUSABLE + _DISTURBED
    return usable, _UNUSABLE


def _affected(recording: Recording, channels: Sequence[Channel], kinds: tuple[FaultKind, ...]) -> Flags:
    """The samples at which any of the channels has a fault of one of these kinds."""
    affected = np.zeros(recording.samples.shape[1], bool)
    for channel in channels:
        for fault in channel.faults:
            if fault.kind in kinds:
                start = max(0, round(fault.start_s * recording.sample_rate_hz))
                stop = max(0, round(fault.end_s * recording.sample_rate_hz))
                affected[start:stop] = True
    return affected


def _loudest(recording: Recording, rows: list[int]) -> Flags:
    """The few windows that would outweigh all the rest. Frequencies in them are lower than in ambient vibration."""
    count = recording.samples.shape[1]
    window_samples = max(1, round(_LOUD_WINDOW_S * recording.sample_rate_hz))
    window_starts = np.arange(0, count, window_samples)

    energy = np.zeros(len(window_starts))
    for row in rows:
        energy += np.add.reduceat(np.nan_to_num(recording.samples[row].astype(float)) ** 2, window_starts)
    is_loud = energy > _LOUD_RATIO * np.mean(energy)
    return np.repeat(is_loud, np.diff(window_starts, append=count))


def _without_scraps(sound: Flags, recording: Recording) -> Flags:
    """The flags without their short stretches. A quarter of the recording is never too short."""
    shortest = min(_SHORTEST_STRETCH_S * recording.sample_rate_hz, len(sound) / 4)
    kept = sound.copy()
    for start, stop in runs_of(sound):
        if stop - start < shortest:
            kept[start:stop] = False
    return kept


def _start_of_soundest(sound: Flags, length: int) -> int:
    """The start of the earliest stretch of this length that has the most sound samples."""
    sound_before = np.concatenate([[0], np.cumsum(sound, dtype=np.int32)])
    return int(np.argmax(sound_before[length:] - sound_before[:-length]))


def _causes(channels: Sequence[Channel], kinds: tuple[FaultKind, ...]) -> str:
    """The channels that have each kind of fault, as in "gap: ch1, ch2; dead: ch5"."""
    causes = []
    for kind in kinds:
        names = [channel.name for channel in channels if any(fault.kind is kind for fault in channel.faults)]
        if names:
            causes.append(f"{kind.value}: {listing(names)}")
    return "; ".join(causes) or "no faults"
