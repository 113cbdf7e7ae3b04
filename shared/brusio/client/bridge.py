"""From a folder that a recorder fills to the live data of a monitored building."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.client.calls import Client
from brusio.disk import write_whole
from brusio.documents.messages import optional
from brusio.documents.monitors import sensors_by_channel
from brusio.documents.packets import batches_of, packet_of
from brusio.problems import InputError, RefusedError, listing, naming
from brusio.readers.reading import read
from brusio.runtime.errors import NotFoundError
from brusio.signals.channels import ChannelChoice, calibration_of
from brusio.signals.trace import Clock, Trace
from brusio.signals.units import parse_unit

FORMAT_VERSION = 1
_SETTLED_S = 10.0
_GROUP_SAMPLES = 16 << 20


class Bridge:
    """It sends what is new in each file, also in one that is growing, and notes how far it has come in `state`."""

    def __init__(self, client: Client, building_id: str, folder: Path, state: Path | None = None) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder")
        self._building = pb.Building(id=building_id, sensors=client.live_channels(building_id).sensors)
        self._client = client
        self._folder = folder
        self._state, self.sample_count = state or folder / ".brusio-sent.json", 0
        # Not part of the state, so that the next start tries them again.
        self._skipped: dict[str, object] = {}
        try:
            stored: Any = json.loads(self._state.read_bytes()) if self._state.exists() else {"format_version": 0}
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{self._state}: it has format {stored['format_version']}, which needs a later Brusio")
            self._buildings = dict(stored.get("buildings", {}))
            self._files = self._buildings.setdefault(building_id, {})
        except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
            raise InputError(f"{self._state}: it cannot be read; delete it to send everything again") from error
        self._save()

    def look(self, patient: bool = True) -> Iterator[Notice]:
        """Go through the folder once. If `patient`, a file that cannot be read is told of only once it has settled."""
        present = dict(self._present())
        changed = [
            name
            for name, mark in present.items()
            if mark not in (self._files.get(name, {}).get("mark"), self._skipped.get(name))
        ]
        for name in self._files.keys() - present.keys():
            del self._files[name]
        # Files of about one time go together, so that channels which have a file each do not run ahead of each other.
        group, packets = dict[str, dict[str, object]](), list[pb.Packet]()
        for name in sorted(changed, key=lambda name: present[name][1]):
            path, reached = self._folder / name, dict(self._files.get(name, {}).get("reached_ns", {}))
            try:
                packets += self._news(path, reached, present[name][0] > self._files.get(name, {}).get("mark", [0])[0])
            except InputError as error:
                if not patient or time.time() - present[name][1] / 1e9 > _SETTLED_S:
                    self._skipped[name] = present[name]
                    yield warning("files_skipped.unreadable", error=error)
                continue
            group[name] = {"mark": present[name], "reached_ns": reached}
            if sum(len(packet.samples) for packet in packets) > _GROUP_SAMPLES:
                yield from self._send(group, packets)
        yield from self._send(group, packets)

    def _present(self) -> Iterator[tuple[str, list[int]]]:
        for path in self._folder.rglob("*"):
            name = path.relative_to(self._folder).as_posix()
            try:
                if path.is_file() and "/." not in f"/{name}" and path.resolve() != self._state.resolve():
                    yield name, [(facts := path.stat()).st_size, facts.st_mtime_ns]
            except FileNotFoundError:
                continue

    def _news(self, path: Path, reached_ns: dict[str, list[list[int]]], grown: bool) -> list[pb.Packet]:
        """`reached_ns` has the start and the end of each channel's runs that were sent. A file that has changed
        without growing is sent whole."""
        traces, packets = read(path), []
        sent = dict(reached_ns) if grown else {}
        reached_ns.clear()
        with naming(str(path)):
            if not (sensors := sensors_by_channel(self._building, (trace.name for trace in traces))):
                raise InputError("none of its channels is among the building's sensors")
            for trace in (trace for trace in traces if trace.name in sensors):
                if trace.clock is not Clock.DATED or trace.month_first_start_ns or trace.stamps_s is not None:
                    raise InputError("it gives no date that is beyond doubt, or no steady rate")
                rate, values = trace.sample_rate_hz or 1.0, self._in_monitor_units(trace, sensors[trace.name])
                until_ns = max((end for start, end in sent.get(trace.name, ()) if start <= trace.start_ns), default=0)
                first = max(0, round((until_ns - trace.start_ns) / 1e9 * rate))
                packets.append(packet_of(trace.name, trace.start_ns + round(1e9 * first / rate), rate, values[first:]))
                span = [trace.start_ns, trace.start_ns + round(1e9 * len(values) / rate)]
                reached_ns.setdefault(trace.name, []).append(span)
        return packets

    def _in_monitor_units(self, trace: Trace, sensor: pb.Sensor) -> Floats:
        unit = parse_unit(sensor.unit)
        worth = calibration_of(trace, ChannelChoice(trace.name, optional(sensor, "gain")), unit)
        if worth.unit.quantity is not unit.quantity:
            raise InputError(f"channel {trace.name} does not measure what the monitor's unit does")
        return np.asarray(trace.samples * (worth.factor * worth.unit.in_si / ((sensor.gain or 1) * unit.in_si)))

    def _send(self, group: dict[str, dict[str, object]], packets: list[pb.Packet]) -> Iterator[Notice]:
        refused = dict[str, None]()
        for batch in batches_of(self._building.id, packets):
            try:
                receipt = self._client.send_samples(batch)
                self.sample_count += receipt.sample_count
                refused |= dict.fromkeys(f"the clock of {name} is ahead" for name in receipt.ignored_channels)
            except (RefusedError, NotFoundError):
                raise
            except InputError as error:
                refused[str(error)] = None
        if refused:
            self._skipped |= {name: noted["mark"] for name, noted in group.items()}
            yield warning("files_skipped.refused", files=listing(group, 3), causes=listing(refused, 3))
        elif group:
            self._files |= group
            self._save()
        group.clear()
        packets.clear()

    def _save(self) -> None:
        try:
            write_whole(
                self._state, json.dumps({"format_version": FORMAT_VERSION, "buildings": self._buildings}).encode()
            )
        except OSError as error:
            raise InputError(
                f"{self._state}: it cannot be written ({error.strerror}); name another with --state"
            ) from error
