"""Choosing channels by name, and turning their stored numbers into SI units."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing, suggestion
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import Quantity, Unit

_UNSTATED = Unit("unstated", Quantity.UNKNOWN)
_BRACKETS_AT_END = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")


@dataclass(frozen=True)
class ChannelChoice:
    """A channel to keep. `gain` multiplies its stored values, which are then in `unit`.

    It is called `label` in the recording, if that is given. An `optional` channel may be absent from the files.
    `vertical` marks it as vertical even if the files do not.
    """

    name: str
    gain: float | None = None
    unit: Unit | None = None
    label: str | None = None
    optional: bool = False
    vertical: bool = False


def find_channel(wanted: str, names: Iterable[str]) -> str:
    """The one channel that a name means: in full, in any letter case, or by its last dotted parts, such as `BHZ`."""
    known = list(names)
    found = channel_if_any(wanted, known)
    if found is None:
        raise InputError(f"there is no channel '{wanted}'; {suggestion(wanted, known)}")
    return found


def channel_if_any(wanted: str, known: Sequence[str]) -> str | None:
    """The channel that `find_channel` gives, or None if there is none. A name that fits several is still refused."""
    for matches in _matches_from_strict_to_loose(wanted, known):
        if len(matches) > 1:
            raise InputError(f"channel '{wanted}' could be any of {listing(matches)}; give its full name")
        if matches:
            return matches[0]
    return None


def _matches_from_strict_to_loose(wanted: str, known: Sequence[str]) -> Iterator[list[str]]:
    yield [name for name in known if name == wanted]

    parts = _dotted_parts(wanted)
    yield [name for name in known if _dotted_parts(name) == parts]
    yield [name for name in known if _dotted_parts(name)[-len(parts) :] == parts]
    if len(parts) == 2:
        yield [name for name in known if _station_and_channel(name) == parts]


def _dotted_parts(name: str) -> list[str]:
    """A name's dotted parts in lower case, less any unit in brackets that a table's header had after it."""
    bare = _BRACKETS_AT_END.sub("", name).strip().casefold()
    return [part for part in bare.split(".") if part]


def _station_and_channel(name: str) -> list[str]:
    """The second and the last part of a name such as NETWORK.STATION.LOCATION.CHANNEL."""
    parts = _dotted_parts(name)
    return parts[1:2] + parts[-1:]


def calibration_of(trace: Trace, choice: ChannelChoice, unit: Unit | None) -> Calibration:
    """What one stored number is worth. `unit` serves if the choice gives none.

    A gain with a unit overrides the file. A unit alone must agree with the file, and a gain alone scales it.
    """
    unit = choice.unit or unit
    gain = 1.0 if choice.gain is None else choice.gain
    stated = trace.calibration
    if stated is None:
        return Calibration(unit or _UNSTATED, gain)

    if unit is not None:
        if choice.gain is not None:
            return Calibration(unit, gain)
        if unit.quantity is not stated.unit.quantity or unit.in_si != stated.unit.in_si:
            raise InputError(
                f"{trace.source}: channel {trace.name} is in {stated.unit.symbol}, not {unit.symbol}; "
                "leave the unit out, or give the gain that converts it"
            )
    return Calibration(stated.unit, stated.factor * gain, stated.response)


def check_comparable(channels: Sequence[tuple[Trace, Calibration]]) -> list[Notice]:
    """A warning if several channels of motion have no known unit, or else nothing.

    Shapes compare channels with each other, so channels are refused unless their units are all known or all the same.
    """
    units = [(trace, calibration.unit) for trace, calibration in channels]
    motion = [(trace, unit) for trace, unit in units if unit.quantity is not Quantity.FORCE]
    unknown = [(trace, unit) for trace, unit in motion if unit.quantity is Quantity.UNKNOWN]
    if not unknown:
        return []

    names = dict.fromkeys(trace.name for trace, _ in unknown)
    # Volts and millivolts are alike, since one converts to the other.
    sensor_kinds = {(unit.symbol.removeprefix("m"), trace.instrument) for trace, unit in unknown}
    if len(unknown) < len(motion) or len(sensor_kinds) > 1:
        first_trace, _ = unknown[0]
        raise InputError(
            f"{first_trace.source}: the unit of motion of {listing(names)} is not known, "
            "and the channels are not all alike; "
            "give each a unit and gain, add a StationXML file, or choose fewer channels"
        )
    return [warning("unit_unknown")] if len(names) > 1 else []
