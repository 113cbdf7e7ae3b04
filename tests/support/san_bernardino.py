"""SMAV against the 16 earthquakes recorded in one building in San Bernardino (Zhang, Liu and Sun 2020)."""

import numpy as np

from brusio import Polygon, Sensor, Storey, Survey, smav
from brusio.damage import curve_of_events, recorded_event
from brusio.hazard import Accelerograms, GroundMotion
from brusio.modal import Mode
from brusio.signals.bands import band_passed

# The data state no heights and no masses: six equal storeys of 3 m are assumed, and displacements in cm.
STOREYS, HEIGHT_M, BAND_HZ, RATE_HZ = 6, 18.0, (1.5, 10.0), 50.0


def events(data):
    """The ground's acceleration, and the middle's and the roof's displacement from the ground; the weakest first."""
    found = []
    for path in sorted((data / "san-bernardino").glob("event-*.csv")):
        ground, middle, roof = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3)).T / 100
        relative = (band_passed(one - ground, RATE_HZ, BAND_HZ) for one in (middle, roof))
        found.append((band_passed(ground, RATE_HZ, BAND_HZ, 2), *relative))
    return sorted(found, key=lambda event: np.abs(event[2]).max())


def predicted_over_measured(data):
    """The peak of each of the eight stronger events, with the fitted shift and with none; then what was fitted."""
    weak, strong = events(data)[:8], events(data)[8:]
    fits = [recorded_event(ground, roof, RATE_HZ, BAND_HZ) for ground, _, roof in weak]
    ambient_hz, curve = curve_of_events(fits, HEIGHT_M)
    middle = np.median([middle @ roof / (roof @ roof) for _, middle, roof in weak])
    damping = float(np.median([fit.damping_ratio for fit in fits]))
    storey = Storey(HEIGHT_M / STOREYS, (Polygon.uniform([[0, 0], [20, 0], [20, 20], [0, 20]], 4e5),))
    survey = Survey((storey,) * STOREYS, tuple(Sensor("", level, (10, 10), (1, 0)) for level in (2, STOREYS)))
    modes = [Mode(ambient_hz, damping, np.array([middle, 1], complex))]
    actions = {str(n): Accelerograms((GroundMotion("", event[0][None], RATE_HZ),)) for n, event in enumerate(strong)}
    peaks, ratios = np.array([np.abs(roof).max() for _, _, roof in strong]), []
    for shift in (smav.ShiftCurve(curve.c1, curve.c2), smav.ELASTIC):
        results = smav.assess(survey, modes, actions, smav.Criteria(0.005, shift, damping)).results
        ratios.append(np.array([result.roof_drift for result in results]) * HEIGHT_M / peaks)
    return *ratios, {"ambient_hz": ambient_hz, "damping": damping, "middle": middle, "c1": curve.c1, "c2": curve.c2}
