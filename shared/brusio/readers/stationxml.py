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

# The Laplace variable s at 1 Hz, for each kind of analogue stage.
_S_PER_HZ = {"LAPLACE (RADIANS/SECOND)": 2j * np.pi, "LAPLACE (HERTZ)": 1j}
# This stands in for 0 Hz, where a stage may have a pole or a zero.
_LOWEST_FREQUENCY_HZ = 1e-9


@dataclass(frozen=True)
class Epoch:
    """One channel over the time in which its instrument did not change.

    `name` is that of its traces. The times count from 1970, and are infinite if they are open. `azimuth_deg` is
    clockwise from north, and `dip_deg` down from the horizontal. None marks what the file does not state.
    """

    name: str
    start_ns: float
    end_ns: float
    calibration: Calibration | None
    azimuth_deg: float | None
    dip_deg: float | None


@dataclass(frozen=True)
class _AnalogueStage:
    """A stage whose gain is sign·Π(s − zero)/Π(s − pole), but for a positive constant, with s = `s_per_hz`·f."""

    s_per_hz: complex
    sign: float
    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]

    def gain_at(self, frequencies_hz: Floats) -> Complexes:
        """The complex gain at each frequency."""
        s = self.s_per_hz * frequencies_hz[:, None]
        numerator = np.prod(s - np.array(self.zeros), axis=1)
        denominator = np.prod(s - np.array(self.poles), axis=1)
        return np.asarray(self.sign * numerator / denominator)


@dataclass(frozen=True)
class _Response:
    """The analogue stages, with a gain of 1 at `reference_hz`, where the sensitivity was measured.

    Digital stages are flat in the band. This is a class, not a function, so that equal responses compare as equal.
    """

    stages: tuple[_AnalogueStage, ...]
    reference_hz: float

    def __call__(self, frequencies_hz: Floats) -> Complexes:
        with_reference_hz = np.maximum(np.append(frequencies_hz, self.reference_hz), _LOWEST_FREQUENCY_HZ)
        gain = np.ones(len(with_reference_hz), complex)
        for stage in self.stages:
            gain *= stage.gain_at(with_reference_hz)
        return np.asarray(gain[:-1] / abs(gain[-1]))


def read_epochs(source: Source) -> list[Epoch]:
    """Every epoch of every channel in a StationXML file."""
    import obspy

    # A document type could define entities that expand without bound, or that name other files.
    if b"<!DOCTYPE" in source.head():
        raise InputError("it declares a document type, which StationXML never does")
    with parsed_as("StationXML"), source.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        inventory = obspy.read_inventory(file, format="STATIONXML")
        return [
            _epoch(network, station, channel) for network in inventory for station in network for channel in station
        ]


def described(trace: Trace, epochs: list[Epoch]) -> Trace | None:
    """The trace with its channel's calibration and direction, or None if no epoch at its start gives a calibration."""
    descriptions = {
        (epoch.calibration, epoch.azimuth_deg, epoch.dip_deg)
        for epoch in epochs
        if epoch.name == trace.name and epoch.start_ns <= trace.start_ns < epoch.end_ns and epoch.calibration
    }
    if not descriptions:
        return None
    if len(descriptions) > 1:
        raise InputError(
            f"the StationXML describes {trace.name} in {len(descriptions)} different ways for the same time"
        )
    calibration, azimuth_deg, dip_deg = descriptions.pop()
    vertical = trace.vertical if dip_deg is None else abs(dip_deg) > 45
    return replace(trace, calibration=calibration, azimuth_deg=None if vertical else azimuth_deg, vertical=vertical)


def _epoch(network: Any, station: Any, channel: Any) -> Epoch:
    return Epoch(
        name=f"{network.code}.{station.code}.{channel.location_code}.{channel.code}".lstrip("."),
        start_ns=channel.start_date.ns if channel.start_date else -np.inf,
        end_ns=channel.end_date.ns if channel.end_date else np.inf,
        calibration=_calibration(channel.response),
        azimuth_deg=None if channel.azimuth is None else float(channel.azimuth) % 360,
        dip_deg=None if channel.dip is None else float(channel.dip),
    )


def _calibration(response: Any) -> Calibration | None:
    """What one count is worth, or None unless the sensitivity is stated per unit of motion or force."""
    if not response or not response.instrument_sensitivity:
        return None
    sensitivity = response.instrument_sensitivity
    unit = find_unit(sensitivity.input_units or "")
    if unit is None or unit.quantity is Quantity.UNKNOWN or not sensitivity.value:
        return None

    stages = _analogue_stages(response)
    shape = _Response(stages, reference_hz=float(sensitivity.frequency or 0)) if stages else None
    return Calibration(unit, factor=1 / float(sensitivity.value), response=shape)


def _analogue_stages(response: Any) -> tuple[_AnalogueStage, ...]:
    stages = []
    for stage in response.response_stages:
        kind = getattr(stage, "pz_transfer_function_type", "")
        if kind in _S_PER_HZ and stage.poles:
            analogue = _AnalogueStage(
                s_per_hz=_S_PER_HZ[kind],
                sign=float(np.sign(stage.normalization_factor or 1)),
                zeros=tuple(map(complex, stage.zeros)),
                poles=tuple(map(complex, stage.poles)),
            )
            stages.append(analogue)
    return tuple(stages)
