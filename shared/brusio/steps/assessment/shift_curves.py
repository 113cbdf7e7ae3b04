"""Curves of frequency shift that need no campaign: generated for a typology, or fitted to recorded earthquakes."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import warning
from brusio.damage.curves import RecordedEvent, curve_of_events, generated_curves, recorded_event
from brusio.documents.messages import optional, short_name, to_npy, warnings_of
from brusio.documents.shift_curves import curve_message
from brusio.infills.strut import PRESETS
from brusio.masonry.materials import TYPOLOGIES
from brusio.problems import InputError
from brusio.signals.bands import band_passed
from brusio.signals.channels import find_channel
from brusio.signals.recording import Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, Quantity

# Where the first mode is sought unless the request gives a band. This project's own choice, for ordinary buildings.
_USUAL_LOWEST_HZ = 0.5
_USUAL_HIGHEST_HZ = 15.0
# A band so wide that a signal is only differentiated, and not filtered a second time.
_WHOLE_BAND_HZ = (1e-3, 1e6)
_DERIVATIVES_OF_DISPLACEMENT = 2


@cache
def generated_shift(typology: int, infill: int) -> pb.ShiftCurves:
    """The 16, 50 and 84 % curves, in that order, of a `pb.Typology`, or else of a `pb.InfillPreset`."""
    if typology:
        name = short_name(pb.Typology, typology)
        curves = generated_curves(TYPOLOGIES[name])
        drawn = "piers of"
    else:
        name = short_name(pb.InfillPreset, infill)
        curves = generated_curves(PRESETS[name])
        drawn = "one-bay frames with the infill"
    return pb.ShiftCurves(
        curves=[curve_message(f"{percentile} %", curve) for percentile, curve in curves.items()],
        origin=f"generated from random {drawn} {name.replace('_', ' ')}",
    )


def recorded_curve(recordings: Iterable[Recording], request: pb.RecordedEarthquakes) -> pb.ShiftCurves:
    """The curve that fits a building's earthquakes, one in each recording, with a point for each.

    A point is a row of the peak roof drift and the frequency over the ambient one.
    """
    events = [_event_in(recording, request) for recording in recordings]
    ambient_hz, curve = curve_of_events(events, request.height_m, optional(request, "ambient_frequency_hz"))
    points = np.array([(event.peak_m / request.height_m, event.frequency_hz / ambient_hz) for event in events])
    return pb.ShiftCurves(
        curves=[curve_message("recorded", curve)],
        points_npy=to_npy(points),
        origin=f"fitted to {len(events)} recorded earthquakes, from {ambient_hz:.3g} Hz",
        warnings=warnings_of([warning("curve_range", drift=points[:, 0].max())]),
    )


def _event_in(recording: Recording, request: pb.RecordedEarthquakes) -> RecordedEvent:
    band_hz = (request.lowest_frequency_hz or _USUAL_LOWEST_HZ, request.highest_frequency_hz or _USUAL_HIGHEST_HZ)
    ground_m = _displacement_m(recording, request.ground, band_hz)
    roof_m = _displacement_m(recording, request.roof, band_hz)
    ground_m_s2 = band_passed(ground_m, recording.sample_rate_hz, _WHOLE_BAND_HZ, _DERIVATIVES_OF_DISPLACEMENT)
    return recorded_event(ground_m_s2, roof_m - ground_m, recording.sample_rate_hz, band_hz)


def _displacement_m(recording: Recording, name: str, band_hz: tuple[float, float]) -> Floats:
    """The channel of this name as a displacement within a band, whichever kind of motion it recorded."""
    row = recording.names.index(find_channel(name, recording.names))
    quantity = recording.channels[row].quantity
    if quantity in (Quantity.UNKNOWN, Quantity.FORCE) or np.isnan(recording.samples[row]).any():
        raise InputError(f"channel {name} needs a unit of motion, and no gaps")
    # A negative count of derivatives integrates.
    derivatives = DERIVATIVES_TO_ACCELERATION.get(quantity, 0) - _DERIVATIVES_OF_DISPLACEMENT
    return band_passed(recording.samples[row].astype(float), recording.sample_rate_hz, band_hz, derivatives)
