"""Seismic action from files: spectrum tables, accelerograms and the hazard grid."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.grid import HazardGrid
from brusio.hazard.motions import GroundMotion
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.problems import InputError, listing, naming
from brusio.readers.headers import SECONDS_IN
from brusio.readers.reading import traces_in
from brusio.readers.source import Source, files_under
from brusio.readers.table import Column
from brusio.signals.channels import ChannelChoice, calibration_of, find_channel
from brusio.signals.gathering import rate_of
from brusio.signals.trace import Trace
from brusio.signals.units import GRAVITY, Quantity, Unit, find_unit

_MOST_SPECTRAL_G = 15.0
_ABSCISSA = re.compile(r"(t|f|per\w*|freq\w*)\b", re.IGNORECASE)
_MOST_PEAK_G = 5.0
_LONGEST_RECORD = 1 << 20
# Numbers in g that are read as m/s² stay under these, for a record and for its spectrum.
_WEAK_PEAK_M_S2 = 1.0
_WEAK_SPECTRUM_M_S2 = 2.5
# The national grid's weakest node, less a tenth: ag in g at some return periods in years.
_LEAST_GRID_YEARS = (30, 50, 101, 475, 2475)
_LEAST_GRID_AG_G = (0.008, 0.012, 0.018, 0.033, 0.047)
_MOST_GRID_AG_G = 1.5
File = Source | str | os.PathLike[str]


def _source(file: File) -> Source:
    return file if isinstance(file, Source) else files_under(Path(file), os.fspath(file))[0]


def read_spectrum(
    file: File, unit: Unit | None = None, column: int | None = None, damping_ratio: float = 0.05
) -> TabulatedSpectrum:
    """Periods in the first column, or frequencies if it is so headed, and accelerations in `column`, counted from 1."""
    from brusio.readers.tabular import read_table

    source = _source(file)
    with naming(source.name):
        table = read_table(source)
        first, *others = sorted(table.columns, key=lambda one: not _ABSCISSA.match(one.heading.name))
        chosen = [other for other in others if column in (None, other.number)]
        if len(chosen) != 1:
            numbers = listing(str(other.number) for other in others) or "none"
            raise InputError(f"give the column of accelerations to use; those after the periods are {numbers}")
        # ITACA ends its spectra with the peak velocity, at a period of −1.
        rows = slice(-1 if first.values[-1] == -1 else None)
        periods = first.values[rows] * SECONDS_IN.get(first.heading.unit.lower(), 1.0)
        stated = _stated_unit(chosen[0], table.header)
        accelerations = chosen[0].values[rows] * _acceleration_unit(stated, unit).in_si
        if np.any(accelerations > _MOST_SPECTRAL_G * GRAVITY):
            raise InputError(f"it reaches {np.nanmax(accelerations) / GRAVITY:.0f} g; check its unit")
        if re.match(r"(f|freq\w*)\b|.*\bhz\b", f"{first.heading.name} {first.heading.unit}", re.IGNORECASE):
            if not np.all(periods > 0):
                raise InputError("its frequencies must all be more than zero")
            periods = 1 / periods
        order = np.argsort(periods)
        kept = np.append(True, np.any(np.diff([periods[order], accelerations[order]]) != 0, axis=0))
        is_weak = stated is None and bool(np.all(accelerations < _WEAK_SPECTRUM_M_S2))
        return TabulatedSpectrum(
            periods[order][kept], accelerations[order][kept], damping_ratio, doubtful_unit=_doubtful(unit, is_weak)
        )


def _doubtful(given: Unit | None, is_weak: bool) -> str:
    """The symbol of a unit that the user gave, if it makes the motion weak and g would not; otherwise nothing."""
    is_smaller_than_g = given is not None and given.in_si < GRAVITY / 2
    return given.symbol if given and is_weak and is_smaller_than_g else ""


def _stated_unit(column: Column, header: str) -> Unit | None:
    closing = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", header) if not column.heading.name else None
    return find_unit(column.heading.unit or (closing[1] if closing else ""))


def _acceleration_unit(stated: Unit | None, given: Unit | None) -> Unit:
    if stated and given and (stated.in_si, stated.quantity) != (given.in_si, given.quantity):
        raise InputError(f"its header says {stated.symbol}, not {given.symbol}")
    unit = stated or given
    if unit is None or unit.quantity is not Quantity.ACCELERATION:
        raise InputError("the unit of its accelerations is not known; give it, as g or m/s2")
    return unit


def read_motion(
    files: Sequence[File],
    *,
    channels: Sequence[str] = (),
    sample_rate_hz: float | None = None,
    unit: Unit | None = None,
    scale: float = 1.0,
) -> GroundMotion:
    """The one or two horizontal components in some files, in their order or in that of `channels`."""
    sources = list(map(_source, files))
    name = listing(source.name for source in sources)
    descriptions = [source for source in sources if b"FDSNStationXML" in source.head()]
    traces = [trace for source in sources if source not in descriptions for trace in traces_in([source, *descriptions])]
    with naming(name):
        if broken := [notice for trace in traces for notice in trace.notices if notice.name != "time_unit_assumed"]:
            raise InputError(f"an accelerogram must be whole ({broken[0].message.rstrip('.')})")
        wanted = [find_channel(channel, dict.fromkeys(trace.name for trace in traces)) for channel in channels]
        chosen = [t for want in wanted for t in traces if t.name == want] or [t for t in traces if not t.vertical]
        if not 1 <= len(chosen) <= 2 or len({(trace.source, trace.name) for trace in chosen}) < len(chosen):
            found = listing(trace.name for trace in chosen) or "none"
            raise InputError(f"an accelerogram has one or two unbroken horizontal channels; choose among {found}")
        rates = [rate_of(trace, sample_rate_hz) for trace in chosen]
        if max(rates) > 1.0001 * min(rates):
            raise InputError("the two components have different sampling rates")
        rows = [_in_si(trace, unit) * scale for trace in chosen]
        components = np.array([np.pad(row, (0, max(map(len, rows)) - len(row))) for row in rows])
        if not 0 < (peak_g := np.abs(components).max() / GRAVITY) < _MOST_PEAK_G:
            raise InputError(f"its peak is {peak_g:.3g} g; check its unit and scale")
    is_unstated = any(trace.calibration is None for trace in chosen)
    is_weak = is_unstated and peak_g * GRAVITY / abs(scale) < _WEAK_PEAK_M_S2
    return GroundMotion(name, components, rates[0], doubtful_unit=_doubtful(unit, is_weak))


def _in_si(trace: Trace, unit: Unit | None) -> Floats:
    calibration = calibration_of(trace, ChannelChoice(trace.name), unit)
    if calibration.unit.quantity is not Quantity.ACCELERATION:
        raise InputError(f"channel {trace.name} is not known to be an acceleration; give its unit, as g or m/s2")
    if not np.isfinite(trace.samples).all() or len(trace.samples) > _LONGEST_RECORD:
        raise InputError(f"channel {trace.name} has missing values, or more than {_LONGEST_RECORD:,} samples")
    # Raw counts sit on the recorder's offset; processed records have none.
    offset = trace.samples.mean() if trace.samples.dtype.kind != "f" else 0.0
    return np.asarray((trace.samples - offset) * calibration.factor * calibration.unit.in_si, float)


def read_hazard_grid(file: File) -> HazardGrid:
    """A table with the columns ID, LON and LAT, then T30ag, T30F0, T30Tc and so on, with ag in tenths of g."""
    from brusio.readers.tabular import read_table

    source = _source(file)
    with naming(source.name):
        columns = {column.heading.name.upper(): column.values for column in read_table(source).columns}
        periods = sorted(int(found[1]) for name in columns if (found := re.fullmatch(r"T(\d+)AG", name)))
        needed = [
            "ID",
            "LON",
            "LAT",
            *(f"T{period}{part}" for period in periods or [30] for part in ("AG", "F0", "TC")),
        ]
        if missing := [name for name in needed if name not in columns]:
            raise InputError(f"it is not the hazard grid: it has no column {listing(missing)}")
        values = np.column_stack([columns[name] for name in needed])
        if not (np.isfinite(values).all() and np.all(values[:, 3:] > 0)):
            raise InputError("the hazard grid has values that are missing or not positive")
        parameters = values[:, 3:].reshape(len(values), -1, 3) * [0.1, 1, 1]
        _check_grid_unit(np.array(periods), parameters[:, :, 0])
    return HazardGrid(values[:, 0].astype(int), values[:, 1:3], np.array(periods, float), parameters)


def _check_grid_unit(return_periods_years: Floats, ag_g: Floats) -> None:
    """Refuses a grid, whole or an extract, that lies outside all of Italy's. `ag_g` is by node and return period."""
    least = np.exp(np.interp(np.log(return_periods_years), np.log(_LEAST_GRID_YEARS), np.log(_LEAST_GRID_AG_G)))
    if np.any(ag_g.min(axis=0) < least):
        raise InputError(
            "its ag seems to be in g, being lower than anywhere in Italy; the national grid gives it in tenths of g"
        )
    if ag_g.max() > _MOST_GRID_AG_G:
        raise InputError(f"its ag reaches {ag_g.max():.3g} g; the national grid gives it in tenths of g")
