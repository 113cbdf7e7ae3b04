"""Several setups as one, scaled on the channels that they share (Sivori 2021, appendix)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from brusio.arrays import Complexes
from brusio.catalogue.notices import Notice, warning
from brusio.modal.comparison import pair_modes
from brusio.modal.modes import Mode
from brusio.problems import InputError, listing

_FREQUENCY_TOLERANCE = 0.05
# Shared channels that move less than this, against a setup's largest, cannot carry the scale across.
_LEAST_REFERENCE = 0.03


@dataclass(frozen=True, eq=False)
class MergedModes:
    """Modes over the channels of every setup.

    A shape is NaN where a setup did not find the mode or could not scale it.
    """

    channels: tuple[str, ...]
    modes: tuple[Mode, ...]
    notices: tuple[Notice, ...]


@dataclass
class _Group:
    shape: Complexes
    weights: np.ndarray
    found: dict[str, Mode]
    unscaled: list[str]

    @property
    def frequency_hz(self) -> float:
        return float(np.mean([mode.frequency_hz for mode in self.found.values()]))


class Setup(Protocol):
    """What an identification tells of one setup."""

    @property
    def channels(self) -> tuple[str, ...]: ...

    @property
    def modes(self) -> tuple[Mode, ...]: ...


def merge_setups(setups: Mapping[str, Setup]) -> MergedModes:
    """Channels with the same name are the references. One is enough, and setups may be linked through each other."""
    channels = tuple(dict.fromkeys(name for setup in setups.values() for name in setup.channels))
    if len(setups) == 1:
        return MergedModes(channels, next(iter(setups.values())).modes, ())
    groups: list[_Group] = []
    waiting, seen = dict(setups), set[str]()
    while waiting:
        name = max(waiting, key=lambda name: len(seen & set(waiting[name].channels)))
        setup = waiting.pop(name)
        if seen and not seen & set(setup.channels):
            raise InputError(f"setup {name} shares no sound channel with the others, so its shapes cannot be scaled")
        seen |= set(setup.channels)
        shapes = np.full((len(setup.modes), len(channels)), np.nan, complex)
        for shape, mode in zip(shapes, setup.modes, strict=True):
            shape[[channels.index(channel) for channel in setup.channels]] = (
                mode.complex_shape / np.abs(mode.complex_shape).max()
            )
        pairs = pair_modes(
            np.array([mode.frequency_hz for mode in setup.modes]),
            shapes,
            np.array([group.frequency_hz for group in groups]),
            np.array([group.shape for group in groups]),
            frequency_tolerance=_FREQUENCY_TOLERANCE,
            least_mac=0.6,
        )
        partners = {own: groups[other] for own, other in pairs}
        for index, mode in enumerate(setup.modes):
            if index in partners:
                _join(partners[index], name, mode, shapes[index])
            else:
                groups.append(_Group(shapes[index], np.isfinite(shapes[index]).astype(float), {name: mode}, []))
    groups.sort(key=lambda group: group.frequency_hz)
    return MergedModes(channels, tuple(map(_mode, groups)), tuple(_notices(groups, list(setups))))


def _join(group: _Group, name: str, mode: Mode, shape: Complexes) -> None:
    group.found[name] = mode
    shared = np.isfinite(shape) & np.isfinite(group.shape)
    if (
        min(np.abs(shape[shared]).max(), np.abs(group.shape[shared]).max() / np.nanmax(np.abs(group.shape)))
        < _LEAST_REFERENCE
    ):
        group.unscaled.append(name)
        return
    scaled = shape * np.vdot(shape[shared], group.shape[shared]) / np.vdot(shape[shared], shape[shared])
    total = np.nan_to_num(group.shape) * group.weights + np.nan_to_num(scaled)
    group.weights = group.weights + np.isfinite(shape)
    group.shape = np.where(group.weights > 0, total / np.maximum(group.weights, 1), np.nan)


def _mode(group: _Group) -> Mode:
    modes = list(group.found.values())
    frequency, frequency_std = _averaged([(mode.frequency_hz, mode.frequency_std_hz) for mode in modes])
    damped = [(mode.damping_ratio, mode.damping_std) for mode in modes if mode.damping_ratio is not None]
    damping, damping_std = _averaged(damped) if damped else (None, None)
    return Mode(frequency, damping, group.shape, frequency_std, damping_std, any(mode.accepted for mode in modes))


def _averaged(estimates: list[tuple[float, float | None]]) -> tuple[float, float | None]:
    """The mean, and its deviation: from the setups' own, or from their scatter if the building changed between them."""
    values = np.array([value for value, _ in estimates])
    own = np.sqrt(sum((deviation or 0) ** 2 for _, deviation in estimates)) / len(values)
    scatter = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
    return float(values.mean()), float(max(own, scatter)) or None


def _notices(groups: list[_Group], names: list[str]) -> list[Notice]:
    notices = []
    for group in groups:
        if missing := [name for name in names if name not in group.found]:
            notices.append(warning("mode_not_in_all_setups", frequency_hz=group.frequency_hz, setups=listing(missing)))
        if group.unscaled:
            notices.append(warning("weak_reference", frequency_hz=group.frequency_hz, setups=listing(group.unscaled)))
    return notices
