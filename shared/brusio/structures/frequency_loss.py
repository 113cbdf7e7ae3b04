"""The frequency of a building during an earthquake and after it (Sivori 2021, §4.4.1 and §5.2.2)."""

import numpy as np
from scipy import ndimage, signal

from brusio.arrays import Floats

LOST = 1.0
"""The decay of a mode that has vanished or changed its shape. It is the top of the scale, never no damage."""

LEAST_MAC = 0.8
_AVERAGE_S = 5.0


def lowest_frequency_ratio(acceleration: Floats, step_s: float, ambient_hz: float) -> float | None:
    """The least 5 s average of the instantaneous frequency, weighted by power, over the ambient frequency."""
    if len(acceleration) * step_s < 1 or not acceleration.any():
        return None
    band = signal.butter(
        4, (0.1 * ambient_hz, min(1.3 * ambient_hz, 0.45 / step_s)), "bandpass", fs=1 / step_s, output="sos"
    )
    analytic = signal.hilbert(signal.sosfiltfilt(band, acceleration, padlen=0))
    turns, size = analytic[1:] * analytic[:-1].conj(), round(_AVERAGE_S / step_s)
    power, turning = (
        ndimage.uniform_filter1d(v, size, mode="constant") for v in (np.abs(turns), np.abs(turns) * np.angle(turns))
    )
    loud = power > 0.2 * power.max()
    return float((turning[loud] / power[loud]).min() / (2 * np.pi * step_s * ambient_hz))


def decays_of(ambient_hz: Floats, after_hz: Floats, macs: Floats, masses: Floats) -> tuple[float, float]:
    """Along x and y, of the heaviest mode that has kept the shape.

    `macs` is by axis and mode, and `masses` the other way.
    """
    best = np.argmax(masses.T * (macs >= LEAST_MAC), axis=1)
    x, y = (decay_of(ambient_hz[axis], after_hz[best[axis]], macs[axis, best[axis]]) for axis in (0, 1))
    return x, y


def decay_of(ambient_hz: float, after_hz: float, mac: float) -> float:
    return max(0.0, float(1 - after_hz / ambient_hz)) if mac >= LEAST_MAC else LOST
