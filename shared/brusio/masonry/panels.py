"""The parameters of each panel's law, and single panels taken along a path."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.masonry.kernel import lanes, panel_law
from brusio.masonry.kernel.loops import drive_panels
from brusio.masonry.materials import Masonry
from brusio.masonry.model import BEAM, PANEL, PIER, SPANDREL, FrameModel, Law

K0, KR = 0.7, 1.75
_SPANDREL_DUCTILITY = 4.0
_NEVER = 1e9
# Sivori 2021, Table 4.11. The first drift of a spandrel in shear follows from its ductility.
# fmt: off
_SETS = {
    #                         θ3      θ4     θ5     β3   β4   c1   c2   c3   c4
    ("pier", "shear"):       (0.0045, 0.007, 0.009, 0.6, 0.1, 0.8, 0.8, 0.0, 0.0),
    ("pier", "flexure"):     (0.006,  0.008, 0.011, 1.0, 0.8, 0.9, 0.8, 0.6, 0.5),
    ("spandrel", "shear"):   (0.0,    0.004, 0.007, 0.7, 0.7, 0.2, 0.0, 0.3, 0.0),
    ("spandrel", "flexure"): (0.006,  0.008, 0.012, 1.0, 0.7, 0.2, 0.0, 0.3, 0.8),
}
# fmt: on


def spandrel_strengths(panels: np.ndarray, spans_m: Floats) -> tuple[Floats, Floats]:
    """In shear and in flexure, in N. With no tie, the units' interlocking holds half the depth at the joints'
    cohesion.
    """
    area = panels["length"] * panels["thickness"]
    cohesion = np.where(panels["cohesion"] > 0, panels["cohesion"], panels["shear_strength"])
    crushing = 0.5 * panels["compressive_strength"] * area
    pull = np.minimum(np.maximum(panels["tie_capacity"], 0.5 * cohesion * area), 0.4 * crushing)
    return area * cohesion, pull * panels["length"] * (1 - pull / (0.85 * crushing)) / spans_m


def laws_of(model: FrameModel, gravity_compression: Floats) -> np.ndarray:
    """The table that the kernels read."""
    panels, heights = model.panels, model.panel_heights_m
    laws, spandrel = np.zeros(len(panels), panel_law.PANEL), panels["kind"] == SPANDREL
    laws["stiffness"], laws["gravity_force"] = model.panel_stiffnesses()[:, 1], gravity_compression
    laws["length"], laws["height"], laws["area"] = panels["length"], heights, panels["length"] * panels["thickness"]
    laws["compressive"], laws["tensile"], laws["cohesion"] = (
        panels["compressive_strength"],
        1.5 * panels["shear_strength"],
        panels["cohesion"],
    )
    in_shear, in_flexure = spandrel_strengths(panels[spandrel], heights[spandrel])
    laws["fixed_strength"][spandrel] = np.minimum(in_shear, in_flexure)
    laws["fixed_flexure_share"][spandrel] = np.clip(0.5 + 5 * (in_shear / in_flexure - 1), 0, 1)
    laws["fixed_strength"][panels["kind"] == BEAM] = _NEVER * laws["stiffness"][panels["kind"] == BEAM]
    _fill_sets(laws, model)
    laws["gravity_strength"] = 1.0
    path = np.column_stack([np.zeros(len(laws)), gravity_compression, np.zeros(len(laws))])[None]
    # A pier that gravity leaves in tension still needs a scale for its damage.
    laws["gravity_strength"] = np.maximum(_driven(laws, path)[0, :, 1], 1e3 * laws["area"])
    if model.law is Law.ELASTOPLASTIC:
        laws["fixed_strength"] = laws["gravity_strength"]
    return laws


def _fill_sets(laws: np.ndarray, model: FrameModel) -> None:
    kinds, full = model.panels["kind"], model.law is Law.MULTILINEAR
    laws["k0"], laws["kr"], laws["peak_oriented"] = (K0, KR, 1) if full else (1, 1, 0)
    for failure, limit in zip(("shear", "flexure"), model.drift_limits, strict=True):
        values = np.where((kinds == SPANDREL)[:, None], _SETS["spandrel", failure], _SETS["pier", failure])
        if not full:
            values[:] = [limit if model.law is Law.BILINEAR else _NEVER] * 3 + [0] * 6
        values[kinds == BEAM, :3] = _NEVER
        values[:, :3] *= laws["height"][:, None]
        ductile = np.minimum(_SPANDREL_DUCTILITY * KR * laws["fixed_strength"] / laws["stiffness"], values[:, 1])
        values[:, 0] = np.where(values[:, 0] > 0, values[:, 0], ductile)
        for name, column in zip(panel_law.FAILURE_SET.names or (), values.T, strict=True):
            laws[failure][name] = column
        if full and model.unloading_exponent is not None:
            laws[failure]["c1"][kinds == PIER] = model.unloading_exponent


def _driven(laws: np.ndarray, path: Floats) -> Floats:
    state, found = lanes.rows(len(laws) * panel_law.STATE_ROWS), np.zeros((*path.shape[:2], 2, lanes.WIDTH))
    panel_law.reset(laws, state)
    drive_panels(laws, state, np.repeat(path[..., None].astype(float), lanes.WIDTH, axis=3), found)
    return found[..., 0]


@dataclass(frozen=True)
class Pier:
    """One pier alone.

    `shear_span` is the distance to zero moment over the height: ½ if held at both ends, 1 if free.
    """

    length_m: float
    thickness_m: float
    height_m: float
    masonry: Masonry
    compression_n: float
    shear_span: float = 0.5
    law: Law = Law.MULTILINEAR
    unloading_exponent: float | None = None

    def strength_n(self) -> float:
        return float(self._along(np.zeros(1), None)[0, 1])

    def shears_n(self, drifts: ArrayLike, compressions_n: ArrayLike | None = None) -> Floats:
        """Along a history of top displacement over height, under a constant or a changing axial force."""
        return self._along(np.asarray(drifts, float), compressions_n)[:, 0]

    def _along(self, drifts: Floats, compressions_n: ArrayLike | None) -> Floats:
        panel = np.zeros(1, PANEL)
        panel["ends"][0, 1, 2], panel["length"], panel["thickness"] = self.height_m, self.length_m, self.thickness_m
        for name in ("elastic_modulus", "shear_modulus", "compressive_strength", "shear_strength", "cohesion"):
            panel[name] = getattr(self.masonry, name)
        model = FrameModel(
            panel, panel, panel, panel, panel, (), (), np.zeros(1), self.law, unloading_exponent=self.unloading_exponent
        )
        laws, (_, sway, bending) = laws_of(model, np.array([self.compression_n])), model.panel_stiffnesses()[0]
        laws["stiffness"] = 1 / (1 / sway + (self.shear_span - 0.5) * self.height_m**2 / (2 * bending))
        path = np.zeros((len(drifts), 1, 3))
        path[:, 0, 1:] = self.compression_n, self.shear_span - 0.5
        laws["gravity_strength"] = max(_driven(laws, path[:1])[0, 0, 1], 1.0)
        path[:, 0, 0] = drifts * self.height_m
        path[:, 0, 1] = self.compression_n if compressions_n is None else compressions_n
        return _driven(laws, path)[:, 0]
