"""Which channels and which stretches of a recording are sound enough to analyse."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, runs_of
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.signals.recording import Channel, FaultKind, Recording
from brusio.signals.units import Quantity

_UNUSABLE = (FaultKind.GAP, FaultKind.DEAD, FaultKind.CLIPPED)
_DISTURBED = (FaultKind.SPIKE, FaultKind.TRANSIENT)
# Past this share, disturbances are how the building was excited, and cutting them out would leave only scraps.
_MOST_DISTURBED = 0.3
_MOST_LOUD = 0.4
_LOUD_RATIO = 3.0
_LOUD_WINDOW_S = 2.5
_SHORTEST_STRETCH_S = 10.0
_MOST_VALUES = 1 << 25


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows to use, and the stretches of samples in which all of them are sound."""

    rows: tuple[int, ...]
    stretches: tuple[tuple[int, int], ...]
    notices: tuple[Notice, ...]

    @property
    def sample_count(self) -> int:
        return sum(stop - start for start, stop in self.stretches)


def select_sound(recording: Recording, forced: bool = False) -> Selection:
    """Drop the channels that are mostly unusable, then the windows in which any other channel has a fault.

    In a `forced` test the loud stretches are the signal, and are kept.
    """
    rows, notices = _usable_rows(recording)
    channels = [recording.channels[row] for row in rows]
    sound = ~_affected(recording, channels, _UNUSABLE)
    calm = _without_scraps(sound & ~_affected(recording, channels, _DISTURBED), recording)
    sound = _without_scraps(sound, recording)
    cut: tuple[FaultKind, ...] = _UNUSABLE
    if forced:
        sound &= ~_affected(
            recording, [channel for channel in recording.channels if channel.is_input], (FaultKind.GAP,)
        )
    elif calm.sum() >= (1 - _MOST_DISTURBED) * sound.sum():
        sound, cut = calm, _UNUSABLE + _DISTURBED
    else:
        without_loudest = _without_scraps(sound & ~_loudest(recording, rows), recording)
        if (1 - _MOST_LOUD) * sound.sum() <= without_loudest.sum() < sound.sum():
            sound, cut = without_loudest, _UNUSABLE + _DISTURBED
        notices.append(warning("disturbances_kept", causes=_causes(channels, _DISTURBED)))
    lost_s = (~sound).sum() / recording.sample_rate_hz
    if lost_s:
        notices.append(
            warning(
                "windows_left_out.faults", lost_s=lost_s, duration_s=recording.duration_s, causes=_causes(channels, cut)
            )
        )
    longest = _MOST_VALUES // len(rows)
    if len(sound) > longest:
        totals = np.concatenate([[0], np.cumsum(sound, dtype=np.int32)])
        first = int(np.argmax(totals[longest:] - totals[:-longest]))
        sound[:first] = sound[first + longest :] = False
        start_s, span_s = first / recording.sample_rate_hz, longest / recording.sample_rate_hz
        notices.append(warning("long_recording", span_s=span_s, start_s=start_s))
    return Selection(tuple(rows), tuple(runs_of(sound)), tuple(notices))


def _usable_rows(recording: Recording) -> tuple[list[int], list[Notice]]:
    rows, notices = [], []
    # An outage of the whole network says nothing against any one channel.
    outage = np.ones(recording.samples.shape[1], bool)
    for channel in recording.channels:
        outage &= _affected(recording, [channel], (FaultKind.GAP,))
    for row, channel in enumerate(recording.channels):
        if channel.is_input or channel.quantity is Quantity.FORCE:
            continue
        if (_affected(recording, [channel], _UNUSABLE) & ~outage).sum() <= (~outage).sum() / 2:
            rows.append(row)
            continue
        worst = max(_UNUSABLE, key=lambda kind: (_affected(recording, [channel], (kind,)) & ~outage).sum())
        notices.append(_left_out(channel, worst))
    if not rows:
        raise InputError(f"no channel of motion is usable ({_causes(list(recording.channels), _UNUSABLE)})")
    return rows, notices


def _affected(recording: Recording, channels: list[Channel], kinds: tuple[FaultKind, ...]) -> Flags:
    flags = np.zeros(recording.samples.shape[1], bool)
    for channel in channels:
        for fault in channel.faults:
            if fault.kind in kinds:
                start, stop = (max(0, round(time * recording.sample_rate_hz)) for time in (fault.start_s, fault.end_s))
                flags[start:stop] = True
    return flags


def _loudest(recording: Recording, rows: list[int]) -> Flags:
    """The few windows that would outweigh all the rest. Frequencies in them are lower than in ambient vibration."""
    count = recording.samples.shape[1]
    edges = np.arange(0, count, max(1, round(_LOUD_WINDOW_S * recording.sample_rate_hz)))
    energy = sum(np.add.reduceat(np.nan_to_num(recording.samples[row].astype(float)) ** 2, edges) for row in rows)
    return np.repeat(energy > _LOUD_RATIO * np.mean(energy), np.diff(edges, append=count))


def _without_scraps(sound: Flags, recording: Recording) -> Flags:
    kept = sound.copy()
    for start, stop in runs_of(sound):
        if stop - start < min(_SHORTEST_STRETCH_S * recording.sample_rate_hz, len(sound) / 4):
            kept[start:stop] = False
    return kept


def _causes(channels: list[Channel], kinds: tuple[FaultKind, ...]) -> str:
    names = {kind: [c.name for c in channels if any(fault.kind is kind for fault in c.faults)] for kind in kinds}
    return "; ".join(f"{kind.value}: {listing(found)}" for kind, found in names.items() if found) or "no faults"


def _left_out(channel: Channel, fault: FaultKind) -> Notice:
    if fault is FaultKind.GAP:
        return warning("missing_channel.mostly", channel=channel.name)
    if fault is FaultKind.DEAD:
        return warning("dead_channel.mostly", channel=channel.name)
    return warning("clipped_channel.mostly", channel=channel.name)
