"""A monitored building's settings and sensors."""

from collections.abc import Iterable
from functools import lru_cache

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field, optional
from brusio.documents.surveys import placed_sensors, sensor_name, setup_names
from brusio.monitoring.settings import DEFAULT_TRIGGER_G, Durations
from brusio.signals.channels import channel_if_any
from brusio.signals.units import Quantity, parse_unit

_MONITORED_QUANTITIES = (Quantity.ACCELERATION, Quantity.VELOCITY)
# Each batch of a building asks the same as the one before it. This has room for thousands of buildings.
_remembered_channel = lru_cache(maxsize=65_536)(channel_if_any)


def with_defaults(monitor: pb.Monitor) -> pb.Monitor:
    """A copy of the monitor, with the default for each setting that it leaves out."""
    usual = Durations()
    complete = pb.Monitor(
        window_s=usual.window_s, trigger_g=DEFAULT_TRIGGER_G, after_s=usual.after_s, silence_s=usual.silence_s
    )
    complete.MergeFrom(monitor)
    return complete


def durations_of(monitor: pb.Monitor) -> Durations:
    """The lengths of time that a monitor sets. It must have had its defaults filled in."""
    return Durations(window_s=monitor.window_s, after_s=monitor.after_s, silence_s=monitor.silence_s)


def monitored_sensors(building: pb.Building) -> list[pb.Sensor]:
    """The sensors that send live data: those that stay in place through every setup, and those of the first setup."""
    setups = ("", *setup_names(building)[:1])
    return [sensor for sensor in building.sensors if sensor.setup in setups]


def monitored_names(building: pb.Building) -> list[str]:
    """The names of the sensors that send live data, in the building file's order."""
    return [sensor_name(sensor) for sensor in monitored_sensors(building)]


def live_channels(building: pb.Building, monitor: pb.Monitor) -> pb.LiveChannels:
    """All that a sender of live data is told of a building: each monitored sensor's channel, gain and unit."""
    channels = pb.LiveChannels()
    for sensor in monitored_sensors(building):
        unit = unit_of(sensor, building, monitor)
        channels.sensors.add(channel=sensor.channel, gain=optional(sensor, "gain"), unit=unit)
    return channels


def sensors_by_channel(building: pb.Building, channels: Iterable[str]) -> dict[str, pb.Sensor]:
    """The monitored sensor of each of these channels. A channel that belongs to none is left out."""
    known = tuple(sorted(set(channels)))
    sensors = {}
    for sensor in monitored_sensors(building):
        channel = _remembered_channel(sensor.channel, known)
        if channel:
            sensors[channel] = sensor
    return sensors


def unit_of(sensor: pb.Sensor, building: pb.Building, monitor: pb.Monitor) -> str:
    """The unit of a sensor's live data after its gain: its own, or the monitor's, or the first setup's, or else ""."""
    of_first_setup = building.recordings[0].unit if building.recordings else ""
    return sensor.unit or monitor.unit or of_first_setup


def check_monitorable(building: pb.Building, monitor: pb.Monitor) -> None:
    """Raise a `FieldError` unless the building has sensors, each with a direction and a unit of motion."""
    sensors = monitored_sensors(building)
    if not sensors:
        raise FieldError("sensors", "is missing; say where each channel stands")
    # Live data state no azimuths, so this raises for a sensor that has no direction of its own.
    placed_sensors(building, {})
    for sensor in sensors:
        unit = unit_of(sensor, building, monitor)
        with in_field("unit"):
            is_motion = bool(unit) and parse_unit(unit).quantity in _MONITORED_QUANTITIES
        if not is_motion:
            cause = f"channel {sensor.channel} needs a unit of acceleration or velocity, after its gain"
            raise FieldError("unit", cause)
