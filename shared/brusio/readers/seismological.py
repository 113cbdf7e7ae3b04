"""SAC, Kinemetrics EVT and the other formats that ObsPy reads. Formats go by ObsPy's names for them."""

import io
import struct
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.miniseed import seed_trace
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import parse_unit

# The first would run code from the file, and the others would open files that it names.
_NEVER_READ = ("PICKLE", "CSS", "NNSA_KB_CORE", "Q")
# These have no signature, so other files can pass for them.
_WITHOUT_SIGNATURE = ("WIN", "SU", "ALSEP_PSE", "ALSEP_WTN", "ALSEP_WTH", "CYBERSHAKE")
_MAY_START_AS_TEXT = ("GSE2", "GSE1", "SH_ASC", "SLIST", "TSPAIR", "KNET", "PDAS", "SACXY", "MSEED")
# For these, ObsPy's `calib` turns counts into m/s².
_CALIBRATED_IN_M_S2 = ("KINEMETRICS_EVT", "KNET")

# A binary SAC file is a header, and then its samples as floats. Fields are at these offsets in bytes.
_SAC_STEP_OFFSET = 0  # DELTA, a float, in seconds
_SAC_VERSION_OFFSET = 304  # NVHDR, an integer
_SAC_COUNT_OFFSET = 316  # NPTS, an integer
_SAC_HEADER_BYTES = 632
_SAC_SAMPLE_BYTES = 4
_SAC_VERSIONS = (6, 7)
# Outside these bounds, which are this project's own, the bytes are not a step.
_SHORTEST_STEP_S = 1e-9
_LONGEST_STEP_S = 1e6


def sac_byte_order(head: bytes) -> str | None:
    """The byte order of a binary SAC file that starts with these bytes, as "<" or ">". None if it is not one.

    ObsPy's own test refuses files whose logical fields are not 0 or 1, as several recorders write them.
    """
    if len(head) < _SAC_HEADER_BYTES:
        return None
    for order in ("<", ">"):
        (step_s,) = struct.unpack_from(f"{order}f", head, _SAC_STEP_OFFSET)
        (version,) = struct.unpack_from(f"{order}i", head, _SAC_VERSION_OFFSET)
        (count,) = struct.unpack_from(f"{order}i", head, _SAC_COUNT_OFFSET)
        if version in _SAC_VERSIONS and count > 0 and _SHORTEST_STEP_S < step_s < _LONGEST_STEP_S:
            return order
    return None


def format_of(source: Source, holds_text: bool) -> str | None:
    """The first of the formats that are safe to read which ObsPy recognises in the file, if there is one."""
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    for name, entry in ENTRY_POINTS["waveform"].items():
        if name in _NEVER_READ or (holds_text and name not in _MAY_START_AS_TEXT):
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
    """The one trace of a binary SAC file.

    The header's kind of motion is not taken as a unit: recorders set it while storing counts.
    """
    integer = f"{sac_byte_order(source.head())}i"
    content = bytearray(source.path.read_bytes())
    (stated_count,) = struct.unpack_from(integer, content, _SAC_COUNT_OFFSET)
    held_count = (len(content) - _SAC_HEADER_BYTES) // _SAC_SAMPLE_BYTES
    if held_count < stated_count:
        yield warning("truncated_file.samples", held=held_count, stated=stated_count)
        # ObsPy reads what there is only if the header agrees with it.
        struct.pack_into(integer, content, _SAC_COUNT_OFFSET, held_count)
    yield from _traces(io.BytesIO(content), "SAC", fsize=False)


def read(source: Source, format_name: str) -> Iterator[Trace | Notice]:
    """The traces of a file in the format that `format_of` found."""
    with source.path.open("rb") as file:
        try:
            yield from _traces(file, format_name)
        except InputError as error:
            if format_name in _WITHOUT_SIGNATURE:
                raise NoSignalError("it holds no signal in any format that Brusio knows") from error
            raise


def _traces(file: BinaryIO, format_name: str, **options: bool) -> Iterator[Trace | Notice]:
    import obspy

    with parsed_as(format_name), warnings.catch_warnings(action="ignore"):
        stream = obspy.read(file, format=format_name, check_compression=False, **options)

    for number, obspy_trace in enumerate(stream, 1):
        stats = obspy_trace.stats
        samples = obspy_trace.data
        if np.ma.is_masked(samples):
            samples = np.ma.filled(samples.astype(float), np.nan)
        if len(samples) < stats.npts:
            yield warning("truncated_file.samples", held=len(samples), stated=stats.npts)

        codes = (stats.network, stats.station, stats.location, stats.channel or f"ch{number}")
        trace = seed_trace(codes, np.asarray(samples), float(stats.sampling_rate), stats.starttime.ns)
        if format_name in _CALIBRATED_IN_M_S2 and 0 < stats.calib < np.inf:
            trace = replace(trace, calibration=Calibration(parse_unit("m/s2"), float(stats.calib)))
        if format_name == "SAC":
            trace = _oriented_by_sac_header(trace, stats.sac)
        yield trace


def _oriented_by_sac_header(trace: Trace, header: Any) -> Trace:
    """The trace with the direction in the header. What that leaves empty stays as the channel's code gave it."""
    from_vertical_deg = header.get("cmpinc")
    if from_vertical_deg is None:
        vertical = trace.vertical
    else:
        from_horizontal_deg = abs(from_vertical_deg - 90)
        vertical = bool(from_horizontal_deg > 45)
    if vertical:
        return replace(trace, azimuth_deg=None, vertical=True)

    stated_azimuth_deg = header.get("cmpaz")
    azimuth_deg = trace.azimuth_deg if stated_azimuth_deg is None else float(stated_azimuth_deg)
    return replace(trace, azimuth_deg=azimuth_deg, vertical=False)
