"""A building's materials, walls and floors as the masonry model wants them."""

from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, optional, short_name
from brusio.documents.surveys import each_storey, storeys_of
from brusio.documents.walls import density_of, wall_storeys
from brusio.masonry.description import Floor, Wall
from brusio.masonry.materials import TYPOLOGIES, Masonry
from brusio.masses import with_walls
from brusio.survey import Polygon, Storey

_PROPERTIES = ("elastic_modulus", "shear_modulus", "compressive_strength", "shear_strength")


def masonry_of(material: pb.Material, field: str) -> Masonry:
    """What is given, and otherwise the middle of the typology's range."""
    given = {
        name: 1e6 * value
        for name in (*_PROPERTIES, "cohesion")
        if (value := optional(material, f"{name}_mpa")) is not None
    }
    given["density"] = density_of(material, field)
    if material.typology:
        return replace(TYPOLOGIES[short_name(pb.Typology, material.typology)].at(name=material.name), **given)
    if missing := [name for name in _PROPERTIES if name not in given]:
        raise FieldError(f"{field}.{missing[0]}_mpa", "is missing; a model needs it, or else the material's typology")
    return Masonry(name=material.name, **given)


def walls_of(building: pb.Building) -> list[Wall]:
    heights = [storey.height_m for _, storey in each_storey(building)]
    fields = {material.name: (material, f"materials[{index}]") for index, material in enumerate(building.materials)}
    parts, walls = iter(wall_storeys(building, heights)), []
    for wall in building.walls:
        own = [next(parts) for _ in wall.thickness_m]
        openings, ties = (
            {part.storey: part.openings for part in own},
            {tie.storey: 1e3 * tie.capacity_kn for tie in wall.ties},
        )
        walls.append(
            Wall(
                wall.name,
                own[0].start_m,
                own[0].end_m,
                masonry_of(*fields[wall.material]),
                tuple(wall.thickness_m),
                openings,
                ties,
            )
        )
    return walls


def floors_of(building: pb.Building) -> list[Floor]:
    """A floor's mass is its storey's less the walls' share, so the model and SMAV always weigh the same."""
    described, storeys, floors = each_storey(building), storeys_of(building), []
    heights = [storey.height_m for storey in storeys]
    walls = wall_storeys(building, heights)
    for level, ((field, given), storey) in enumerate(zip(described, storeys, strict=True), 1):
        weightless = Storey(storey.height_m, (Polygon.uniform(storey.polygons[0].outline_m, 1e-9),))
        mass_kg = storey.whole.mass_kg - with_walls(weightless, level, walls, heights).whole.mass_kg
        if mass_kg <= 0:
            raise FieldError(
                f"{field}.mass_kg", f"it is {-mass_kg:,.0f} kg less than the storey's share of the walls alone"
            )
        floor, outlines = given.floor, tuple(polygon.outline_m for polygon in storey.polygons)
        axial = tuple(np.resize(floor.axial_stiffness_n_m, 2).tolist()) if floor.axial_stiffness_n_m else None
        floors.append(
            Floor(
                storey.height_m,
                outlines,
                mass_kg,
                optional(floor, "shear_stiffness_n_m"),
                axial,
                optional(floor, "span_deg"),
                floor.ring_beam,
            )
        )
    return floors
