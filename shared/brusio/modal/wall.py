"""The hammer test of a wall (Nicoletti 2020, §2.1): blows on a grid of points, heard by fixed sensors.

By reciprocity, what a sensor hears of a blow at a point is what that point would do under a blow at the sensor. So
each sensor gives whole shapes, except those with a node at it. The values here are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from brusio.arrays import Floats
from brusio.modal.comparison import mac, pair_modes
from brusio.modal.modes import FrequencyResponse, Method, Mode
from brusio.problems import InputError

# Two sensors have heard the same mode within these limits. They hear the same blows, so the frequencies should agree,
# but one near a node gives a poor shape.
_FREQUENCY_TOLERANCE = 0.03
_LEAST_PAIRING_MAC = 0.5
# One added decay is taken out for all the points, so theirs may differ by no more than this factor.
_MOST_DECAY_RATIO = 1.5
# The sum over the points scatters less than one of them, but few points carry any one mode. One blow in this many
# is counted as an average.
_BLOWS_PER_AVERAGE = 3

# A mode is named after the product of sines that it is most like, if its MAC with that is this or more.
_LEAST_NAMING_MAC = 0.6
_MOST_HALF_WAVES = 8
# Points are on one line of the grid if their shares of the wall's size agree to this many decimals.
_GRID_DECIMALS = 2

# Each edge is held still at this many points, except within this distance of a measured one.
_EDGE_POINTS = 9
_SAME_POINT_M = 0.01
# This keeps the spline solvable if two points coincide.
_SPLINE_SMOOTHING = 1e-9


@dataclass(frozen=True, eq=False)
class WallMode:
    """A mode of a wall, whose shape is by point, and the `sensors` that heard it.

    `half_waves` counts them along the width and up the height, or is None if the shape is too irregular.
    """

    mode: Mode
    half_waves: tuple[int, int] | None
    sensors: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Heard:
    """A mode as some sensors heard it. `precision` is the sum of their inverse variances of its frequency."""

    mode: Mode
    precision: float
    sensors: tuple[str, ...]


def identify_wall(
    responses: Sequence[FrequencyResponse], points_m: Floats, width_m: float, height_m: float
) -> list[WallMode]:
    """The wall's modes in rising order of frequency, found by Line-Fit with each sensor and then merged.

    There is one response for each point. A row of `points_m` is a point's distance along the wall and up it.
    """
    # This needs scipy.signal, which takes a second to load.
    from brusio.modal.curve_fit import identify_from_response

    sensors = [name for name in responses[0].channels if all(name in response.channels for response in responses)]
    merged: list[_Heard] = []
    for sensor in sensors:
        findings, _ = identify_from_response(_response_by_point(sensor, responses), Method.LINE_FIT)
        _add_sensor(merged, sensor, findings.modes)

    shares_of_wall = points_m / np.array([width_m, height_m])
    found = [WallMode(heard.mode, _half_waves(heard.mode.shape, shares_of_wall), heard.sensors) for heard in merged]
    return sorted(found, key=lambda wall_mode: wall_mode.mode.frequency_hz)


def wall_surface(shape: Floats, points_m: Floats, width_m: float, height_m: float, count: int = 41) -> Floats:
    """A shape over the whole wall, by height and width on a grid of `count` by `count`.

    It is the biharmonic spline through the shape's points and through the wall's edges, which are taken as still.
    """
    from scipy.interpolate import RBFInterpolator

    edges_m = _edge_points_m(width_m, height_m)
    to_nearest_point_m = np.linalg.norm(edges_m[:, None] - points_m, axis=2).min(axis=1)
    still_m = edges_m[to_nearest_point_m > _SAME_POINT_M]
    values = np.append(shape, np.zeros(len(still_m)))
    spline = RBFInterpolator(np.vstack([points_m, still_m]), values, smoothing=_SPLINE_SMOOTHING)
    grid_m = np.stack(np.meshgrid(np.linspace(0, width_m, count), np.linspace(0, height_m, count)), axis=-1)
    return np.asarray(spline(grid_m.reshape(-1, 2)).reshape(count, count))


def _edge_points_m(width_m: float, height_m: float) -> Floats:
    shares = np.linspace(0, 1, _EDGE_POINTS)
    on_edges = [(along, up) for along, up in product(shares, shares) if along in (0, 1) or up in (0, 1)]
    return np.asarray(np.array(on_edges) * [width_m, height_m])


def _response_by_point(sensor: str, responses: Sequence[FrequencyResponse]) -> FrequencyResponse:
    """One sensor's responses to all the points, as the channels of one response over the range that they share."""
    decays_hz = [response.added_decay_hz for response in responses]
    if max(decays_hz) > _MOST_DECAY_RATIO * min(decays_hz):
        raise InputError("the blows were recorded for very different lengths of time at different points")
    lowest_hz = max(response.frequencies_hz[0] for response in responses)
    highest_hz = min(response.frequencies_hz[-1] for response in responses)
    first_hz = responses[0].frequencies_hz
    frequencies_hz = first_hz[(first_hz >= lowest_hz) & (first_hz <= highest_hz)]

    values = []
    coherence = []
    for response in responses:
        row = response.channels.index(sensor)
        values.append(np.interp(frequencies_hz, response.frequencies_hz, response.values[row]))
        coherence.append(np.interp(frequencies_hz, response.frequencies_hz, response.coherence[row]))
    blow_count = sum(response.averages for response in responses)
    return FrequencyResponse(
        channels=tuple(str(point) for point in range(len(responses))),
        frequencies_hz=frequencies_hz,
        values=np.array(values),
        coherence=np.array(coherence),
        averages=blow_count // _BLOWS_PER_AVERAGE + 1,
        added_decay_hz=float(np.mean(decays_hz)),
    )


def _add_sensor(merged: list[_Heard], sensor: str, modes: Sequence[Mode]) -> None:
    """Blend each of a sensor's modes into the one that it pairs with, or add it as a new one."""
    pairs = pair_modes(
        np.array([mode.frequency_hz for mode in modes]),
        np.array([mode.complex_shape for mode in modes]),
        np.array([heard.mode.frequency_hz for heard in merged]),
        np.array([heard.mode.complex_shape for heard in merged]),
        frequency_tolerance=_FREQUENCY_TOLERANCE,
        least_mac=_LEAST_PAIRING_MAC,
    )
    partners = dict(pairs)
    for index, mode in enumerate(modes):
        precision = 1 / max(mode.frequency_std_hz or 0, 1e-9) ** 2
        heard = _Heard(mode, precision, (sensor,))
        if index in partners:
            partner = partners[index]
            merged[partner] = _blended(merged[partner], heard)
        else:
            merged.append(heard)


def _blended(earlier: _Heard, later: _Heard) -> _Heard:
    """Their mean, weighted by precision, so that a sensor near a node counts for little."""
    precision = later.precision + earlier.precision
    share = later.precision / precision
    first = earlier.mode
    second = later.mode
    phase_lead = np.angle(np.vdot(second.complex_shape, first.complex_shape))
    aligned_shape = second.complex_shape * np.exp(1j * phase_lead)
    # The sensors hear the same blows, so together they are no surer than the surer of them.
    mode = replace(
        first,
        frequency_hz=(1 - share) * first.frequency_hz + share * second.frequency_hz,
        damping_ratio=(1 - share) * (first.damping_ratio or 0) + share * (second.damping_ratio or 0),
        complex_shape=(1 - share) * first.complex_shape + share * aligned_shape,
        frequency_std_hz=min(first.frequency_std_hz or 0, second.frequency_std_hz or 0),
        damping_std=min(first.damping_std or 0, second.damping_std or 0),
    )
    return _Heard(mode, precision, earlier.sensors + later.sensors)


def _half_waves(shape: Floats, shares_of_wall: Floats) -> tuple[int, int] | None:
    """The m and n of the sin(mπx/width)·sin(nπy/height) that a shape is most like, or None if it is like none."""
    along, up = shares_of_wall.T
    macs = {
        (m, n): mac(shape, np.sin(m * np.pi * along) * np.sin(n * np.pi * up))
        for m, n in product(_visible_half_waves(along), _visible_half_waves(up))
    }
    best = max(macs, key=lambda half_waves: macs[half_waves])
    return best if macs[best] >= _LEAST_NAMING_MAC else None


def _visible_half_waves(shares: Floats) -> range:
    """A grid can tell apart no more half-waves along an axis than it has lines across it."""
    line_count = len(np.unique(shares.round(_GRID_DECIMALS)))
    return range(1, min(line_count, _MOST_HALF_WAVES) + 1)
