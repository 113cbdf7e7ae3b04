"""A ShakeMap's grid.xml and uncertainty.xml, and the spectrum that they give at a site."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.problems import InputError
from brusio.readers.text import decode
from brusio.signals.units import GRAVITY

USUAL_LOG_STD = 0.6
"""The standard deviation of the logarithm of a ShakeMap's motion, where the map gives none of its own.

It is a judgement. At L'Aquila in 2009 the map's own median is 0.67.
"""

_MOTION_FIELDS = ("PGA", "PSA03", "PSA10")
_UNCERTAINTY_FIELDS = ("STDPGA", "STDPSA03", "STDPSA10")
_SHORT_PERIOD_S = 0.3
_LONG_PERIOD_S = 1.0
_FIELD_PERIODS_S = (0.0, _SHORT_PERIOD_S, _LONG_PERIOD_S)
_IN_G = {"pctg": 0.01, "%g": 0.01, "g": 1.0}
# The deviation of a logarithm is the same whatever the unit inside it.
_IN_NATURAL_LOG = {"ln(pctg)": 1.0, "ln(%g)": 1.0, "ln(g)": 1.0}
# The rest are this project's own choices. Beyond these two, a file's values are taken for a mistake.
_MOST_MOTION_G = 20.0
_MOST_LOG_STD = 2.0
# Two files may round the same grid differently.
_SAME_PLACE_DEG = 1e-3
_LONGEST_NAME = 100
# The spectrum's plateau starts at this share of the period at which it ends.
_PLATEAU_START = 0.2
# Its falling branch has this many points up to the longest period, and turns from 1/T to 1/T² on the way.
_FALLING_POINTS = 24
_LONGEST_S = 10.0
_CONSTANT_DISPLACEMENT_S = 3.0


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """The shaking of one earthquake, on a grid of rising `latitudes` and `longitudes` in degrees.

    `motions_g` is by latitude, longitude and field: the peak acceleration, and the spectrum's at 0.3 and 1 s.
    `log_stds` holds the standard deviations of their logarithms, if they are known. In both, a zero is no data.
    """

    name: str
    latitudes: Floats
    longitudes: Floats
    motions_g: Floats
    _: KW_ONLY
    log_stds: Floats | None = None

    def spectrum_at(self, latitude: float, longitude: float) -> TabulatedSpectrum:
        """The median spectrum at a site, with its uncertainty. The map holds the soil's effect already.

        It is level at the 0.3 s value, and then falls as 1/T through the 1 s value. The site's values are weighted
        geometric means over those corners of its cell that have data.
        """
        site = f"the site at latitude {latitude:g}, longitude {longitude:g}"
        if not (_spans(self.latitudes, latitude) and _spans(self.longitudes, longitude)):
            raise InputError(f"{site} is off the ShakeMap")
        rows, row_weights = _neighbours(self.latitudes, latitude)
        columns, column_weights = _neighbours(self.longitudes, longitude)
        corners_g = self.motions_g[rows, columns].reshape(4, -1)
        weights = np.outer(row_weights, column_weights).ravel()
        has_data = np.all(corners_g > 0, axis=1) & (weights > 0)
        if not has_data.any():
            raise InputError(f"the ShakeMap has no data around {site}")
        motions_g = np.exp(np.average(np.log(corners_g[has_data]), axis=0, weights=weights[has_data]))
        log_stds = np.full(len(_FIELD_PERIODS_S), USUAL_LOG_STD)
        if self.log_stds is not None:
            corners = self.log_stds[rows, columns].reshape(4, -1)[has_data]
            log_stds = np.average(np.where(corners > 0, corners, USUAL_LOG_STD), axis=0, weights=weights[has_data])
        peak, at_short, at_one_second = GRAVITY * motions_g
        periods_s, accelerations_m_s2 = _spectral_shape(peak, at_short, at_one_second)
        return TabulatedSpectrum(
            periods_s, accelerations_m_s2, log_stds=np.interp(periods_s, _FIELD_PERIODS_S, log_stds)
        )


def _spans(lines: Floats, place: float) -> bool:
    return bool(lines[0] <= place <= lines[-1])


def _neighbours(lines: Floats, place: float) -> tuple[slice, tuple[float, float]]:
    """The two lines of a grid on either side of a place, and their weights in a linear interpolation."""
    after = max(1, int(np.searchsorted(lines, place)))
    share = float((place - lines[after - 1]) / (lines[after] - lines[after - 1]))
    return slice(after - 1, after + 1), (1 - share, share)


def _spectral_shape(peak: float, at_short: float, at_one_second: float) -> tuple[Floats, Floats]:
    """Periods in s, and the spectrum at them that passes through the peak and the values at 0.3 and 1 s."""
    # The plateau ends where 1/T through the value at 1 s meets it.
    corner_s = float(np.clip(at_one_second / at_short, _SHORT_PERIOD_S, _LONG_PERIOD_S))
    falling_s = corner_s * (_LONGEST_S / corner_s) ** np.linspace(0, 1, _FALLING_POINTS)
    # Where the 1/T branch would pass under the value at 0.3 s, a steeper power of T joins one value to the other.
    power = np.log(at_short / at_one_second) / np.log(1 / corner_s) if corner_s < _LONG_PERIOD_S else 0.0
    falling = at_one_second * np.where(falling_s < _LONG_PERIOD_S, falling_s**-power, 1 / falling_s)
    falling /= np.maximum(1, falling_s / _CONSTANT_DISPLACEMENT_S)
    periods_s = np.array([0, _PLATEAU_START * corner_s, *falling_s])
    accelerations = np.array([peak, at_short, *falling])
    return periods_s, accelerations


def read_shakemap(path: Path, *, uncertainty: Path | None = None) -> ShakeMap:
    """The map in a grid.xml, with the deviations in its uncertainty.xml if that is given."""
    grid = _read_grid(path, _MOTION_FIELDS, _IN_G, "grid.xml, with its motions in %g")
    if not (grid.values.min() >= 0 and grid.values.max() < _MOST_MOTION_G):
        raise InputError(f"it holds motions that are missing, negative or over {_MOST_MOTION_G:g} g")
    if not np.all(grid.values > 0, axis=2).any():
        raise InputError("it has no data: every point has a motion of zero")
    name = " ".join(f"ShakeMap {grid.event}".split())[:_LONGEST_NAME]
    found = ShakeMap(name, grid.latitudes, grid.longitudes, grid.values)
    return found if uncertainty is None else with_uncertainty(found, uncertainty)


def with_uncertainty(shakemap: ShakeMap, path: Path) -> ShakeMap:
    """The same map with the deviations in an uncertainty.xml, which must be on its own grid."""
    grid = _read_grid(
        path, _UNCERTAINTY_FIELDS, _IN_NATURAL_LOG, "uncertainty.xml, with its values in ln(pctg) or ln(g)"
    )
    if not (grid.values.min() >= 0 and grid.values.max() <= _MOST_LOG_STD):
        raise InputError(f"it holds deviations that are missing, negative or over {_MOST_LOG_STD:g}")
    for own, other in ((grid.latitudes, shakemap.latitudes), (grid.longitudes, shakemap.longitudes)):
        if len(own) != len(other) or np.abs(own - other).max() > _SAME_PLACE_DEG:
            raise InputError("its points are not those of the scenario; take both files from one version of the map")
    return replace(shakemap, log_stds=grid.values)


@dataclass(frozen=True, eq=False)
class _Grid:
    """What one file holds. `event` names the earthquake, and `values` is by latitude, longitude and field."""

    event: str
    latitudes: Floats
    longitudes: Floats
    values: Floats


def _read_grid(path: Path, names: tuple[str, str, str], units: Mapping[str, float], kind: str) -> _Grid:
    """Three fields of a file in ShakeMap's layout, each multiplied by the factor for its unit."""
    content = decode(path.read_bytes())
    try:
        # A document type can define entities that expand without bound, and no ShakeMap has one.
        if "<!DOCTYPE" in content:
            raise ElementTree.ParseError
        root = ElementTree.fromstring(content)
        longitudes, latitudes, values = _points(root, names, units)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, KeyError, IndexError) as error:
        raise InputError(f"it is not a whole ShakeMap {kind}") from error
    return _gridded(_event_name(root), longitudes, latitudes, values)


def _points(
    root: ElementTree.Element, names: tuple[str, str, str], units: Mapping[str, float]
) -> tuple[Floats, Floats, Floats]:
    """The longitude and the latitude of each point, and its values by point and field."""
    fields = {field.get("name", "").upper(): field.attrib for field in root.iterfind("{*}grid_field")}
    numbers = root.findtext("{*}grid_data", "").split()
    rows = np.array(numbers, float).reshape(-1, len(fields))
    needed = ("LON", "LAT", *names)
    if missing := [name for name in needed if name not in fields]:
        raise InputError(f"it has no {missing[0]}, and a spectrum needs {names[0]}, {names[1]} and {names[2]}")
    columns = {name: rows[:, int(fields[name]["index"]) - 1] for name in needed}
    values = np.column_stack([columns[name] * units[fields[name]["units"].lower()] for name in names])
    return columns["LON"], columns["LAT"], values


def _event_name(root: ElementTree.Element) -> str:
    event = root.find("{*}event")
    description = event.get("event_description") if event is not None else None
    return description or root.get("event_id") or ""


def _gridded(event: str, point_longitudes: Floats, point_latitudes: Floats, values: Floats) -> _Grid:
    """Points in any order as a grid. Each of its nodes must be there just once."""
    longitudes, columns = np.unique(point_longitudes, return_inverse=True)
    latitudes, rows = np.unique(point_latitudes, return_inverse=True)
    distinct_points = set(zip(rows, columns, strict=True))
    is_whole = len(values) == len(distinct_points) == len(longitudes) * len(latitudes)
    has_a_cell = min(len(longitudes), len(latitudes)) >= 2
    if not (is_whole and has_a_cell and np.isfinite([*latitudes, *longitudes]).all()):
        raise InputError("its points do not make a whole grid")
    gridded = np.zeros((len(latitudes), len(longitudes), values.shape[1]))
    gridded[rows, columns] = values
    return _Grid(event, latitudes, longitudes, gridded)
