"""Simulated miniSEED and CSV, from the files to a checked, decimated and filtered recording."""

from pathlib import Path

import numpy as np
import pymseed

from brusio.readers import stream
from brusio.signals import acquire
from tests.benchmarks.measuring import measured, timed

CHANNELS, RATE_HZ = 16, 250


def ingest(output, *paths):
    recording, seconds = timed(lambda: acquire(stream(*paths), into=Path(output)))
    return {"seconds": seconds, "shape": recording.samples.shape}


def by_obspy(*paths):
    """Reading and decimating only, an hour at a time, with no checks and nothing joined."""
    import obspy

    return {"seconds": timed(lambda: [len(obspy.read(path).decimate(2)) for path in paths])[1]}


def _write_hours(folder):
    random, paths = np.random.default_rng(0), [str(folder / f"{hour}.mseed") for hour in range(24)]
    samples = random.normal(0, 800, 3600 * RATE_HZ + 5000).astype(np.int32)
    for hour, path in enumerate(paths):
        traces = pymseed.MS3TraceList()
        for channel in range(CHANNELS):
            row, name = (
                samples[random.integers(5000) :][: 3600 * RATE_HZ],
                pymseed.nslc2sourceid("XX", f"S{channel}", "", "HNE"),
            )
            traces.add_data(name, row, "i", RATE_HZ, starttime_str=f"2026-01-01T{hour:02}:00:00Z")
        traces.to_file(path, encoding=pymseed.DataEncoding.STEIM2, format_version=2)
    return paths


def main(folder):
    paths, output = _write_hours(folder), str(folder / "samples.npy")
    for hours in (6, 12, 24):
        found = measured("ingestion", "ingest", output, *paths[:hours])
        millions = hours * 3600 * RATE_HZ * CHANNELS / 1e6
        print(
            f"  miniSEED, {hours:2} h: {found['seconds']:5.1f} s, "
            f"{millions / found['seconds']:.1f} million samples/s, {found['peak_mb']:.0f} MB"
        )
    found = measured("ingestion", "by_obspy", *paths[:6])
    print(f"  ObsPy, reading and decimating 6 h: {found['seconds']:.1f} s, {found['peak_mb']:.0f} MB")
    table, rows = folder / "table.csv", 1_500_000
    values = np.column_stack([np.arange(rows) / RATE_HZ, np.random.default_rng(0).normal(size=(rows, 8))])
    np.savetxt(table, values, "%.6f", ",", header=",".join(["time (s)", *(f"a{n} (g)" for n in range(8))]), comments="")
    found, megabytes = measured("ingestion", "ingest", output, str(table)), table.stat().st_size / 1e6
    print(
        f"  CSV, {megabytes:.0f} MB: {found['seconds']:.1f} s, "
        f"{megabytes / found['seconds']:.0f} MB/s, {found['peak_mb']:.0f} MB"
    )
