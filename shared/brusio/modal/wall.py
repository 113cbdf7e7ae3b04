"""The hammer test of a wall (Nicoletti 2020, §2.1): blows on a grid of points, heard by fixed sensors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from brusio.arrays import Floats
from brusio.modal.comparison import mac, pair_modes
from brusio.modal.modes import FrequencyResponse, Method, Mode
from brusio.problems import InputError

_LEAST_NAMING_MAC = 0.6


@dataclass(frozen=True, eq=False)
class WallMode:
    """The shape is by point.

    `half_waves` is along the width and up the height, or None if the shape is too irregular.
    """

    mode: Mode
    half_waves: tuple[int, int] | None
    sensors: tuple[str, ...]


def identify_wall(
    responses: Sequence[FrequencyResponse], points_m: Floats, width_m: float, height_m: float
) -> list[WallMode]:
    """From one response for each point.

    By reciprocity each sensor gives whole shapes, except those with a node at it.
    """
    from brusio.modal.curve_fit import identify_from_response

    merged: list[tuple[Mode, float, tuple[str, ...]]] = []
    for sensor in [name for name in responses[0].channels if all(name in other.channels for other in responses)]:
        heard = _heard_by(sensor, responses)
        modes = identify_from_response(heard, Method.LINE_FIT)[0].modes
        pairs = dict(
            pair_modes(
                np.array([mode.frequency_hz for mode in modes]),
                np.array([mode.complex_shape for mode in modes]),
                np.array([mode.frequency_hz for mode, _, _ in merged]),
                np.array([mode.complex_shape for mode, _, _ in merged]),
                frequency_tolerance=0.03,
                least_mac=0.5,
            )
        )
        for index, mode in enumerate(modes):
            weight = 1 / max(mode.frequency_std_hz or 0, 1e-9) ** 2
            if index in pairs:
                other, other_weight, names = merged[pairs[index]]
                merged[pairs[index]] = (
                    _blend(other, mode, weight / (weight + other_weight)),
                    weight + other_weight,
                    (*names, sensor),
                )
            else:
                merged.append((mode, weight, (sensor,)))
    found = [
        WallMode(mode, _half_waves(mode.shape, points_m / np.array([width_m, height_m])), names)
        for mode, _, names in merged
    ]
    return sorted(found, key=lambda one: one.mode.frequency_hz)


def _heard_by(sensor: str, responses: Sequence[FrequencyResponse]) -> FrequencyResponse:
    """One sensor's responses to all the points, as the channels of one response."""
    decays = [response.added_decay_hz for response in responses]
    if max(decays) > 1.5 * min(decays):
        raise InputError("the blows were recorded for very different lengths of time at different points")
    lines = responses[0].frequencies_hz
    lines = lines[
        (lines >= max(r.frequencies_hz[0] for r in responses)) & (lines <= min(r.frequencies_hz[-1] for r in responses))
    ]
    values = [np.interp(lines, r.frequencies_hz, r.values[r.channels.index(sensor)]) for r in responses]
    coherence = [np.interp(lines, r.frequencies_hz, r.coherence[r.channels.index(sensor)]) for r in responses]
    names = tuple(map(str, range(len(responses))))
    averages = sum(response.averages for response in responses) // 3 + 1
    return FrequencyResponse(names, lines, np.array(values), np.array(coherence), averages, float(np.mean(decays)))


def _blend(first: Mode, second: Mode, share: float) -> Mode:
    """Weighted by precision, so that a sensor near a node counts for little."""
    aligned = second.complex_shape * np.exp(1j * np.angle(np.vdot(second.complex_shape, first.complex_shape)))
    return replace(
        first,
        frequency_hz=(1 - share) * first.frequency_hz + share * second.frequency_hz,
        damping_ratio=(1 - share) * (first.damping_ratio or 0) + share * (second.damping_ratio or 0),
        complex_shape=(1 - share) * first.complex_shape + share * aligned,
        frequency_std_hz=min(first.frequency_std_hz or 0, second.frequency_std_hz or 0),
        damping_std=min(first.damping_std or 0, second.damping_std or 0),
    )


def _half_waves(shape: Floats, shares: Floats) -> tuple[int, int] | None:
    across, up = (range(1, len(np.unique(shares[:, axis].round(2))) + 1) for axis in (0, 1))
    likeness = {
        (m, n): mac(shape, np.sin(m * np.pi * shares[:, 0]) * np.sin(n * np.pi * shares[:, 1]))
        for m, n in product(across[:8], up[:8])
    }
    best = max(likeness, key=lambda waves: likeness[waves])
    return best if likeness[best] >= _LEAST_NAMING_MAC else None


def wall_surface(shape: Floats, points_m: Floats, width_m: float, height_m: float, count: int = 41) -> Floats:
    """A shape by height and width over the whole wall: the biharmonic spline through its points and its still edges."""
    from scipy.interpolate import RBFInterpolator

    shares = np.linspace(0, 1, 9)
    border = np.array([(x, y) for x, y in product(shares, shares) if {x, y} & {0, 1}]) * [width_m, height_m]
    border = border[np.linalg.norm(border[:, None] - points_m, axis=2).min(axis=1) > 0.01]
    spline = RBFInterpolator(np.vstack([points_m, border]), np.append(shape, np.zeros(len(border))), smoothing=1e-9)
    grid = np.stack(np.meshgrid(np.linspace(0, width_m, count), np.linspace(0, height_m, count)), axis=-1)
    return np.asarray(spline(grid.reshape(-1, 2)).reshape(count, count))
