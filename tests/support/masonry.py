"""Masonry models for tests and benchmarks: the demonstration's town hall, a small box, and random buildings."""

from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from brusio import Opening, Sensor, load_building
from brusio.demo import town_hall as demo
from brusio.documents.masonry_survey import floors_of, walls_of
from brusio.hazard import ntc_spectrum
from brusio.hazard.library import paired_motions, prepared
from brusio.masonry import TYPOLOGIES, Floor, Masonry, Wall, mesh
from brusio.modal import Mode
from brusio.readers.source import files_under
from brusio.signals import parse_unit
from brusio.updating import calibrate

STONE = Masonry(1.74e9, 5.8e8, 3.2e6, 6.5e4, 2100, name="stone")
SPECTRUM = ntc_spectrum(0.26, 2.36, 0.35, "B")
HALL = load_building(str(files("brusio.demo") / "town-hall.yaml")).building
HALL_SENSORS = [
    Sensor(s.channel, s.storey, (s.at_m.x, s.at_m.y), (1, 0) if s.channel.endswith("E") else (0, 1))
    for s in HALL.sensors
]
# Sivori 2021, §4.5.2.
HALL_FLOOR_N_M = 2.74e8


def turned(walls, floors, angle):
    matrix = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return (
        [replace(w, start_m=tuple(w.start_m @ matrix), end_m=tuple(w.end_m @ matrix)) for w in walls],
        [replace(floor, outlines_m=tuple(outline @ matrix for outline in floor.outlines_m)) for floor in floors],
    )


def hall_survey():
    return walls_of(HALL), [replace(floor, shear_stiffness_n_m=HALL_FLOOR_N_M) for floor in floors_of(HALL)]


@cache
def hall():
    return mesh(*hall_survey())


def pizzoli_modes():
    """The measured frequencies, with the demonstration's invented shapes."""
    shapes = demo.mode_shapes(HALL)
    return [Mode(f, 0.02, shape.astype(complex)) for f, shape in zip(demo.FREQUENCIES_HZ, shapes, strict=True)]


@cache
def calibrated_hall():
    return calibrate(hall(), HALL_SENSORS, pizzoli_modes()).model


def box_survey(storeys=2, openings=True, **floor):
    corners = np.array([(0, 0), (9, 0), (9, 6), (0, 6)], float)
    windows = {n: (Opening(1.2, 1.1, 0.9, 1.4), Opening(3.9, 1.1, 0.9, 1.4)) for n in range(1, storeys + 1) if openings}
    walls = [
        Wall(name, tuple(corners[n]), tuple(corners[(n + 1) % 4]), STONE, (0.5,) * storeys, windows)
        for n, name in enumerate(("south", "east", "north", "west"))
    ]
    return walls, [Floor(3.2, (corners,), 400 * 54, **({"ring_beam": True} | floor))] * storeys


@cache
def box():
    return mesh(*box_survey(shear_stiffness_n_m=5e8))


def random_survey(seed):
    """A skewed or L-shaped plan of one to four storeys, with openings that do not line up and walls that stop short."""
    random = np.random.default_rng(seed)
    length, width, count = random.uniform(9, 24), random.uniform(7, 13), int(random.integers(1, 5))
    if random.random() < 0.5:
        x, y = random.uniform(0.4, 0.7, 2) * (length, width)
        corners = np.array([(0, 0), (length, 0), (length, y), (x, y), (x, width), (0, width)])
        inner = [((x, 0), (x, y)), ((0, y), (x, y))]
    else:
        corners = np.array([(0, 0), (length, 0), (length - random.uniform(0, 2), width), (random.uniform(0, 2), width)])
        inner = [((x, 0), (x, width)) for x in length * (np.array([0.35, 0.65]) + random.uniform(-0.05, 0.05, 2))]
    masonry, heights = (
        list(TYPOLOGIES.values())[random.integers(1, 8)].at(random.random()),
        random.uniform(2.9, 4, count),
    )
    walls = []
    for number, (start, end) in enumerate([*zip(corners, np.roll(corners, -1, axis=0), strict=True), *inner]):
        storeys = count if number < len(corners) else int(random.integers(1, count + 1))
        thickness = random.uniform(0.35, 0.5) + 0.07 * np.arange(count)[::-1][:storeys]
        span = float(np.linalg.norm(np.subtract(end, start)))
        openings = {n + 1: _random_openings(random, span, heights[n]) for n in range(storeys)}
        walls.append(Wall(f"w{number}", tuple(start), tuple(end), masonry, tuple(thickness), openings))
    stiffness, span_deg = random.choice([None, 1e7, 1e8, 1e9]), random.choice([None, 0.0, 90.0])
    mass_kg = random.uniform(150, 500) * length * width
    return walls, [Floor(h, (corners,), mass_kg, stiffness, None, span_deg, random.random() < 0.5) for h in heights]


def _random_openings(random, span, height):
    found, offset = [], random.uniform(0.8, 2.5)
    while offset + (width := random.uniform(0.8, 1.6)) < span - 0.7:
        sill = random.choice([0.0, 0.9], p=[0.2, 0.8])
        found.append(Opening(offset, width, sill, random.uniform(2.1, height - 0.6) - sill))
        offset += width + random.uniform(0.9, 3)
    return tuple(found)


@cache
def real_motions(data):
    sources = files_under(data / "ground-motions", "ground-motions")
    return [prepared(motion) for motion in paired_motions(sources, 200.0, parse_unit("m/s2"))[0]]


def scaled(motion, factor):
    return replace(motion, components=factor * motion.components)
