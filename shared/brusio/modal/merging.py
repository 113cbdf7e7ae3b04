"""Several setups as one, scaled on the channels that they share (Sivori 2021, appendix)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.catalogue.notices import Notice, warning
from brusio.modal.comparison import pair_modes
from brusio.modal.modes import Mode
from brusio.problems import InputError, listing

# The values below are this project's own.
# Setups are recorded at different times, and a building's frequencies wander by a few per cent with the weather.
_FREQUENCY_TOLERANCE = 0.05
# This is low, because the MAC is taken on the few shared channels alone.
_LEAST_MAC = 0.6
# Shared channels that move less than this, against a setup's largest, cannot carry the scale across.
_LEAST_REFERENCE = 0.03


@dataclass(frozen=True, eq=False)
class MergedModes:
    """Modes in rising order of frequency, with their shapes by `channels`, which are those of every setup.

    A shape is NaN where a setup did not find the mode or could not scale it. `notices` say where that happened.
    """

    channels: tuple[str, ...]
    modes: tuple[Mode, ...]
    notices: tuple[Notice, ...]


class Setup(Protocol):
    """What an identification tells of one setup."""

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of its channels."""

    @property
    def modes(self) -> tuple[Mode, ...]:
        """Its modes, with their shapes by those channels."""


@dataclass
class _Group:
    """One mode of the building, as the setups so far have seen it.

    `shape` is by merged channel, and `counts` says how many setups each of its values is the mean of. `by_setup` holds
    the mode as each setup found it. `unscaled` names those of them whose shapes could not be used.
    """

    shape: Complexes
    counts: Floats
    by_setup: dict[str, Mode]
    unscaled: list[str] = field(default_factory=list)

    @property
    def frequency_hz(self) -> float:
        return float(np.mean([mode.frequency_hz for mode in self.by_setup.values()]))


def merge_setups(setups: Mapping[str, Setup]) -> MergedModes:
    """The modes of all the setups, given by name: paired, scaled on the references by least squares, and averaged.

    Channels with the same name are the references. One is enough, and setups may be linked through each other.
    """
    channels = tuple(dict.fromkeys(name for setup in setups.values() for name in setup.channels))
    if len(setups) == 1:
        (only,) = setups.values()
        return MergedModes(channels, only.modes, notices=())

    groups: list[_Group] = []
    for name in _in_linked_order(setups):
        _add_setup(groups, name, setups[name], channels)
    groups.sort(key=lambda group: group.frequency_hz)
    return MergedModes(
        channels=channels,
        modes=tuple(_merged_mode(group) for group in groups),
        notices=tuple(notice for group in groups for notice in _warnings_on(group, list(setups))),
    )


def _in_linked_order(setups: Mapping[str, Setup]) -> Iterator[str]:
    """The setups' names, each time that of the one which shares most channels with those before it."""
    waiting = {name: set(setup.channels) for name, setup in setups.items()}
    seen: set[str] = set()
    while waiting:
        name = max(waiting, key=lambda name: len(seen & waiting[name]))
        channels = waiting.pop(name)
        if seen and not seen & channels:
            raise InputError(f"setup {name} shares no sound channel with the others, so its shapes cannot be scaled")
        seen |= channels
        yield name


def _add_setup(groups: list[_Group], name: str, setup: Setup, channels: Sequence[str]) -> None:
    """Join each of a setup's modes to the group that it pairs with, or start a new group with it."""
    shapes = _shapes_on(channels, setup)
    pairs = pair_modes(
        np.array([mode.frequency_hz for mode in setup.modes]),
        shapes,
        np.array([group.frequency_hz for group in groups]),
        np.array([group.shape for group in groups]),
        frequency_tolerance=_FREQUENCY_TOLERANCE,
        least_mac=_LEAST_MAC,
    )
    partners = dict(pairs)
    for index, (mode, shape) in enumerate(zip(setup.modes, shapes, strict=True)):
        if index in partners:
            _join(groups[partners[index]], name, mode, shape)
        else:
            groups.append(_Group(shape, counts=np.isfinite(shape).astype(float), by_setup={name: mode}))


def _shapes_on(channels: Sequence[str], setup: Setup) -> Complexes:
    """A setup's shapes by mode and merged channel, each with a largest size of 1, and NaN where it had no channel."""
    columns = [channels.index(channel) for channel in setup.channels]
    shapes = np.full((len(setup.modes), len(channels)), np.nan, complex)
    for row, mode in enumerate(setup.modes):
        shapes[row, columns] = mode.complex_shape / np.abs(mode.complex_shape).max()
    return shapes


def _join(group: _Group, name: str, mode: Mode, shape: Complexes) -> None:
    group.by_setup[name] = mode
    shared = np.isfinite(shape) & np.isfinite(group.shape)
    own_references = shape[shared]
    group_references = group.shape[shared]
    own_motion = np.abs(own_references).max()
    group_motion = np.abs(group_references).max() / np.nanmax(np.abs(group.shape))
    if min(own_motion, group_motion) < _LEAST_REFERENCE:
        group.unscaled.append(name)
        return

    scaled = shape * np.vdot(own_references, group_references) / np.vdot(own_references, own_references)
    totals = np.nan_to_num(group.shape) * group.counts + np.nan_to_num(scaled)
    group.counts = group.counts + np.isfinite(shape)
    group.shape = np.where(group.counts > 0, totals / np.maximum(group.counts, 1), np.nan)


def _merged_mode(group: _Group) -> Mode:
    modes = list(group.by_setup.values())
    frequency_hz, frequency_std_hz = _mean_and_std([(mode.frequency_hz, mode.frequency_std_hz) for mode in modes])
    dampings = [(mode.damping_ratio, mode.damping_std) for mode in modes if mode.damping_ratio is not None]
    damping_ratio, damping_std = _mean_and_std(dampings) if dampings else (None, None)
    return Mode(
        frequency_hz=frequency_hz,
        damping_ratio=damping_ratio,
        complex_shape=group.shape,
        frequency_std_hz=frequency_std_hz,
        damping_std=damping_std,
        accepted=any(mode.accepted for mode in modes),
    )


def _mean_and_std(estimates: Sequence[tuple[float, float | None]]) -> tuple[float, float | None]:
    """The mean of values with standard deviations, and its own standard deviation if anything tells it.

    That comes from the setups' own, or from their scatter if the building changed between them and that is larger.
    """
    values = np.array([value for value, _ in estimates])
    from_own_stds = np.sqrt(sum((std or 0) ** 2 for _, std in estimates)) / len(values)
    from_scatter = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
    std = float(max(from_own_stds, from_scatter))
    return float(values.mean()), std or None


def _warnings_on(group: _Group, setup_names: Sequence[str]) -> Iterator[Notice]:
    missing = [name for name in setup_names if name not in group.by_setup]
    if missing:
        yield warning("mode_not_in_all_setups", frequency_hz=group.frequency_hz, setups=listing(missing))
    if group.unscaled:
        yield warning("weak_reference", frequency_hz=group.frequency_hz, setups=listing(group.unscaled))
