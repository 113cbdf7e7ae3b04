"""Seismic action from files: spectrum tables, accelerograms and the hazard grid."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.hazard.grid import HazardGrid
from brusio.hazard.motions import GroundMotion
from brusio.hazard.spectra import REFERENCE_DAMPING_RATIO, TabulatedSpectrum
from brusio.problems import InputError, listing, naming
from brusio.readers.headers import SECONDS_IN
from brusio.readers.reading import traces_in
from brusio.readers.source import Source, files_under
from brusio.readers.table import Column
from brusio.signals.channels import ChannelChoice, calibration_of, find_channel
from brusio.signals.gathering import rate_of
from brusio.signals.trace import Trace
from brusio.signals.units import GRAVITY, Quantity, Unit, find_unit

File = Source | str | os.PathLike[str]
"""A file that has been found already, or the path of one."""

# The bounds on spectra and records are this project's own choices. Beyond the first two, the unit must be wrong.
_MOST_SPECTRAL_G = 15.0
_MOST_PEAK_G = 5.0
_MOST_SAMPLES = 1 << 20
# Two components' rates may differ this much by the rounding of their headers.
_SAME_RATE_RATIO = 1.0001
# Numbers in g that are read as m/s² stay under these, for a record and for its spectrum.
_WEAK_PEAK_M_S2 = 1.0
_WEAK_SPECTRUM_M_S2 = 2.5

_PERIOD_OR_FREQUENCY_HEADING = re.compile(r"(t|f|per\w*|freq\w*)\b", re.IGNORECASE)
_FREQUENCY_HEADING = re.compile(r"(f|freq\w*)\b|.*\bhz\b", re.IGNORECASE)
_CLOSING_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
# ITACA ends its spectra with the peak velocity, at this period.
_ITACA_VELOCITY_PERIOD = -1

_GRID_NODE_COLUMNS = ("ID", "LON", "LAT")
_GRID_PARAMETERS = ("AG", "F0", "TC")
# The national grid gives ag in tenths of g.
_GRID_UNITS = (0.1, 1, 1)
# The national grid's weakest node, less a tenth: ag in g at some return periods in years.
_LEAST_GRID_YEARS = (30, 50, 101, 475, 2475)
_LEAST_GRID_AG_G = (0.008, 0.012, 0.018, 0.033, 0.047)
# Far above the grid's strongest node. This project's own choice.
_MOST_GRID_AG_G = 1.5


def read_spectrum(
    file: File, unit: Unit | None = None, column: int | None = None, damping_ratio: float = REFERENCE_DAMPING_RATIO
) -> TabulatedSpectrum:
    """The spectrum in a table, which was computed at `damping_ratio`.

    The first column holds periods, or frequencies if it is so headed. `column`, counted from 1, picks the accelerations
    where there are several. `unit` is theirs, and is needed if the file does not state it.
    """
    from brusio.readers.tabular import read_table

    source = _source(file)
    with naming(source.name):
        table = read_table(source)
        abscissa, ordinate = _spectrum_columns(table.columns, column)
        ends_with_velocity = abscissa.values[-1] == _ITACA_VELOCITY_PERIOD
        rows = slice(-1 if ends_with_velocity else None)
        stated_unit = _stated_unit(ordinate, table.header)
        accelerations_m_s2 = ordinate.values[rows] * _acceleration_unit(stated_unit, unit).in_si
        if np.any(accelerations_m_s2 > _MOST_SPECTRAL_G * GRAVITY):
            raise InputError(f"it reaches {np.nanmax(accelerations_m_s2) / GRAVITY:.0f} g; check its unit")
        periods_s = _periods_s(abscissa, rows)
        order = _rising_without_repeats(periods_s, accelerations_m_s2)
        may_be_in_g = stated_unit is None and np.all(accelerations_m_s2 < _WEAK_SPECTRUM_M_S2)
        doubtful_unit = _symbol_if_smaller_than_g(unit) if may_be_in_g else ""
        return TabulatedSpectrum(
            periods_s[order], accelerations_m_s2[order], damping_ratio, doubtful_unit=doubtful_unit
        )


def _source(file: File) -> Source:
    if isinstance(file, Source):
        return file
    return files_under(Path(file), os.fspath(file))[0]


def _spectrum_columns(columns: Iterable[Column], wanted: int | None) -> tuple[Column, Column]:
    """The column of periods or frequencies, which is the first unless another is so headed; and the accelerations."""
    abscissa, *others = sorted(columns, key=lambda one: not _PERIOD_OR_FREQUENCY_HEADING.match(one.heading.name))
    chosen = [other for other in others if wanted is None or other.number == wanted]
    if len(chosen) != 1:
        numbers = listing(str(other.number) for other in others) or "none"
        raise InputError(f"give the column of accelerations to use; those after the periods are {numbers}")
    return abscissa, chosen[0]


def _periods_s(abscissa: Column, rows: slice) -> Floats:
    heading = abscissa.heading
    values = abscissa.values[rows] * SECONDS_IN.get(heading.unit.lower(), 1.0)
    if not _FREQUENCY_HEADING.match(f"{heading.name} {heading.unit}"):
        return np.asarray(values)
    if not np.all(values > 0):
        raise InputError("its frequencies must all be more than zero")
    return np.asarray(1 / values)


def _rising_without_repeats(periods_s: Floats, accelerations: Floats) -> Integers:
    """The indices of the rows in rising order of period, less each row that is the same as the one before it."""
    order = np.argsort(periods_s)
    differs = (np.diff(periods_s[order]) != 0) | (np.diff(accelerations[order]) != 0)
    return np.asarray(order[np.append(True, differs)])


def _stated_unit(column: Column, header: str) -> Unit | None:
    """The unit in a column's heading. For a column with no heading, it is that in brackets at the header's end."""
    symbol = column.heading.unit
    if not symbol and not column.heading.name:
        brackets = _CLOSING_BRACKETS.search(header)
        symbol = brackets[1] if brackets else ""
    return find_unit(symbol)


def _acceleration_unit(stated: Unit | None, given: Unit | None) -> Unit:
    if stated and given and (stated.in_si, stated.quantity) != (given.in_si, given.quantity):
        raise InputError(f"its header says {stated.symbol}, not {given.symbol}")
    unit = stated or given
    if unit is None or unit.quantity is not Quantity.ACCELERATION:
        raise InputError("the unit of its accelerations is not known; give it, as g or m/s2")
    return unit


def _symbol_if_smaller_than_g(given: Unit | None) -> str:
    """The symbol of a unit that the user gave, if numbers in g would be too weak in it; otherwise nothing."""
    if given is not None and given.in_si < GRAVITY / 2:
        return given.symbol
    return ""


def read_motion(
    files: Sequence[File],
    *,
    channels: Sequence[str] = (),
    sample_rate_hz: float | None = None,
    unit: Unit | None = None,
    scale: float = 1.0,
) -> GroundMotion:
    """The one or two horizontal components in some files, in their order or in that of `channels`, times `scale`.

    `sample_rate_hz` and `unit` are needed where the files do not state them.
    """
    sources = [_source(file) for file in files]
    name = listing(source.name for source in sources)
    traces = _traces_in_each(sources)
    with naming(name):
        _check_whole(traces)
        chosen = _chosen_components(traces, channels)
        rates_hz = [rate_of(trace, sample_rate_hz) for trace in chosen]
        if max(rates_hz) > _SAME_RATE_RATIO * min(rates_hz):
            raise InputError("the two components have different sampling rates")
        components = _padded_to_longest([_accelerations_m_s2(trace, unit) * scale for trace in chosen])
        peak_g = np.abs(components).max() / GRAVITY
        if not 0 < peak_g < _MOST_PEAK_G:
            raise InputError(f"its peak is {peak_g:.3g} g; check its unit and scale")
    is_unit_unstated = any(trace.calibration is None for trace in chosen)
    unscaled_peak_m_s2 = peak_g * GRAVITY / abs(scale)
    may_be_in_g = is_unit_unstated and unscaled_peak_m_s2 < _WEAK_PEAK_M_S2
    doubtful_unit = _symbol_if_smaller_than_g(unit) if may_be_in_g else ""
    return GroundMotion(name, components, rates_hz[0], doubtful_unit=doubtful_unit)


def _traces_in_each(sources: Sequence[Source]) -> list[Trace]:
    """The traces of each file in turn, read with any StationXML that came with them."""
    descriptions = [source for source in sources if b"FDSNStationXML" in source.head()]
    traces: list[Trace] = []
    for source in sources:
        if source not in descriptions:
            traces += traces_in([source, *descriptions])
    return traces


def _check_whole(traces: Sequence[Trace]) -> None:
    """A recording can lose a part and still give its modes, but an accelerogram may lose its peak."""
    for trace in traces:
        for notice in trace.notices:
            if notice.name != "time_unit_assumed":
                raise InputError(f"an accelerogram must be whole ({notice.message.rstrip('.')})")


def _chosen_components(traces: Sequence[Trace], channels: Sequence[str]) -> list[Trace]:
    """The traces of these channels, or else all that are not vertical."""
    known_names = dict.fromkeys(trace.name for trace in traces)
    chosen: list[Trace] = []
    for channel in channels:
        name = find_channel(channel, known_names)
        chosen += [trace for trace in traces if trace.name == name]
    if not chosen:
        chosen = [trace for trace in traces if not trace.vertical]
    # A channel with a gap comes as several traces of one name.
    has_gaps = len({(trace.source, trace.name) for trace in chosen}) < len(chosen)
    if len(chosen) not in (1, 2) or has_gaps:
        found = listing(trace.name for trace in chosen) or "none"
        raise InputError(f"an accelerogram has one or two unbroken horizontal channels; choose among {found}")
    return chosen


def _accelerations_m_s2(trace: Trace, unit: Unit | None) -> Floats:
    calibration = calibration_of(trace, ChannelChoice(trace.name), unit)
    if calibration.unit.quantity is not Quantity.ACCELERATION:
        raise InputError(f"channel {trace.name} is not known to be an acceleration; give its unit, as g or m/s2")
    if not np.isfinite(trace.samples).all() or len(trace.samples) > _MOST_SAMPLES:
        raise InputError(f"channel {trace.name} has missing values, or more than {_MOST_SAMPLES:,} samples")
    # Raw counts sit on the recorder's offset; processed records have none.
    is_raw = trace.samples.dtype.kind != "f"
    offset = trace.samples.mean() if is_raw else 0.0
    return np.asarray((trace.samples - offset) * calibration.factor * calibration.unit.in_si, float)


def _padded_to_longest(rows: Sequence[Floats]) -> Floats:
    longest = max(len(row) for row in rows)
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])


def read_hazard_grid(file: File) -> HazardGrid:
    """The grid in a table of the columns ID, LON, LAT, T30ag, T30F0, T30Tc and so on, with ag in tenths of g."""
    from brusio.readers.tabular import read_table

    source = _source(file)
    with naming(source.name):
        columns = {column.heading.name.upper(): column.values for column in read_table(source).columns}
        years = _return_periods_in(columns)
        # A table with no return period at all is told that it lacks the shortest.
        needed_years = years or _LEAST_GRID_YEARS[:1]
        parameter_names = [f"T{period}{parameter}" for period in needed_years for parameter in _GRID_PARAMETERS]
        if missing := [name for name in (*_GRID_NODE_COLUMNS, *parameter_names) if name not in columns]:
            raise InputError(f"it is not the hazard grid: it has no column {listing(missing)}")
        nodes = np.column_stack([columns[name] for name in _GRID_NODE_COLUMNS])
        values = np.column_stack([columns[name] for name in parameter_names])
        if not (np.isfinite(nodes).all() and np.isfinite(values).all() and np.all(values > 0)):
            raise InputError("the hazard grid has values that are missing or not positive")
        parameters = values.reshape(len(nodes), len(years), len(_GRID_PARAMETERS)) * _GRID_UNITS
        return_periods_years = np.array(years, float)
        _check_grid_unit(return_periods_years, parameters[:, :, 0])
    return HazardGrid(
        ids=nodes[:, 0].astype(int),
        positions_deg=nodes[:, 1:],
        return_periods_years=return_periods_years,
        parameters=parameters,
    )


def _return_periods_in(column_names: Iterable[str]) -> list[int]:
    matches = [re.fullmatch(r"T(\d+)AG", name) for name in column_names]
    return sorted(int(match[1]) for match in matches if match)


def _check_grid_unit(return_periods_years: Floats, ag_g: Floats) -> None:
    """Refuses a grid, whole or an extract, that lies outside all of Italy's. `ag_g` is by node and return period."""
    least_g = np.exp(np.interp(np.log(return_periods_years), np.log(_LEAST_GRID_YEARS), np.log(_LEAST_GRID_AG_G)))
    if np.any(ag_g.min(axis=0) < least_g):
        raise InputError(
            "its ag seems to be in g, being lower than anywhere in Italy; the national grid gives it in tenths of g"
        )
    if ag_g.max() > _MOST_GRID_AG_G:
        raise InputError(f"its ag reaches {ag_g.max():.3g} g; the national grid gives it in tenths of g")
