"""Machine tones: spectral lines far narrower than any building's resonance.

A strong tone would take up poles and hide the modes beside it, so tones are subtracted before any mode is sought.
A line is a suspect if it towers over the lines near it. A sine is fitted to it, and what that sine leaks into the near
lines is taken out of them, to show their true level. The suspect is a tone if it stands far enough above that level:
30 times on a flat spectrum, and 150 times on top of a peak.

SSI has two more chances to catch a tone that this misses. evidence.py finds a single line that stands far above a
candidate's fitted peak, and screening.py finds a whole peak that is too sharp or too steady for a mode.

The values here are this project's own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar

from brusio.arrays import Complexes, Floats
from brusio.modal.transform import Transform

LEAST_DAMPING = 0.0015
"""SSI and FDD take a peak with less damping than this for a tone that was missed here, since buildings have more.

In a short recording, though, a lightly damped mode of a tall tower can look as sharp as a tone.
"""

# A sine falls mostly into its lobe: the nearest line and one on each side.
_LOBE_LINES = 3
# The lobe is compared with the near lines, on both sides of it. These are offsets from the tone's line.
_NEAR_START = 3
_NEAR_REACH = 14
_NEAR_ABOVE = np.arange(_NEAR_START, _NEAR_REACH + 1)
_NEAR = np.concatenate([-_NEAR_ABOVE[::-1], _NEAR_ABOVE])
# The far lines give the floor, from whichever side is higher.
_FAR_START = 21
_FAR_REACH = 60
_FAR_ABOVE = np.arange(_FAR_START, _FAR_REACH + 1)
_FAR_BELOW = -_FAR_ABOVE[::-1]
# A spectrum with no more lines than this is too short to have a floor.
_TOO_FEW_LINES = 160

# A tone's lobe holds this many times the power of a near line. Noise on one channel does so about once in ten
# million lines, and on several more rarely still.
_LEAST_RATIO_ON_FLOOR = 30.0
# On top of a peak a lightly damped mode could do so too, so there a line must stand out much further.
_LEAST_RATIO_ON_PEAK = 150.0
# The line is on a peak if the near lines are this many times the floor.
_PEAK_OVER_FLOOR = 2.5
# Only so many suspects are examined, the strongest first, which bounds the time.
_MOST_SUSPECTS = 60

# A sine's leakage is worked out on this many points of the taper, and subtracted from this many lines on each side.
_TEMPLATE_POINTS = 2048
_SUBTRACTED_LINES = _TEMPLATE_POINTS // 4
# Its frequency is sought within this many lines of the highest: half a line, and a margin for noise.
_MOST_OFFSET_LINES = 0.7
_OFFSET_TOLERANCE_LINES = 1e-5

# The machine's speed wavers if, with the sine gone, the lines within this reach are still so many times the near ones.
_REMAINDER_REACH = 2
_WAVERING_RATIO = 4
# What it leaves is a skirt of between so many lines on each side, which ends where the power no longer falls this much.
_NARROWEST_SKIRT = 3
_WIDEST_SKIRT = 200
_SKIRT_FALL = 1.7
# The fall is judged between two runs of lines, each this much longer than the skirt, so that no mean rests on too few.
_EXTRA_RUN_LINES = 4

# Tones within this share of each other's frequency are one machine, found twice.
_SAME_TONE = 0.004


def remove_tones(transform: Transform, band_hz: tuple[float, float]) -> list[float]:
    """The frequencies of the tones within a band, in Hz and rising. They are taken out of the transform in place.

    Tones above the band are taken out too, though not listed, since the top octave's cross-fade reaches there.
    """
    lines = transform.coefficients
    power = _summed_power(lines)
    if len(power) <= _TOO_FEW_LINES:
        return []
    tones_hz = []
    for line in _suspects(power, lowest_line=transform.line(band_hz[0])):
        around = slice(max(0, line - _SUBTRACTED_LINES), line + _SUBTRACTED_LINES)
        centre = line - around.start
        remainder, offset_lines = _without_sine(lines[:, around], centre, transform.taper)
        remainder_power = _summed_power(remainder)
        near_power = float(remainder_power[centre + _NEAR].mean())
        if _could_be_chance(power, line, near_power):
            continue

        tones_hz.append((line + offset_lines) * transform.resolution_hz)
        lines[:, around] = remainder
        power[around] = remainder_power
        if _wavers(power, line, near_power):
            _cover_skirt(lines, power, line)
    return sorted(tone_hz for tone_hz in tones_hz if tone_hz <= band_hz[1])


def distinct_tones(tones_hz: Sequence[float]) -> list[float]:
    """The tones in rising order, in Hz. Of several that are nearly equal, the first is kept."""
    kept: list[float] = []
    for tone_hz in tones_hz:
        if all(abs(tone_hz / other_hz - 1) > _SAME_TONE for other_hz in kept):
            kept.append(tone_hz)
    return sorted(kept)


def mean_noise_power(power: Floats) -> float:
    """The mean power of lines of noise, from their median, which a tone among them hardly moves.

    The median of an exponential distribution is ln 2 times its mean.
    """
    return float(float(np.median(power)) / np.log(2))


def _summed_power(lines: Complexes) -> Floats:
    """The power of each line, summed over the channels."""
    real_part = np.einsum("ij,ij->j", lines.real, lines.real)
    imaginary_part = np.einsum("ij,ij->j", lines.imag, lines.imag)
    return np.asarray(real_part + imaginary_part)


def _suspects(power: Floats, lowest_line: int) -> list[int]:
    """The summits whose lobe towers over the near lines, the strongest first."""
    lobe_power = np.convolve(power, np.ones(_LOBE_LINES), "same")
    near_weights = np.isin(np.arange(-_NEAR_REACH, _NEAR_REACH + 1), _NEAR) / len(_NEAR)
    near_power = np.convolve(power, near_weights, "same")

    margin = _FAR_REACH + 1
    searched = np.arange(max(lowest_line, margin), len(power) - margin)
    is_summit = (power[searched] >= power[searched - 1]) & (power[searched] > power[searched + 1])
    towers = lobe_power[searched] > _LEAST_RATIO_ON_FLOOR * near_power[searched]
    suspects = searched[is_summit & towers]
    strongest_first = suspects[np.argsort(-lobe_power[suspects])]
    return [int(line) for line in strongest_first[:_MOST_SUSPECTS]]


def _without_sine(lines: Complexes, centre: int, taper: Floats) -> tuple[Complexes, float]:
    """The lines less the sine near `centre` that fits them best, leakage and all, and its offset from there in lines.

    The sine has one frequency, but its own amplitude and phase on each channel.
    """
    times = np.arange(_TEMPLATE_POINTS) / _TEMPLATE_POINTS
    coarse_taper = np.interp(times * len(taper), np.arange(len(taper)), taper)
    from_centre = np.arange(lines.shape[1]) - centre

    def template(offset_lines: float) -> Complexes:
        """The transform of a tapered sine, with unit length."""
        values = fft.fft(coarse_taper * np.exp(2j * np.pi * offset_lines * times))[from_centre]
        return np.asarray(values / np.linalg.norm(values))

    def misfit(offset_lines: float) -> float:
        return -float(np.linalg.norm(lines @ template(offset_lines).conj()))

    bounds = (-_MOST_OFFSET_LINES, _MOST_OFFSET_LINES)
    best_offset = float(minimize_scalar(misfit, bounds=bounds, options={"xatol": _OFFSET_TOLERANCE_LINES}).x)
    sine = template(best_offset)
    amplitudes = lines @ sine.conj()
    return lines - np.outer(amplitudes, sine), best_offset


def _could_be_chance(power: Floats, line: int, near_power: float) -> bool:
    """Whether noise or a mode could give this lobe. `near_power` is the near lines' mean, less the sine's leakage."""
    floor = max(mean_noise_power(power[line + _FAR_BELOW]), mean_noise_power(power[line + _FAR_ABOVE]))
    is_on_peak = near_power > _PEAK_OVER_FLOOR * floor
    least_ratio = _LEAST_RATIO_ON_PEAK if is_on_peak else _LEAST_RATIO_ON_FLOOR
    lobe_power = power[line - 1 : line + 2].sum()
    return bool(lobe_power < least_ratio * near_power)


def _wavers(power: Floats, line: int, near_power: float) -> bool:
    """Whether much of a tone is left once its sine is gone, as it is when a machine's speed is not constant."""
    remainder = power[line - _REMAINDER_REACH : line + _REMAINDER_REACH + 1].mean()
    return bool(remainder > _WAVERING_RATIO * near_power)


def _cover_skirt(lines: Complexes, power: Floats, line: int) -> None:
    """Overwrite each half of a wavering tone's skirt with the lines just beyond it, in both arrays."""
    reach = _skirt_reach(power, line)
    for values in (lines, power):
        values[..., line - reach : line] = values[..., line - 2 * reach : line - reach]
        values[..., line : line + reach + 1] = values[..., line + reach + 1 : line + 2 * reach + 2]


def _skirt_reach(power: Floats, line: int) -> int:
    """How many lines to each side a tone stands above the floor. The reach grows by half until the power levels off."""
    # The lines that are compared lie up to four reaches away, and must exist.
    widest = min(_WIDEST_SKIRT, (line - 1) // 4, (len(power) - line - 2) // 4)
    reach = _NARROWEST_SKIRT
    while reach < widest:
        run_lines = reach + _EXTRA_RUN_LINES
        just_beyond = np.arange(reach, reach + run_lines)
        further_out = np.arange(4 * reach - run_lines, 4 * reach)
        just_beyond_power = np.mean(power[line - just_beyond] + power[line + just_beyond])
        further_out_power = np.mean(power[line - further_out] + power[line + further_out])
        if just_beyond_power < _SKIRT_FALL * further_out_power:
            break
        reach = min(widest, reach * 3 // 2 + 1)
    return reach
