"""The frequency of a building during an earthquake and after it (Sivori 2021, §4.4.1 and §5.2.2)."""

import numpy as np
from scipy import ndimage, signal

from brusio.arrays import Floats

LOST = 1.0
"""The decay of a mode that has vanished or changed its shape. It is the top of the scale, never no damage."""

LEAST_MAC = 0.8
"""How alike two shapes must be for a mode after an earthquake to be the one from before it."""

# The instantaneous frequency is averaged over this long.
_AVERAGE_S = 5.0

# The band-pass filter, in shares of the ambient frequency, allows the mode a fall of 90 %.
_BAND_BOTTOM = 0.1

# The rest are this project's choices. A shorter run has no frequency to speak of.
_SHORTEST_S = 1.0
# The band's top keeps the higher modes out.
_BAND_TOP = 1.3
_FILTER_ORDER = 4
# The band's top stays under the Nyquist frequency, as a share of the sampling rate.
_HIGHEST_SHARE_OF_RATE = 0.45
# The phase of a faint signal wanders, so only the stretches above this share of the peak power count.
_LOUD_SHARE = 0.2


def lowest_frequency_ratio(acceleration: Floats, step_s: float, ambient_hz: float) -> float | None:
    """The lowest frequency of the roof's acceleration during a run, over the ambient frequency.

    The instantaneous frequency comes from the Hilbert transform, and is averaged over 5 s with the power as its weight.
    It is None if the run is too short or the roof did not move.
    """
    if len(acceleration) * step_s < _SHORTEST_S or not acceleration.any():
        return None
    bottom_hz = _BAND_BOTTOM * ambient_hz
    top_hz = min(_BAND_TOP * ambient_hz, _HIGHEST_SHARE_OF_RATE / step_s)
    band = signal.butter(_FILTER_ORDER, (bottom_hz, top_hz), "bandpass", fs=1 / step_s, output="sos")
    analytic = signal.hilbert(signal.sosfiltfilt(band, acceleration, padlen=0))
    # The size of each product is the power, and its angle is the phase gained in one step.
    turns = analytic[1:] * analytic[:-1].conj()
    window = round(_AVERAGE_S / step_s)
    power = ndimage.uniform_filter1d(np.abs(turns), window, mode="constant")
    weighted_angles = ndimage.uniform_filter1d(np.abs(turns) * np.angle(turns), window, mode="constant")
    is_loud = power > _LOUD_SHARE * power.max()
    least_angle = (weighted_angles[is_loud] / power[is_loud]).min()
    ambient_angle = 2 * np.pi * step_s * ambient_hz
    return float(least_angle / ambient_angle)


def decays_of(ambient_hz: Floats, after_hz: Floats, macs: Floats, masses: Floats) -> tuple[float, float]:
    """The decays along x and y: each is that of the heaviest mode which has kept the ambient mode's shape.

    `ambient_hz` is by axis, and `after_hz` by mode of the damaged model. `macs` is by axis and mode. `masses` are the
    participating masses, by mode and axis.
    """
    kept_masses = masses.T * (macs >= LEAST_MAC)
    mode_x, mode_y = np.argmax(kept_masses, axis=1)
    decay_x = decay_of(ambient_hz[0], after_hz[mode_x], macs[0, mode_x])
    decay_y = decay_of(ambient_hz[1], after_hz[mode_y], macs[1, mode_y])
    return decay_x, decay_y


def decay_of(ambient_hz: float, after_hz: float, mac: float) -> float:
    """The share of a frequency that is lost, 1 − f_after/f_ambient, or `LOST` if the shape was not kept."""
    if mac >= LEAST_MAC:
        return max(0.0, float(1 - after_hz / ambient_hz))
    return LOST
