"""SAC, Kinemetrics EVT and the other formats that ObsPy reads."""

import io
import struct
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.miniseed import seed_trace
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import parse_unit

# The first would run code from the file, and the others would open files that it names.
_NEVER = ("PICKLE", "CSS", "NNSA_KB_CORE", "Q")
# These have no signature, so other files can pass for them.
_UNSIGNED = ("WIN", "SU", "ALSEP_PSE", "ALSEP_WTN", "ALSEP_WTH", "CYBERSHAKE")
_TEXT_FORMATS = ("GSE2", "GSE1", "SH_ASC", "SLIST", "TSPAIR", "KNET", "PDAS", "SACXY", "MSEED")
_SAC_HEADER_BYTES = 632
_CALIBRATED_IN_M_S2 = ("KINEMETRICS_EVT", "KNET")


def sac_byte_order(head: bytes) -> str | None:
    """ObsPy's own test refuses files whose logical fields are not 0 or 1, as several recorders write them."""
    for order in "<>" if len(head) >= _SAC_HEADER_BYTES else "":
        (step,), (version, _, _, count) = (
            struct.unpack_from(f"{order}f", head),
            struct.unpack_from(f"{order}4i", head, 304),
        )
        if version in (6, 7) and count > 0 and 1e-9 < step < 1e6:
            return order
    return None


def format_of(source: Source, text: bool) -> str | None:
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    for name, entry in ENTRY_POINTS["waveform"].items():
        if name in _NEVER or (text and name not in _TEXT_FORMATS):
            continue
        recognises = buffered_load_entry_point(entry.dist.name, f"obspy.plugin.waveform.{name}", "isFormat")
        try:
            with warnings.catch_warnings(action="ignore"):
                if recognises(str(source.path)):
                    return str(name)
        except Exception:  # A test that trips over another format's bytes has answered no.
            continue
    return None


def read_sac(source: Source) -> Iterator[Trace | Notice]:
    """The header's kind of motion is not taken as a unit: recorders set it while storing counts."""
    order, content = sac_byte_order(source.head()), bytearray(source.path.read_bytes())
    (stated,) = struct.unpack_from(f"{order}i", content, 316)
    held = min(stated, (len(content) - _SAC_HEADER_BYTES) // 4)
    if held < stated:
        yield warning("truncated_file.samples", held=held, stated=stated)
        struct.pack_into(f"{order}i", content, 316, held)
    yield from _traces(io.BytesIO(content), "SAC", fsize=False)


def read(source: Source, format_name: str) -> Iterator[Trace | Notice]:
    with source.path.open("rb") as file:
        try:
            yield from _traces(file, format_name)
        except InputError as error:
            if format_name not in _UNSIGNED:
                raise
            raise NoSignalError("it holds no signal in any format that Brusio knows") from error


def _traces(file: Any, format_name: str, **options: bool) -> Iterator[Trace | Notice]:
    import obspy

    with parsed_as(format_name), warnings.catch_warnings(action="ignore"):
        stream = obspy.read(file, format=format_name, check_compression=False, **options)
    for number, found in enumerate(stream, 1):
        stats = found.stats
        codes = stats.network, stats.station, stats.location, stats.channel or f"ch{number}"
        samples = np.ma.filled(found.data.astype(float), np.nan) if np.ma.is_masked(found.data) else found.data
        if len(samples) < stats.npts:
            yield warning("truncated_file.samples", held=len(samples), stated=stats.npts)
        trace = seed_trace(codes, np.asarray(samples), float(stats.sampling_rate), stats.starttime.ns)
        if format_name in _CALIBRATED_IN_M_S2 and 0 < stats.calib < np.inf:
            trace = replace(trace, calibration=Calibration(parse_unit("m/s2"), float(stats.calib)))
        if format_name == "SAC":
            dip, azimuth = stats.sac.get("cmpinc"), stats.sac.get("cmpaz")
            vertical = trace.vertical if dip is None else bool(abs(dip - 90) > 45)
            azimuth_deg = None if vertical else trace.azimuth_deg if azimuth is None else float(azimuth)
            trace = replace(trace, azimuth_deg=azimuth_deg, vertical=vertical)
        yield trace
