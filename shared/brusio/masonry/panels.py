"""The values of the panel law's parameters, for the panels of a model or for one pier alone.

`kernel/panel_law.py` describes the law, and `kernel/records.py` says what each parameter means.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.masonry.kernel.lone_panels import shears_along, strengths_under_gravity
from brusio.masonry.kernel.records import FAILURE_SET, PANEL_LAW
from brusio.masonry.kernel.strength import TENSILE_OVER_SHEAR_STRENGTH, spandrel_strength
from brusio.masonry.materials import Masonry
from brusio.masonry.model import BEAM, BODY, MASS, MEMBRANE, PANEL, PIER, SPANDREL, TIE, FrameModel, Law

# k0 and kr, which Sivori (2021, §4.5.2) assumes for the stone of Pizzoli's town hall.
_CRACKING_SHARE = 0.7
_SECANT_RATIO = 1.75

# Sivori 2021, Table 4.11, for the same stone, in the order of `FAILURE_SET`. Where it gives no c4, that is 0 here.
# The θ are drifts: `_set_multilinear` turns them into the sways that `FAILURE_SET` holds.
# fmt: off
#                       θ3      θ4     θ5     β3   β4   c1   c2   c3   c4
_PIER_IN_SHEAR =       (0.0045, 0.007, 0.009, 0.6, 0.1, 0.8, 0.8, 0.0, 0.0)
_PIER_IN_FLEXURE =     (0.006,  0.008, 0.011, 1.0, 0.8, 0.9, 0.8, 0.6, 0.5)
_SPANDREL_IN_SHEAR =   (np.nan, 0.004, 0.007, 0.7, 0.7, 0.2, 0.0, 0.3, 0.0)
_SPANDREL_IN_FLEXURE = (0.006,  0.008, 0.012, 1.0, 0.7, 0.2, 0.0, 0.3, 0.8)
# fmt: on
# For a spandrel in shear the table has no θ3, but a ductility: θ3 over the drift at Vy.
_SPANDREL_DUCTILITY = 4.0

_DROPS = ("level3_sway", "level4_sway", "level5_sway")
# A drift, or a sway in m, that no analysis reaches.
_NEVER = 1e9
# H0/H of a pier that is held against turning at both ends.
_FIXED_ENDS = 0.5
# Damage is measured against the strength under gravity, so a pier that gravity leaves in tension still needs one. These
# floors, for a building's pier and for one alone, are this project's own choices.
_LEAST_STRENGTH_PA = 1e3
_LEAST_LONE_STRENGTH_N = 1.0


def laws_of(model: FrameModel, gravity_compression: Floats) -> np.ndarray:
    """The table of `PANEL_LAW` that the kernels read, by panel. The compressions are in N, by panel."""
    panels = model.panels
    laws = np.zeros(len(panels), PANEL_LAW)
    laws["stiffness"] = model.panel_stiffnesses()[:, 1]
    laws["length"] = panels["length"]
    laws["height"] = model.panel_heights_m
    laws["area"] = panels["length"] * panels["thickness"]
    laws["compressive_strength"] = panels["compressive_strength"]
    laws["tensile_strength"] = TENSILE_OVER_SHEAR_STRENGTH * panels["shear_strength"]
    laws["cohesion"] = panels["cohesion"]
    laws["gravity_force"] = gravity_compression
    _set_spandrel_strengths(laws, panels)

    if model.law is Law.MULTILINEAR:
        _set_multilinear(laws, panels, model.unloading_exponent)
    elif model.law is Law.BILINEAR:
        _set_bilinear(laws, *model.drift_limits)
    else:
        _set_bilinear(laws, _NEVER, _NEVER)
    _keep_beams_elastic(laws, panels)

    laws["gravity_strength"] = np.maximum(strengths_under_gravity(laws, _FIXED_ENDS), _LEAST_STRENGTH_PA * laws["area"])
    if model.law is Law.ELASTOPLASTIC:
        laws["fixed_strength"] = laws["gravity_strength"]
    return laws


def _set_spandrel_strengths(laws: np.ndarray, panels: np.ndarray) -> None:
    """Give spandrels their strength, which does not follow the axial force."""
    spandrels = panels["kind"] == SPANDREL
    if not spandrels.any():
        return
    strengths, flexure_shares = spandrel_strength(panels[spandrels], laws["height"][spandrels])
    laws["fixed_strength"][spandrels] = strengths
    laws["fixed_flexure_share"][spandrels] = flexure_shares


def _set_multilinear(laws: np.ndarray, panels: np.ndarray, unloading_exponent: float | None) -> None:
    """Set the parameters of Table 4.11. An `unloading_exponent` replaces the piers' c1."""
    spandrels = panels["kind"] == SPANDREL
    laws["cracking_share"] = _CRACKING_SHARE
    laws["secant_ratio"] = _SECANT_RATIO
    laws["peak_oriented"] = 1
    in_shear = laws["in_shear"]
    in_flexure = laws["in_flexure"]
    in_shear[:] = np.array(_PIER_IN_SHEAR, FAILURE_SET)
    in_flexure[:] = np.array(_PIER_IN_FLEXURE, FAILURE_SET)
    in_shear[spandrels] = np.array(_SPANDREL_IN_SHEAR, FAILURE_SET)
    in_flexure[spandrels] = np.array(_SPANDREL_IN_FLEXURE, FAILURE_SET)
    # The table has drifts, and the law takes sways.
    for drop in _DROPS:
        in_shear[drop] *= laws["height"]
        in_flexure[drop] *= laws["height"]

    # A spandrel yields at a sway of kr·Vy/kel. Its θ3 is kept within θ4, so that the drops stay in order.
    ductile_sways = _SPANDREL_DUCTILITY * _SECANT_RATIO * laws["fixed_strength"] / laws["stiffness"]
    in_shear["level3_sway"][spandrels] = np.minimum(ductile_sways, in_shear["level4_sway"])[spandrels]

    if unloading_exponent is not None:
        piers = panels["kind"] == PIER
        in_shear["unloading_exponent"][piers] = unloading_exponent
        in_flexure["unloading_exponent"][piers] = unloading_exponent


def _set_bilinear(laws: np.ndarray, shear_drift_limit: float, flexure_drift_limit: float) -> None:
    """Set the law of Snoj (2012, §3.1): elastic up to Vy, with all three drops at one drift.

    Each β and each c stays 0, and so does `peak_oriented`. So the panel unloads and reloads at kel.
    """
    laws["cracking_share"] = 1
    laws["secant_ratio"] = 1
    for drop in _DROPS:
        laws["in_shear"][drop] = shear_drift_limit * laws["height"]
        laws["in_flexure"][drop] = flexure_drift_limit * laws["height"]


def _keep_beams_elastic(laws: np.ndarray, panels: np.ndarray) -> None:
    """Put the strength and the drops of beams out of reach."""
    beams = panels["kind"] == BEAM
    if not beams.any():
        return
    # This is the elastic shear at a sway that is never reached.
    laws["fixed_strength"][beams] = _NEVER * laws["stiffness"][beams]
    sways = _NEVER * laws["height"][beams]
    for drop in _DROPS:
        laws["in_shear"][drop][beams] = sways
        laws["in_flexure"][drop][beams] = sways


@dataclass(frozen=True)
class Pier:
    """One pier alone, as in a laboratory. `length_m` is along its wall, and `compression_n` is its axial force.

    `shear_span` is the distance to zero moment over the height: ½ if held at both ends, and 1 if free at the top.
    `unloading_exponent` replaces the multilinear law's published c1.
    """

    length_m: float
    thickness_m: float
    height_m: float
    masonry: Masonry
    compression_n: float
    shear_span: float = _FIXED_ENDS
    law: Law = Law.MULTILINEAR
    unloading_exponent: float | None = None

    def strength_n(self) -> float:
        """The least of its strengths in flexure, diagonal cracking and, if its masonry has cohesion, sliding, in N.

        `kernel/strength.py` has the formulas and their sources.
        """
        return float(strengths_under_gravity(self._laws(), self.shear_span)[0])

    def shears_n(self, drifts: ArrayLike, compressions_n: ArrayLike | None = None) -> Floats:
        """Its shear in N at each step of a history of drifts, which are the top's displacement over the height.

        `compressions_n` has the axial force at each step, if that changes.
        """
        if compressions_n is None:
            compressions_n = self.compression_n
        sways_m = np.asarray(drifts, float).reshape(-1, 1) * self.height_m
        axial_forces_n = np.asarray(compressions_n, float).reshape(-1, 1)
        return shears_along(self._laws(), sways_m, axial_forces_n, self.shear_span)[:, 0]

    def _laws(self) -> np.ndarray:
        """A table of `PANEL_LAW` with this pier alone in it."""
        model = self._model()
        laws = laws_of(model, np.array([self.compression_n]))
        # In a building the ends' turning is no part of the sway. Here it is part of the top's displacement.
        # The moment at mid-height, V·(H0 − H/2), turns the top from the fixed base, and that turn times H/2 is added.
        _, sway_stiffness, bending_stiffness = model.panel_stiffnesses()[0]
        turning_flexibility = (self.shear_span - _FIXED_ENDS) * self.height_m**2 / (2 * bending_stiffness)
        laws["stiffness"] = 1 / (1 / sway_stiffness + turning_flexibility)
        laws["gravity_strength"] = max(strengths_under_gravity(laws, self.shear_span)[0], _LEAST_LONE_STRENGTH_N)
        return laws

    def _model(self) -> FrameModel:
        """A model that has this pier and nothing else, not even bodies to join it to."""
        panels = np.zeros(1, PANEL)
        panels["kind"] = PIER
        panels["ends"] = [(0, 0, 0), (0, 0, self.height_m)]
        panels["length"] = self.length_m
        panels["thickness"] = self.thickness_m
        for name in ("elastic_modulus", "shear_modulus", "compressive_strength", "shear_strength", "cohesion"):
            panels[name] = getattr(self.masonry, name)
        return FrameModel(
            bodies=np.zeros(0, BODY),
            panels=panels,
            ties=np.zeros(0, TIE),
            membranes=np.zeros(0, MEMBRANE),
            masses=np.zeros(0, MASS),
            wall_names=(),
            material_names=(),
            levels_m=np.zeros(1),
            law=self.law,
            unloading_exponent=self.unloading_exponent,
        )
