"""Choosing channels by name, and turning their stored numbers into SI units."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing, suggestion
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import Quantity, Unit

_UNSTATED = Unit("unstated", Quantity.UNKNOWN)


@dataclass(frozen=True)
class ChannelChoice:
    """A channel to keep. `gain` multiplies its stored values, which are then in `unit`.

    It is called `label` in the recording, if that is given. An `optional` channel may be absent from the files.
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
    if (found := channel_if_any(wanted, known)) is None:
        raise InputError(f"there is no channel '{wanted}'; {suggestion(wanted, known)}")
    return found


def channel_if_any(wanted: str, known: Sequence[str]) -> str | None:
    parts = _parts(wanted)
    for matches in (
        [name for name in known if name == wanted],
        [name for name in known if _parts(name) == parts],
        [name for name in known if _parts(name)[-len(parts) :] == parts],
        [name for name in known if len(parts) == 2 and [*_parts(name)[1:2], *_parts(name)[-1:]] == parts],
    ):
        if len(matches) > 1:
            raise InputError(f"channel '{wanted}' could be any of {listing(matches)}; give its full name")
        if matches:
            return matches[0]
    return None


def _parts(name: str) -> list[str]:
    """A name's dotted parts, less any unit in brackets that a table's header had after it."""
    return [part for part in re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", name).strip().casefold().split(".") if part]


def calibration_of(trace: Trace, choice: ChannelChoice, unit: Unit | None) -> Calibration:
    """What one stored number is worth. A gain with a unit overrides the file; a bare unit must agree with it."""
    unit = choice.unit or unit
    stated = trace.calibration
    gain = 1.0 if choice.gain is None else choice.gain
    if unit is not None and (stated is None or choice.gain is not None):
        return Calibration(unit, gain)
    if stated is None:
        return Calibration(_UNSTATED, gain)
    agrees = unit is None or (unit.quantity, unit.in_si) == (stated.unit.quantity, stated.unit.in_si)
    if unit is not None and not agrees:
        raise InputError(
            f"{trace.source}: channel {trace.name} is in {stated.unit.symbol}, not {unit.symbol}; "
            "leave the unit out, or give the gain that converts it"
        )
    return Calibration(stated.unit, stated.factor * gain, stated.response)


def check_comparable(channels: Sequence[tuple[Trace, Calibration]]) -> list[Notice]:
    """Shapes compare channels with each other, so their units must be all known or all the same."""
    motion = [(trace, unit.unit) for trace, unit in channels if unit.unit.quantity is not Quantity.FORCE]
    unknown = [(trace, unit) for trace, unit in motion if unit.quantity is Quantity.UNKNOWN]
    if not unknown:
        return []
    kinds = {(unit.symbol.removeprefix("m"), trace.instrument) for trace, unit in unknown}
    if len(unknown) < len(motion) or len(kinds) > 1:
        raise InputError(
            f"{unknown[0][0].source}: the unit of motion of "
            f"{listing(dict.fromkeys(t.name for t, _ in unknown))} is not "
            "known, and the channels are not all alike; give each a unit and gain, add a StationXML file, "
            "or choose fewer channels"
        )
    return [warning("unit_unknown")] if len({trace.name for trace, _ in unknown}) > 1 else []
