"""A fleet as a table, with a building in each row: CSV, xlsx or GeoJSON."""

import csv
import io
import json
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.messages import enum_number, short_names
from brusio.problems import InputError, listing, suggestion
from brusio.readers.cells import Dialect
from brusio.readers.source import Source, parsed_as
from brusio.readers.text import decode, in_unknown_code_page, is_text

COLUMNS = (
    *("id", "name", "latitude", "longitude", "structure", "soil", "vs30_m_s", "topography"),
    *("storeys", "storey_height_m", "length_m", "width_m", "storey_mass_kg", "frequency_x_hz", "frequency_y_hz"),
    *("ag_g", "f0", "tc_star_s", "drift_limit", "typology", "infill"),
    *("vulnerability_class", "box_behaviour", "regular_in_elevation", "regular_in_plan"),
    *("required_probability", "confirmed"),
)
MOST_BUILDINGS = 500_000
SAMPLES = 400
_SOILS = ((800, pb.SOIL_A), (360, pb.SOIL_B), (180, pb.SOIL_C), (0, pb.SOIL_D))
_LIKE_A_FREQUENCY = re.compile(r"freq|hz|^f_?[xy]$|period.*(_[xys]$|_[xy]_)")
_YES = ("true", "yes", "y", "1", "si", "sì", "vero")
_NO = ("false", "no", "n", "0", "falso", "")
# Stand-ins for a row that gives no plan or no mass. Neither changes its result.
_PLAN_M = 10.0
_MASS_KG_M2 = 1000.0
Row = Mapping[str, Any]


def read_fleet(source: Source) -> tuple[list[pb.Dossier], list[pb.FailedBuilding], list[Notice]]:
    """A table's buildings, its rows that could not be read, and its warnings. Such a row fails alone."""
    dossiers: list[pb.Dossier] = []
    failed: list[pb.FailedBuilding] = []
    headings: dict[str, None] = {}
    for where, row in _rows(source):
        headings |= dict.fromkeys(row)
        if len(dossiers) + len(failed) >= MOST_BUILDINGS:
            raise InputError(f"it holds more than the limit of {MOST_BUILDINGS:,} buildings")
        try:
            dossiers.append(pb.Dossier(building=building_of(row)))
        except InputError as error:
            building_id = _text(row.get("id")) or where
            failed.append(pb.FailedBuilding(id=building_id, reason=f"{source.name}, {where}: {error}"))
    return dossiers, failed, _heading_warnings(list(headings))


def _heading_warnings(headings: list[str]) -> list[Notice]:
    """The warning about unknown headings, if there are any. A table that lacks a heading which matters is refused."""
    if "storeys" not in headings:
        raise InputError("it has no building with a column storeys")
    ignored = [name for name in headings if name and name not in COLUMNS]
    if not ignored:
        return []
    misnamed = [name for name in ignored if _LIKE_A_FREQUENCY.search(name)]
    if misnamed and not {"frequency_x_hz", "frequency_y_hz"} & set(headings):
        # Otherwise measured buildings would be judged by their class alone.
        raise InputError(f"it has a column '{misnamed[0]}', and none headed frequency_x_hz or frequency_y_hz")
    return [warning("columns_ignored.fleet", columns=listing(ignored))]


def _heading(cell: Any) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", _text(cell)).lower())


def _text(cell: Any) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return "" if cell is None else " ".join(str(int(cell) if whole else cell).encode(errors="replace").decode().split())


def _rows(source: Source) -> Iterator[tuple[str, Row]]:
    content = source.path.read_bytes()
    if content.startswith(b"PK"):
        lines = _sheet(content)
    elif not is_text(content[:4096]) or in_unknown_code_page(content):
        raise InputError("it is not CSV, xlsx or GeoJSON, or its code page cannot be told; save it as UTF-8")
    elif (text := decode(content)).lstrip().startswith("{"):
        yield from _features(text)
        return
    else:
        lines = _delimited(text)
    header: list[str] = []
    for number, cells in enumerate(lines, 1):
        if not header:
            header = list(map(_heading, cells)) if "id" in map(_heading, cells) else []
            if twice := [name for name in COLUMNS if header.count(name) > 1]:
                raise InputError(f"it has two columns '{twice[0]}'")
        elif any(map(_text, cells)) and list(map(_heading, cells[:2])) != header[:2]:
            yield f"row {number}", dict(zip(header, cells, strict=False)) | {"": any(map(_text, cells[len(header) :]))}
    if not header:
        raise InputError("it has no row of headings with a column 'id'")


def _delimited(text: str) -> list[list[str]]:
    header = next(
        (line for line in text[:20_000].split("\n") if re.search(r"(?i)frequency.[xy].hz|storey.height.m", line)), ","
    )
    try:
        return list(csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=header.count), skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"it is not a sound CSV file ({error})") from error


def _sheet(content: bytes) -> list[list[Any]]:
    import openpyxl

    with parsed_as("a workbook"), warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            rows = [list(row) for row in sheet.iter_rows(values_only=True, max_col=200)]
            if any("id" in map(_heading, row) for row in rows[:50]):
                return rows
    return []


def _features(text: str) -> Iterator[tuple[str, Row]]:
    with parsed_as("GeoJSON"):
        for number, feature in enumerate(json.loads(text)["features"], 1):
            row = {"id": feature.get("id")} | {
                _heading(key): value for key, value in (feature.get("properties") or {}).items()
            }
            yield f"feature {number}", row | _position((feature.get("geometry") or {}).get("coordinates"))


def _position(coordinates: Any) -> dict[str, Any]:
    """A footprint stands at the mean of its corners. What is no number is passed on, to fail its building alone."""
    points = [coordinates]
    while points[0] and isinstance(points[0], list) and isinstance(points[0][0], list):
        points = points[0]
    try:
        means = [sum(point[n] for point in points) / len(points) for n in (0, 1)] if points[0] else []
    except (TypeError, IndexError, KeyError):
        means = points[0] if len(points) == 1 and isinstance(points[0], list) else [points[0]]
    return dict(zip(("longitude", "latitude"), means, strict=False))


def _number(row: Row, column: str, required: bool = False) -> float | None:
    text = unicodedata.normalize("NFKC", _text(row.get(column))).replace("−", "-")
    value = Dialect("", "," if text.rfind(",") > text.rfind(".") else ".").number(text) if text else math.nan
    if value is None or abs(value) > 1e15:
        raise InputError(f"{column}: '{text[:40]}' is not a number")
    if required and math.isnan(value):
        raise InputError(f"{column} is missing")
    return None if math.isnan(value) else value


def _flag(row: Row, column: str) -> bool:
    word = _heading(row.get(column))
    if word not in (*_YES, *_NO):
        raise InputError(f"{column}: '{word[:40]}' is neither true nor false")
    return word in _YES


def _choice(row: Row, column: str, enum: Any) -> Any:
    return _enum_value(_heading(row.get(column)), column, enum)


def _choices(row: Row, column: str, enum: Any) -> list[Any]:
    """Those of a cell that lists several, apart by spaces, commas or semicolons."""
    return [_enum_value(word, column, enum) for word in re.findall(r"[^\s,;]+", _text(row.get(column)).lower())]


def _enum_value(word: str, column: str, enum: Any) -> Any:
    if word and not enum_number(enum, word):
        raise InputError(f"{column}: unknown value '{word[:40]}'; {suggestion(word, short_names(enum).values())}")
    return enum_number(enum, word)


def building_of(row: Row) -> pb.Building:
    """Each frequency is that of a pure translation. A row with none has no modes, and is judged by its class.

    Size in plan and mass do not change the drift of such modes, so they may be left out.
    """
    if row.get(""):
        raise InputError("it has more cells than there are headings; is a comma inside one?")
    if not (name := _text(row.get("id"))):
        raise InputError("id is missing")
    count, vs30 = _number(row, "storeys", required=True) or 0.0, _number(row, "vs30_m_s")
    if not (count.is_integer() and 1 <= count <= 200):
        raise InputError(f"storeys: must be a whole number from 1 to 200, not {count:g}")
    soil: Any = _choice(row, "soil", pb.Soil) or next((soil for least, soil in _SOILS if (vs30 or 0) > least), 0)
    building = pb.Building(
        id=name,
        name=_text(row.get("name")),
        structure=_choice(row, "structure", pb.Structure),
        site=pb.Site(latitude=_number(row, "latitude"), longitude=_number(row, "longitude"), soil=soil),
        drift_limit=_number(row, "drift_limit"),
        frequency_shift=pb.FrequencyShift(
            typology=_choice(row, "typology", pb.Typology), infill=_choice(row, "infill", pb.InfillPreset)
        ),
        uncertainty=pb.Uncertainty(samples=SAMPLES),
        vulnerability_class=_choice(row, "vulnerability_class", pb.VulnerabilityClass),
        box_behaviour=_flag(row, "box_behaviour"),
        regular_in_elevation=_flag(row, "regular_in_elevation"),
        regular_in_plan=_flag(row, "regular_in_plan"),
        required_probability=_number(row, "required_probability"),
        confirmed=_choices(row, "confirmed", pb.Confirmation),
        table_row=pb.TableRow(mass_given=bool(_number(row, "storey_mass_kg"))),
    )
    building.site.topography = _choice(row, "topography", pb.Topography)
    length, width = (_number(row, column) or _PLAN_M for column in ("length_m", "width_m"))
    building.storeys.add(
        count=int(count),
        height_m=_number(row, "storey_height_m", required=True),
        mass_kg=_number(row, "storey_mass_kg") or _MASS_KG_M2 * length * width,
        outline_m=[pb.Point(x=x, y=y) for x, y in ((0, 0), (length, 0), (length, width), (0, width))],
    )
    for axis in "xy":
        frequency = _number(row, f"frequency_{axis}_hz")
        if frequency is not None:
            building.modes.add(frequency_hz=frequency, shape={other: float(other == axis) for other in "xy"})
    if building.modes:
        centre = pb.Point(x=length / 2, y=width / 2)
        building.sensors.add(channel="x", storey=int(count), at_m=centre, direction=pb.DIRECTION_X)
        building.sensors.add(channel="y", storey=int(count), at_m=centre, direction=pb.DIRECTION_Y)
    if _number(row, "ag_g") is not None:
        building.actions.add(
            name="NTC 2018", ntc={name: _number(row, name, required=True) for name in ("ag_g", "f0", "tc_star_s")}
        )
    return building
