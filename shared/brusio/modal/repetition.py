"""Recognising an excitation that repeats, as when a shaker plays one stretch of noise over and over.

Its spectrum is a comb of evenly spaced lines, which are signal and must not be taken for a row of machines.
The values here are this project's own.
"""

import math

import numpy as np
from scipy import fft, ndimage

from brusio.modal.transform import Transform

# The comb is sought below this share of the band's highest frequency, since a shaker may not drive the whole band.
_SEARCHED_SHARE = 0.25
# More lines than the most would only cost time. Fewer than the fewest hold too few teeth.
_MOST_LINES = 4096
_FEWEST_LINES = 256
# The running mean of this many lines is the building's own spectrum. What is left over is the ripple.
_TREND_LINES = 101
# Padding the ripple to this many times its length places the period more finely.
_PADDING = 4
# Delays under one part in this many of the recording are passed over: the building itself still rings then.
_SHORTEST_DELAY_PARTS = 100
# The cepstrum is scaled so that noise has a mean of 1, and never comes near this.
_LEAST_CEPSTRUM = 40.0


def repeat_period_s(transform: Transform, band_hz: tuple[float, float]) -> float:
    """The period of an excitation that repeats, in seconds, or infinity if it does not.

    A comb with a tooth every 1/T Hz makes the logarithm of the spectrum ripple. The transform of that ripple, the
    cepstrum, then has a peak at the delay T.
    """
    first = transform.line(band_hz[0])
    last = min(transform.line(band_hz[1] * _SEARCHED_SHARE), first + _MOST_LINES)
    lines = transform.coefficients[:, first:last]
    if lines.shape[1] < _FEWEST_LINES:
        return math.inf

    log_power = np.log(np.sum(np.abs(lines).astype(float) ** 2, axis=0) + 1e-30)
    ripple = log_power - ndimage.uniform_filter1d(log_power, _TREND_LINES)
    length = fft.next_fast_len(_PADDING * len(ripple))
    cepstrum = np.abs(fft.rfft(ripple, length)) ** 2 / (np.sum(ripple**2) + 1e-30)
    cepstrum[: length // _SHORTEST_DELAY_PARTS] = 0

    # Multiples of the period have peaks too, so the first strong one is taken and not the highest.
    strong = np.flatnonzero(cepstrum > max(_LEAST_CEPSTRUM, cepstrum.max() / 2))
    if len(strong) == 0:
        return math.inf
    return float(strong[0] / (length * transform.resolution_hz))
