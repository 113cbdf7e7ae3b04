"""Curves of frequency shift that need no campaign: generated for a typology, or fitted to recorded earthquakes."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.damage.curves import curve_of_events, generated_curves, recorded_event
from brusio.documents.messages import optional, short_name, to_npy, warnings_of
from brusio.documents.shift_curves import curve_message
from brusio.infills.strut import PRESETS
from brusio.masonry.materials import TYPOLOGIES
from brusio.problems import InputError
from brusio.signals.bands import band_passed
from brusio.signals.channels import find_channel
from brusio.signals.recording import Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, Quantity


@cache
def generated_shift(typology: int, infill: int) -> pb.ShiftCurves:
    """For a masonry's typology, or else for an infill's preset."""
    name = short_name(pb.Typology, typology) or short_name(pb.InfillPreset, infill)
    found = generated_curves(TYPOLOGIES[name] if typology else PRESETS[name])
    origin = (
        f"generated from random {'piers of' if typology else 'one-bay frames with the infill'} {name.replace('_', ' ')}"
    )
    return pb.ShiftCurves(curves=[curve_message(f"{share} %", curve) for share, curve in found.items()], origin=origin)


def recorded_curve(recordings: Iterable[Recording], request: pb.RecordedEarthquakes) -> pb.ShiftCurves:
    band, events = (request.lowest_frequency_hz or 0.5, request.highest_frequency_hz or 15.0), []
    for recording in recordings:
        ground, roof = (_displacement(recording, name, band) for name in (request.ground, request.roof))
        acceleration = band_passed(ground, recording.sample_rate_hz, (1e-3, 1e6), 2)
        events.append(recorded_event(acceleration, roof - ground, recording.sample_rate_hz, band))
    ambient_hz, curve = curve_of_events(events, request.height_m, optional(request, "ambient_frequency_hz"))
    points = np.array([(event.peak_m / request.height_m, event.frequency_hz / ambient_hz) for event in events])
    message = f"The earthquakes reach a roof drift of {points[:, 0].max():.2g}; beyond that the curve is a guess."
    origin = f"fitted to {len(events)} recorded earthquakes, from {ambient_hz:.3g} Hz"
    return pb.ShiftCurves(
        curves=[curve_message("recorded", curve)],
        points_npy=to_npy(points),
        origin=origin,
        warnings=warnings_of([Notice("curve_range", message)]),
    )


def _displacement(recording: Recording, name: str, band_hz: tuple[float, float]) -> Floats:
    row = recording.names.index(find_channel(name, recording.names))
    quantity = recording.channels[row].quantity
    if quantity in (Quantity.UNKNOWN, Quantity.FORCE) or np.isnan(recording.samples[row]).any():
        raise InputError(f"channel {name} needs a unit of motion, and no gaps")
    return band_passed(
        recording.samples[row].astype(float),
        recording.sample_rate_hz,
        band_hz,
        DERIVATIVES_TO_ACCELERATION.get(quantity, 0) - 2,
    )
