"""A monitored building's settings and sensors."""

from collections.abc import Iterable
from functools import lru_cache

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field
from brusio.documents.surveys import placed_sensors, setup_names
from brusio.signals.channels import channel_if_any
from brusio.signals.units import Quantity, parse_unit

_MOTION = (Quantity.ACCELERATION, Quantity.VELOCITY)

# Each batch asks the same as the one before it.
_channel = lru_cache(65_536)(channel_if_any)


def with_defaults(monitor: pb.Monitor) -> pb.Monitor:
    found = pb.Monitor(window_s=1800, trigger_g=0.01, after_s=300, silence_s=600)
    found.MergeFrom(monitor)
    return found


def monitored_sensors(building: pb.Building) -> list[pb.Sensor]:
    """The references, and those of the first setup."""
    return [sensor for sensor in building.sensors if sensor.setup in ("", *setup_names(building)[:1])]


def sensors_by_channel(building: pb.Building, channels: Iterable[str]) -> dict[str, pb.Sensor]:
    """For those of the channels that belong to one."""
    known = tuple(sorted(set(channels)))
    return {name: sensor for sensor in monitored_sensors(building) if (name := _channel(sensor.channel, known))}


def unit_of(sensor: pb.Sensor, building: pb.Building, monitor: pb.Monitor) -> str:
    return sensor.unit or monitor.unit or (building.recordings[0].unit if building.recordings else "")


def check_monitorable(building: pb.Building, monitor: pb.Monitor) -> None:
    if not monitored_sensors(building):
        raise FieldError("sensors", "is missing; say where each channel stands")
    placed_sensors(building, {})
    for sensor in monitored_sensors(building):
        with in_field("unit"):
            if not (unit := unit_of(sensor, building, monitor)) or parse_unit(unit).quantity not in _MOTION:
                raise FieldError(
                    "unit", f"channel {sensor.channel} needs a unit of acceleration or velocity, after its gain"
                )
