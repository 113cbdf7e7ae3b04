"""StationXML: the sensitivity, response and orientation of channels that were read from other files."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.problems import InputError
from brusio.readers.source import Source, parsed_as
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import Quantity, find_unit

_ANALOGUE_SCALES = {"LAPLACE (RADIANS/SECOND)": 2j * np.pi, "LAPLACE (HERTZ)": 1j}


@dataclass(frozen=True)
class Epoch:
    """One channel over the time in which its instrument did not change."""

    name: str
    start_ns: float
    end_ns: float
    calibration: Calibration | None
    azimuth_deg: float | None
    dip_deg: float | None


@dataclass(frozen=True)
class _PolesAndZeros:
    """The analogue stages, with a gain of 1 where the sensitivity was measured. Digital stages are flat in the band."""

    stages: tuple[tuple[complex, float, tuple[complex, ...], tuple[complex, ...]], ...]
    reference_hz: float

    def __call__(self, frequencies_hz: Floats) -> Complexes:
        frequencies = np.maximum(np.append(frequencies_hz, self.reference_hz), 1e-9)
        gain = np.ones(len(frequencies), complex)
        for scale, sign, zeros, poles in self.stages:
            point = scale * frequencies[:, None]
            gain *= sign * np.prod(point - np.array(zeros), axis=1) / np.prod(point - np.array(poles), axis=1)
        return np.asarray(gain[:-1] / abs(gain[-1]))


def read_epochs(source: Source) -> list[Epoch]:
    import obspy

    if b"<!DOCTYPE" in source.head():
        raise InputError("it declares a document type, which StationXML never does")
    with parsed_as("StationXML"), source.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        return [
            Epoch(
                f"{network.code}.{station.code}.{channel.location_code}.{channel.code}".lstrip("."),
                channel.start_date.ns if channel.start_date else -np.inf,
                channel.end_date.ns if channel.end_date else np.inf,
                _calibration(channel.response),
                None if channel.azimuth is None else float(channel.azimuth) % 360,
                None if channel.dip is None else float(channel.dip),
            )
            for network in obspy.read_inventory(file, format="STATIONXML")
            for station in network
            for channel in station
        ]


def _calibration(response: Any) -> Calibration | None:
    sensitivity = response and response.instrument_sensitivity
    unit = find_unit(sensitivity.input_units or "") if sensitivity else None
    if unit is None or unit.quantity is Quantity.UNKNOWN or not sensitivity.value:
        return None
    stages = tuple(
        (
            scale,
            float(np.sign(stage.normalization_factor or 1)),
            tuple(map(complex, stage.zeros)),
            tuple(map(complex, stage.poles)),
        )
        for stage in response.response_stages
        if (scale := _ANALOGUE_SCALES.get(getattr(stage, "pz_transfer_function_type", ""))) and stage.poles
    )
    shape = _PolesAndZeros(stages, float(sensitivity.frequency or 0)) if stages else None
    return Calibration(unit, 1 / float(sensitivity.value), shape)


def described(trace: Trace, epochs: list[Epoch]) -> Trace | None:
    """The trace with its channel's description, or None if there is none for its time."""
    found = {
        (epoch.calibration, epoch.azimuth_deg, epoch.dip_deg)
        for epoch in epochs
        if epoch.name == trace.name and epoch.start_ns <= trace.start_ns < epoch.end_ns and epoch.calibration
    }
    if len(found) > 1:
        raise InputError(f"the StationXML describes {trace.name} in {len(found)} different ways for the same time")
    if not found:
        return None
    calibration, azimuth_deg, dip_deg = found.pop()
    vertical = trace.vertical if dip_deg is None else abs(dip_deg) > 45
    return replace(trace, calibration=calibration, azimuth_deg=None if vertical else azimuth_deg, vertical=vertical)
