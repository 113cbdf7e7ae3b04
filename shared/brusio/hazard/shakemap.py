"""A ShakeMap's grid.xml, and the spectrum that it gives at a site."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.problems import InputError
from brusio.readers.text import decode
from brusio.signals.units import GRAVITY

_FIELDS = ("LON", "LAT", "PGA", "PSA03", "PSA10")
_IN_G = {"pctg": 0.01, "%g": 0.01, "g": 1.0}
_LONGEST_S, _CONSTANT_DISPLACEMENT_S = 10.0, 3.0


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """`motions_g` is by latitude and longitude, both rising: the peak acceleration, and the spectrum's at 0.3
    and 1 s.
    """

    name: str
    latitudes: Floats
    longitudes: Floats
    motions_g: Floats

    def spectrum_at(self, latitude: float, longitude: float) -> TabulatedSpectrum:
        """Level at the 0.3 s value, then falling as 1/T through the 1 s value.

        The map holds the soil's effect already.
        """
        values = self.motions_g
        for lines, place in ((self.latitudes, latitude), (self.longitudes, longitude)):
            if not lines[0] <= place <= lines[-1]:
                raise InputError(f"the site at latitude {latitude:g}, longitude {longitude:g} is off the ShakeMap")
            after = max(1, int(np.searchsorted(lines, place)))
            share = (place - lines[after - 1]) / (lines[after] - lines[after - 1])
            values = values[after - 1] ** (1 - share) * values[after] ** share
        peak, short, second = GRAVITY * values
        corner = float(np.clip(second / short, 0.3, 1.0))
        falling = corner * (_LONGEST_S / corner) ** np.linspace(0, 1, 24)
        # Where the 1/T branch would pass under the value at 0.3 s, the spectrum goes straight from one value to the
        # other.
        power = np.log(short / second) / np.log(1 / corner) if corner < 1 else 0.0
        beyond = (
            second
            * np.where(falling < 1, falling**-power, 1 / falling)
            / np.maximum(1, falling / _CONSTANT_DISPLACEMENT_S)
        )
        return TabulatedSpectrum(np.array([0, 0.2 * corner, *falling]), np.array([peak, short, *beyond]))


def read_shakemap(path: Path) -> ShakeMap:
    content = decode(path.read_bytes())
    try:
        if "<!DOCTYPE" in content:
            raise ElementTree.ParseError
        root = ElementTree.fromstring(content)
        fields = {one.get("name", "").upper(): one.attrib for one in root.iterfind("{*}grid_field")}
        rows = np.array(root.findtext("{*}grid_data", "").split(), float).reshape(-1, len(fields))
        if missing := [name for name in _FIELDS if name not in fields]:
            raise InputError(f"it has no {missing[0]}, and a spectrum needs PGA, PSA03 and PSA10")
        columns = rows[:, [int(fields[name]["index"]) - 1 for name in _FIELDS]]
        motions = columns[:, 2:] * [_IN_G[fields[name]["units"].lower()] for name in _FIELDS[2:]]
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, KeyError, IndexError) as error:
        raise InputError("it is not a whole ShakeMap grid.xml, with its motions in %g") from error
    (longitudes, across), (latitudes, up) = (np.unique(column, return_inverse=True) for column in columns.T[:2])
    if min(len(longitudes), len(latitudes)) < 2 or not len(rows) == len(longitudes) * len(latitudes) == len(
        set(zip(up, across, strict=True))
    ):
        raise InputError("its points do not make a whole grid")
    if not (np.isfinite(columns).all() and motions.min() >= 0 and motions.max() < 20):
        raise InputError("it holds motions that are missing, negative or over 20 g")
    grid = np.zeros((len(latitudes), len(longitudes), 3))
    grid[up, across] = np.maximum(motions, 1e-5)
    event = root.find("{*}event")
    words = (event.get("event_description") if event is not None else None) or root.get("event_id") or ""
    return ShakeMap(" ".join(f"ShakeMap {words}".split())[:100], latitudes, longitudes, grid)
