"""The H1 estimate of a frequency response, which noise on the outputs does not bias."""

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.modal.modes import FrequencyResponse
from brusio.problems import InputError

# The values below are this project's own.
LONGEST_WINDOW = 1 << 15
"""The most samples that go into one transform, which bounds the size of a response."""

# The response ends where the input's power falls below this share of its usual height, since noise would be divided by
# almost nothing there. The usual height is a quantile and not the highest, so that one sharp line does not set it.
_WEAK_INPUT = 1e-4
_USUAL_QUANTILE = 0.99
# Fewer driven lines than this cannot show a peak with its flanks.
_FEWEST_LINES = 20


def h1_response(
    lines: Complexes, frequencies_hz: Floats, names: tuple[str, ...], band_hz: tuple[float, float]
) -> FrequencyResponse:
    """H1 = Syx/Sxx and the coherence |Syx|²/(Sxx·Syy), over the part of a band in which the input x has power.

    `lines` holds Fourier coefficients by average, channel and frequency, with the input as the first channel.
    `names` are those of the other channels.
    """
    power = np.mean(np.abs(lines) ** 2, axis=0)
    driven = _driven_lines(power[0], frequencies_hz, band_hz)
    input_power = np.maximum(power[0, driven], 1e-300)
    output_power = np.maximum(power[1:, driven], 1e-300)
    cross_power = np.mean(lines[:, 1:] * lines[:, :1].conj(), axis=0)[:, driven]
    return FrequencyResponse(
        channels=names,
        frequencies_hz=frequencies_hz[driven],
        values=cross_power / input_power,
        coherence=np.minimum(np.abs(cross_power) ** 2 / input_power / output_power, 1),
        averages=len(lines),
    )


def _driven_lines(input_power: Floats, frequencies_hz: Floats, band_hz: tuple[float, float]) -> slice:
    """From the first to the last line of the band at which the input is not weak."""
    in_band = (frequencies_hz > band_hz[0]) & (frequencies_hz <= band_hz[1])
    usual_power = np.quantile(input_power[in_band], _USUAL_QUANTILE) if in_band.any() else np.inf
    driven = np.flatnonzero(in_band & (input_power > _WEAK_INPUT * usual_power))
    if len(driven) < _FEWEST_LINES:
        raise InputError("the recording is too short, or its input too narrow, for a frequency response")
    return slice(driven[0], driven[-1] + 1)
