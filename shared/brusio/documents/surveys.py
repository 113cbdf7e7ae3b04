"""From a building's description to its survey: storeys with their masses, and sensors with their directions."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations

import numpy as np

from brusio import geometry
from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.kinds import kinds_in
from brusio.documents.messages import FieldError, in_field
from brusio.masses import WallStorey, with_walls
from brusio.survey import Polygon, Sensor, Storey, Survey

_MOST_STOREYS = 200
_MOST_POLYGONS, _MOST_CORNERS = 32, 200
_ANGLES_DEG = {pb.DIRECTION_X: 0, pb.DIRECTION_Y: 90, pb.DIRECTION_MINUS_X: 180, pb.DIRECTION_MINUS_Y: 270}
VERTICAL = (pb.DIRECTION_Z, pb.DIRECTION_MINUS_Z)


def setup_names(building: pb.Building) -> list[str]:
    return [setup.name or str(number) for number, setup in enumerate(building.recordings, 1)]


def sensor_name(sensor: pb.Sensor) -> str:
    return sensor.name or (f"{sensor.setup}.{sensor.channel}" if sensor.setup else sensor.channel)


def points_of(points: Iterable[pb.Point]) -> Floats:
    return np.reshape([(point.x, point.y) for point in points], (-1, 2))


def each_storey(building: pb.Building) -> list[tuple[str, pb.Storey]]:
    """One entry a storey, after the field that describes it."""
    if sum(max(1, storey.count) for storey in building.storeys) > _MOST_STOREYS:
        raise FieldError("storeys", f"there are more than the limit of {_MOST_STOREYS}")
    return [(f"storeys[{n}]", storey) for n, storey in enumerate(building.storeys) for _ in range(max(1, storey.count))]


def weighty_parts_of(building: pb.Building) -> list[WallStorey]:
    """All that the building lists as standing on its floors, each part as a wall of the same weight."""
    parts = []
    for kind in kinds_in(building):
        heights_m = [storey.height_m for _, storey in each_storey(building)]
        parts += kind.description.weighty_parts(building, heights_m)
    return parts


def storeys_of(building: pb.Building) -> tuple[Storey, ...]:
    described = each_storey(building)
    heights = [storey.height_m for _, storey in described]
    walls = weighty_parts_of(building)
    storeys = []
    for level, (field, storey) in enumerate(described, 1):
        bare = _bare_storey(storey.SerializeToString(), field)
        summed = not storey.HasField("mass_kg") and not any(part.HasField("mass_kg") for part in storey.polygons)
        storeys.append(with_walls(bare, level, walls, heights) if summed else bare)
    return tuple(storeys)


@lru_cache(maxsize=256)
def _bare_storey(content: bytes, field: str) -> Storey:
    """Checking a building and assessing it ask for the same storeys many times over."""
    storey = pb.Storey.FromString(content)
    return Storey(storey.height_m, _polygons(storey, field))


def _polygons(storey: pb.Storey, field: str) -> tuple[Polygon, ...]:
    parts = {f"{field}.polygons[{n}]": part for n, part in enumerate(storey.polygons)}
    parts = parts or {field: pb.Polygon(outline_m=storey.outline_m)}
    outlines = {}
    for where, part in parts.items():
        if len(parts) > _MOST_POLYGONS or len(part.outline_m) > _MOST_CORNERS:
            raise FieldError(where, f"a floor has at most {_MOST_POLYGONS} polygons of {_MOST_CORNERS} corners")
        with in_field(f"{where}.outline_m"):
            outlines[where] = geometry.checked_outline(points_of(part.outline_m))
    for first, second in combinations(outlines, 2):
        if geometry.overlap(outlines[first], outlines[second]):
            raise FieldError(f"{second}.outline_m", f"it overlaps {first}")
    areas = np.array([geometry.area(outline) for outline in outlines.values()])
    if storey.polygons and storey.outline_m:
        with in_field(f"{field}.outline_m"):
            whole = geometry.area(geometry.checked_outline(points_of(storey.outline_m)))
        if abs(areas.sum() / whole - 1) > 0.02:
            raise FieldError(f"{field}.polygons", f"they cover {areas.sum():.4g} m², and the outline {whole:.4g} m²")
    masses = _masses(storey, [part.mass_kg for part in parts.values()], areas, field)
    names = [
        part.name or (f"polygon {number}" if len(parts) > 1 else "") for number, part in enumerate(parts.values(), 1)
    ]
    return tuple(Polygon.uniform(*facts) for facts in zip(outlines.values(), masses.tolist(), names, strict=True))


def _masses(storey: pb.Storey, given: list[float], areas: Floats, field: str) -> Floats:
    if any(given):
        if not all(given) or (storey.mass_kg and abs(sum(given) / storey.mass_kg - 1) > 0.01):
            raise FieldError(
                f"{field}.polygons", "give a mass to every polygon or to none, and let them sum to the storey's"
            )
        return np.array(given)
    if not (storey.mass_kg or storey.floor.mass_kg_m2):
        raise FieldError(f"{field}.mass_kg", "is missing; give it, or the floor's mass_kg_m2 and the walls")
    return np.asarray(areas * (storey.mass_kg / areas.sum() or storey.floor.mass_kg_m2))


def placed_sensors(building: pb.Building, recorded: Mapping[str, pb.Channel]) -> list[pb.PlacedSensor]:
    """Each sensor once. One that has no direction of its own takes the azimuth that its files state."""
    placed: dict[str, pb.PlacedSensor] = {}
    levels = np.cumsum([0, *(storey.height_m for _, storey in each_storey(building))])
    for index, sensor in enumerate(building.sensors):
        name = sensor_name(sensor)
        channel = recorded.get(name, pb.Channel())
        kind = sensor.WhichOneof("orientation")
        if sensor.direction in VERTICAL or (kind is None and channel.vertical):
            direction = pb.Point()
        else:
            if kind is None and not channel.HasField("azimuth_deg"):
                raise FieldError(
                    f"sensors[{index}].direction", "is missing, and the files state no azimuth for the channel"
                )
            angle = building.x_azimuth_deg - (sensor.azimuth_deg if kind else channel.azimuth_deg)
            angle = math.radians(sensor.angle_deg if kind == "angle_deg" else _ANGLES_DEG.get(sensor.direction, angle))
            direction = pb.Point(x=round(math.cos(angle), 12), y=round(math.sin(angle), 12))
        recorder = sensor.recorder or channel.recorder
        placed[name] = pb.PlacedSensor(
            name=name,
            storey=sensor.storey,
            at_m=sensor.at_m,
            direction=direction,
            recorder=recorder,
            level_m=levels[sensor.storey],
        )
    return list(placed.values())


def sensors_in(placed: Iterable[pb.PlacedSensor]) -> tuple[Sensor, ...]:
    return tuple(
        Sensor(s.name, s.storey, (s.at_m.x, s.at_m.y), (s.direction.x, s.direction.y), s.recorder) for s in placed
    )


def survey_of(building: pb.Building, sensors: Iterable[pb.PlacedSensor]) -> Survey:
    return Survey(storeys_of(building), sensors_in(sensors), shapes_assumed=building.HasField("table_row"))
