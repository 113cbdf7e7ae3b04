"""An earthquake as a building's own sensors saw it: when it shook, how hard, and how far the roof moved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.signals.bands import band_passed
from brusio.survey import Survey

PAUSE_S = 30.0
"""Shaking that resumes within this long is the same earthquake."""

LONGEST_S = 300.0
"""No earthquake shakes for longer, so a channel that does is at fault."""

_HIGHEST_HZ, _TOGETHER_S = 25.0, 2.0


def shaking_spans(accelerations: Floats, sample_rate_hz: float, trigger_m_s2: float) -> list[tuple[float, float]]:
    """The starts and ends, in seconds, of the stretches that stray from the channel's level by more than the
    trigger.
    """
    known = accelerations[finite := np.isfinite(accelerations)]
    if not len(known) or known.max() - known.min() <= trigger_m_s2:
        return []
    times = np.flatnonzero(finite)[np.abs(known - np.median(known)) > trigger_m_s2] / sample_rate_hz
    return [
        (float(part[0]), float(part[-1]))
        for part in np.split(times, np.flatnonzero(np.diff(times) > PAUSE_S) + 1)
        if len(part)
    ]


def coinciding(spans: Sequence[tuple[float, float]], fewest: int) -> list[tuple[float, float]]:
    """The stretches in which so many channels shake together, from the spans of each. Those of one never overlap."""
    ends = ((min(end, start + LONGEST_S) + _TOGETHER_S, -1) for start, end in spans)
    found, shaking = list[tuple[float, float]](), 0
    for time, step in sorted([*((start, 1) for start, _ in spans), *ends]):
        shaking += step
        if step > 0 and shaking == fewest:
            began = found.pop()[0] if found and time - found[-1][1] <= PAUSE_S else time
            found.append((began, time))
        elif step < 0 and shaking == fewest - 1:
            found[-1] = found[-1][0], max(found[-1][1], time - _TOGETHER_S)
    return found


@dataclass(frozen=True)
class Shaking:
    """Peaks of horizontal acceleration in m/s², and of roof drift. What the sensors cannot give is None.

    Unless it is `relative`, the drift holds the ground's own motion near and above the building's frequency.
    """

    peak_m_s2: float | None
    ground_m_s2: float | None
    roof_drift: float | None
    relative: bool


def shaking_of(survey: Survey, accelerations: Floats, sample_rate_hz: float, first_hz: float) -> Shaking:
    """`accelerations` is by sensor and time. A sensor with any NaN counts for the peaks only.

    Displacement is taken above a quarter of the first frequency, so a lasting lean does not show in it.
    """
    levels, top = (0.0, *survey.levels_m), max((sensor.storey for sensor in survey.sensors), default=0)
    peaks, whole = np.fmax.reduce(np.abs(accelerations), axis=1), np.asarray(np.isfinite(accelerations).all(axis=1))
    ground, roof = ([row for row in survey.horizontal_on(level) if whole[row]] for level in (0, top))
    directions = np.array([sensor.direction for sensor in survey.sensors])
    # What each roof sensor would read if the building were rigid.
    mixing = directions[roof] @ np.linalg.pinv(directions[ground].reshape(-1, 2))
    relative = bool(ground) and bool(np.allclose(mixing @ directions[ground], directions[roof], atol=0.05))
    motions = accelerations[roof] - (mixing @ accelerations[ground] if relative else 0)
    band = first_hz / (4 if relative else 2.5), _HIGHEST_HZ
    moved = [float(np.abs(band_passed(row, sample_rate_hz, band, -2)).max()) for row in motions]

    def peak(rows: list[int]) -> float | None:
        return max((float(peaks[row]) for row in rows if np.isfinite(peaks[row])), default=None)

    every = [row for level in range(top + 1) for row in survey.horizontal_on(level)]
    return Shaking(
        peak(every), peak(survey.horizontal_on(0)), max(moved) / levels[top] if moved and top else None, relative
    )
