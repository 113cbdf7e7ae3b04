"""Infilled frames for tests and benchmarks, and the specimens of FRESCO (Vanian and Rousakis 2025) as such frames."""

import csv
import re
from itertools import product

import numpy as np

from brusio import Polygon, Sensor, Storey
from brusio.infills import Section
from brusio.infills.layout import FrameLayout, Infill, InfillClass, Member
from brusio.infills.nonlinear import NonlinearFrame
from brusio.infills.tabulation import infilled_frame
from brusio.infills.vibration import infilled_modes, sensor_readings
from brusio.masonry import PushoverCase
from brusio.modal import Mode

BRICK = InfillClass("brick", 0.12, 1000, 3e9)
COLUMN, BEAM = Member(Section(0.4, 0.4)), Member(Section(0.3, 0.5))


def layout(grid=((0, 5), (0, 4)), storeys=1, height_m=3.2, column=COLUMN, beam=BEAM, infill=BRICK, **facts):
    """With an infill in every outer span."""
    heights = dict.fromkeys(range(1, storeys + 1), height_m)
    found = FrameLayout(
        grid, heights, dict.fromkeys(product(heights, product(*(range(len(g)) for g in grid))), column), **facts
    )
    for span in (span for storey in heights for span in found.spans(storey)):
        found.beams[span] = beam
        if infill and any(span[1][n] == span[2][n] in (0, len(grid[n]) - 1) for n in (0, 1)):
            found.infills[span] = Infill(infill)
    return found


def frame(found, mass_kg=None):
    x, y = (lines[-1] for lines in found.grid_m)
    floor = Polygon.uniform([[0, 0], [x, 0], [x, y], [0, y]], mass_kg or 1000 * x * y)
    return infilled_frame(found, [Storey(height, (floor,)) for height in found.heights_m.values()])


def six_storeys():
    return frame(layout(((0, 5, 10, 15, 20), (0, 5, 10)), 6, column=Member(Section(0.45, 0.45), 0.015)))


def measured(model, seed=0, count=5):
    """Sensors at two corners of each floor, and simulated modes with 0.5 % of noise on frequencies and 2 % on
    shapes.
    """
    random, far = np.random.default_rng(seed), tuple(model.members["ends"].max(axis=(0, 1))[:2])
    sensors = [
        Sensor("", int(n), at, way) for n in model.floors["storey"] for at in ((0, 0), far) for way in ((1, 0), (0, 1))
    ]
    modes = infilled_modes(model)
    shapes = (sensor_readings(model, sensors) @ modes.vectors).T[:count]
    return sensors, [
        Mode(f * random.normal(1, 0.005), 0.02, shape / np.abs(shape).max() + random.normal(0, 0.02, len(shape)) + 0j)
        for f, shape in zip(modes.frequencies_hz, shapes, strict=False)
    ]


def specimens(data):
    """Solid, of one leaf, bonded to the frame, never strengthened or repaired, with both strengths of the
    masonry and a peak.
    """
    with (data / "infilled-frames" / "fresco_v1.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))[1:]
    needed = (
        "inf_assembly_compressive_strength_height",
        "inf_assembly_compressive_strength_diagonal",
        "glb_peak_lateral_load",
    )
    return [
        row
        for row in rows
        if (row["inf_type"], row["inf_opn_type"], row["inf_inff_intfc"]) == ("one_wythe", "none", "mortar_bond")
        and re.match(r"none|No retrofit|Not applicable", row["retrofit_techniques"])
        and all(float(row[key]) > 0 for key in needed)
    ]


def _member(row, name, width, depth):
    bars = (row[f"{name}_long_reinf_{place}"].split("#") for place in ("corner", "top", "mid", "bot"))
    area = sum(float(count) * np.pi * float(diameter) ** 2 / 4 for count, diameter in bars)
    return Member(
        Section(float(row[width]) / 1e3, float(row[depth]) / 1e3), area / float(row[width]) / float(row[depth])
    )


def predicted_over_measured(row):
    """The peak of a pushover of two such frames side by side, halved.

    The masonry's modulus is 550 times its strength. No specimen states a sliding strength, so none slides.
    """
    number = {key: float(value) for key, value in row.items() if re.fullmatch(r"[\d.]+", value)}
    vertical, diagonal = (1e6 * number[f"inf_assembly_compressive_strength_{way}"] for way in ("height", "diagonal"))
    infill = InfillClass("", number["inf_ut"] / 1e3, 1000, 550 * vertical, strengths=(vertical, np.inf, diagonal))
    span = (number["frm_l"] - number["col_h"]) / 1e3
    materials = {
        "concrete_modulus": 1e9 * (number["Ec"] or 4.7 * number["fc"] ** 0.5),
        "concrete_strength": 1e6 * number["fc"],
        "steel_strength": 1e6 * number["fy"],
    }
    members = _member(row, "col", "col_d", "col_h"), _member(row, "bm", "bm_t", "bm_h")
    found = layout(((0, span), (0, span)), 1, number["frm_h"] / 1e3, *members, infill, **materials)
    load_kn = 4 * number["inp_column_vertical_load"] + 2 * span * number["inp_beam_vertical_load"]
    pushed = NonlinearFrame(frame(found, max(100, load_kn / 9.81e-3))).push(PushoverCase(0))
    return pushed.base_shear_n.max() / 2e3 / number["glb_peak_lateral_load"]
