"""The walls of a building's description, checked and taken storey by storey."""

import math
from collections.abc import Sequence
from itertools import combinations

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, short_name
from brusio.masonry.materials import TYPOLOGIES
from brusio.masses import Opening, WallStorey
from brusio.problems import suggestion

_SLACK_M = 1e-6
_SHORTEST_M, _LONGEST_M = 0.1, 1000.0


def density_of(material: pb.Material, field: str) -> float:
    if not (material.density_kg_m3 or material.typology):
        raise FieldError(f"{field}.density_kg_m3", "is missing; give it, or the material's typology")
    return material.density_kg_m3 or TYPOLOGIES[short_name(pb.Typology, material.typology)].at().density


def wall_storeys(building: pb.Building, heights_m: Sequence[float]) -> list[WallStorey]:
    materials = {material.name: (index, material) for index, material in enumerate(building.materials)}
    found = []
    for index, wall in enumerate(building.walls):
        field, ends = f"walls[{index}]", ((wall.from_m.x, wall.from_m.y), (wall.to_m.x, wall.to_m.y))
        if wall.material not in materials:
            hint = suggestion(wall.material, materials) if materials else "list it under materials"
            raise FieldError(f"{field}.material", f"there is no material '{wall.material}'; {hint}")
        number, material = materials[wall.material]
        density = density_of(material, f"materials[{number}]")
        if 0 in wall.thickness_m:
            storey = list(wall.thickness_m).index(0) + 1
            cause = (
                f"is unsupported above storey {storey}"
                if any(wall.thickness_m[storey:])
                else "should end where it stops"
            )
            raise FieldError(
                f"{field}.thickness_m", f"wall {wall.name} {cause}; give one thickness for each storey from the ground"
            )
        for place, tie in enumerate(wall.ties):
            if tie.storey > len(wall.thickness_m):
                raise FieldError(
                    f"{field}.ties[{place}].storey", f"wall {wall.name} does not reach storey {tie.storey}"
                )
        if not _SHORTEST_M <= math.dist(*ends) <= _LONGEST_M:
            raise FieldError(f"{field}.to_m", f"wall {wall.name} would be {math.dist(*ends):g} m long")
        if len(wall.thickness_m) > len(heights_m):
            raise FieldError(
                f"{field}.thickness_m", f"it has {len(wall.thickness_m)} values, for {len(heights_m)} storeys"
            )
        openings = _openings(wall, field, math.dist(*ends), heights_m)
        for storey, thickness in enumerate(wall.thickness_m, 1):
            found.append(WallStorey(storey, *ends, thickness * density, openings[storey]))
    return found


def _openings(wall: pb.Wall, field: str, length_m: float, heights_m: Sequence[float]) -> dict[int, tuple[Opening, ...]]:
    by_storey: dict[int, list[tuple[str, Opening]]] = {storey: [] for storey in range(1, len(wall.thickness_m) + 1)}
    for index, row in enumerate(wall.openings):
        where = f"{field}.openings[{index}]"
        if row.storey not in by_storey:
            raise FieldError(f"{where}.storey", f"wall {wall.name} does not reach storey {row.storey}")
        if row.count > 1 and not row.spacing_m:
            raise FieldError(f"{where}.spacing_m", "is missing, and there are several openings")
        for offset in (row.offset_m + number * row.spacing_m for number in range(max(1, row.count))):
            if max(offset + row.width_m - length_m, row.sill_m + row.height_m - heights_m[row.storey - 1]) > _SLACK_M:
                raise FieldError(where, f"it runs past the end or the top of wall {wall.name}")
            by_storey[row.storey].append((where, Opening(offset, row.width_m, row.sill_m, row.height_m)))
    for openings in by_storey.values():
        for (first, a), (second, b) in combinations(openings, 2):
            across = min(a.offset_m + a.width_m, b.offset_m + b.width_m) - max(a.offset_m, b.offset_m)
            if min(across, min(a.sill_m + a.height_m, b.sill_m + b.height_m) - max(a.sill_m, b.sill_m)) > _SLACK_M:
                raise FieldError(
                    second, f"it overlaps {'the next of its row' if first == second else first} in wall {wall.name}"
                )
    return {storey: tuple(opening for _, opening in openings) for storey, openings in by_storey.items()}
