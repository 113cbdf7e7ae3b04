"""An infilled concrete frame with rigid floors, as plain tables that any engine can read. All is in SI units.

The tables are stored as they are, so the names, types and order of their columns must not change.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.infills.bay import Bay, Section
from brusio.infills.plate import POISSON
from brusio.infills.strut import LEAST_STIFFNESS, Strut, drift_at

FLOOR = np.dtype(
    [
        ("centre", float, (2,)),  # The x and y of its centre of mass.
        ("storey", int),
        ("level", float),  # Its height above the ground.
        ("mass", float),
        ("inertia", float),  # About the vertical through its centre of mass.
    ]
)
"""The floor on top of a storey. That of storey 0 is the roof of a basement."""

MEMBER = np.dtype(
    [
        ("ends", float, (2, 3)),  # The x, y and z of each end. A column's foot is first.
        ("moments", float, (2,)),  # At which its hinges yield, in the plane of its depth and in that of its width.
        ("storey", int),
        ("is_column", int),
        ("width", float),
        ("depth", float),  # A column's is along x, and a beam's is upright.
        ("modulus", float),
        ("weight", float),  # The load that a column's head takes from its own floor.
    ]
)
"""A column or a beam, between the centres of its joints."""

WALL = np.dtype(
    [
        ("ends", float, (2, 3)),  # A lower corner and the opposite upper one.
        ("storey", int),
        ("thickness", float),
        ("modulus", float),
    ]
)
"""One storey of a concrete wall."""

INFILL = np.dtype(
    [
        ("ends", float, (2, 3)),  # A lower corner and the opposite upper one, on the frame's centre lines.
        ("column", float, (2,)),  # The mean width of its columns, and their mean depth in its plane.
        ("beam", float, (2,)),  # The width and the depth of the beam over it.
        ("opening", float, (4,)),  # The offset, width, sill and height of its opening.
        ("storey", int),
        ("line", int),  # An index into the model's `line_names`.
        ("infill_class", int),  # An index into the model's `class_names`.
        ("thickness", float),
        ("density", float),
        ("modulus", float),
        ("width_ratio", float),  # The strut's w/d in ambient vibration.
        ("opening_factor", float),  # The share of the strut that its opening leaves.
        ("lift", float),  # How far a wall beside it lifts the strut's end, over the storey's sway.
        ("strength", float),  # This and the next two are its `Strut`.
        ("peak_strain", float),
        ("ultimate_strain", float),
        ("strength_ratio", float),  # The w/d on which the strength acts.
        ("concrete_modulus", float),
        ("column_load", float),  # The mean compression of its columns under gravity.
    ]
)
"""An infill panel, with what its strut needs to know of the frame around it."""

# A rectangle's area over its shear area.
_SHEAR_FACTOR = 1.2


def bay_of(infill: np.void) -> Bay:
    """The bay of one row of `INFILL`."""
    along_x, along_y, rise = infill["ends"][1] - infill["ends"][0]
    return Bay(
        span_m=math.hypot(along_x, along_y),
        height_m=float(rise),
        column=Section(*infill["column"].tolist()),
        beam=Section(*infill["beam"].tolist()),
        concrete_modulus=float(infill["concrete_modulus"]),
        thickness_m=float(infill["thickness"]),
        infill_modulus=float(infill["modulus"]),
        column_load_n=float(infill["column_load"]),
    )


def strut_of(infill: np.void) -> Strut:
    """The strut of one row of `INFILL`."""
    return Strut(
        strength=float(infill["strength"]),
        peak_strain=float(infill["peak_strain"]),
        ultimate_strain=float(infill["ultimate_strain"]),
    )


def initial_modulus(infill: np.void) -> float:
    """The modulus in Pa that makes a nonlinear strut, on the width of its strength, as stiff as the ambient one."""
    return float(infill["modulus"] * infill["width_ratio"] / infill["strength_ratio"])


def limit_drifts(infill: np.void) -> Floats:
    """The storey drifts at which a panel reaches its operational, its damage and its ultimate limit state."""
    bay = bay_of(infill)
    return drift_at(strut_of(infill).limit_strains, bay.span_m / bay.height_m, float(infill["lift"]))


@dataclass(frozen=True, eq=False)
class InfilledFrame:
    """The model: tables of `FLOOR` from the lowest up, of `MEMBER`, of `WALL` and of `INFILL`.

    `line_names` names the grid's lines that have infills, and `class_names` the classes of infill. `as_shells` makes
    the infills shells in linear analyses. Nonlinear ones always take them as struts.
    """

    floors: np.ndarray
    members: np.ndarray
    walls: np.ndarray
    infills: np.ndarray
    line_names: tuple[str, ...]
    class_names: tuple[str, ...]
    as_shells: bool = False

    @property
    def height_m(self) -> float:
        """The height of the roof above the ground."""
        return float(self.floors["level"][-1])

    @property
    def masses(self) -> Floats:
        """The mass of each freedom: along x and y in kg, and about the vertical in kg·m², floor after floor."""
        floors = self.floors
        return np.column_stack([floors["mass"], floors["mass"], floors["inertia"]]).ravel()

    @property
    def masses_above_ground_kg(self) -> Floats:
        """The mass of each floor. A basement's roof counts for none, as in SMAV."""
        return np.asarray(self.floors["mass"] * (self.floors["storey"] > 0))

    @property
    def extent_m(self) -> Floats:
        """The plan's bounding box: a row of the least x and y of any member or wall, and a row of the greatest."""
        ends = np.concatenate([self.members["ends"], self.walls["ends"]])
        in_plan = ends[:, :, :2]
        return np.array([in_plan.min(axis=(0, 1)), in_plan.max(axis=(0, 1))])

    def scaled(
        self,
        *,
        concrete: Floats | float = 1.0,
        walls: Floats | float = 1.0,
        infills: Floats | float = 1.0,
        widths: Floats | float = 1.0,
        mass: Floats | float = 1.0,
    ) -> "InfilledFrame":
        """A copy with factors on it, each either one number or one for every row of its table.

        `concrete`, `walls` and `infills` act on the moduli of the members, the walls and the infills. `widths` acts on
        the struts' ambient w/d, and `mass` on the floors.
        """
        copy = replace(
            self,
            floors=self.floors.copy(),
            members=self.members.copy(),
            walls=self.walls.copy(),
            infills=self.infills.copy(),
        )
        copy.members["modulus"] *= concrete
        copy.walls["modulus"] *= walls
        copy.infills["concrete_modulus"] *= np.mean(concrete)
        copy.infills["modulus"] *= infills
        copy.infills["width_ratio"] *= widths
        copy.floors["mass"] *= mass
        copy.floors["inertia"] *= mass
        return copy

    def with_class_modulus(self, infill_class: int, modulus: float) -> "InfilledFrame":
        """A copy in which every infill of one class has this modulus, in Pa."""
        is_of_class = self.infills["infill_class"] == infill_class
        return self.scaled(infills=np.where(is_of_class, modulus / self.infills["modulus"], 1))

    def with_widths(self, ratios: Floats | float) -> "InfilledFrame":
        """A copy whose struts have this ambient w/d, either one for all or one for each."""
        infills = self.infills.copy()
        infills["width_ratio"] = ratios
        return replace(self, infills=infills)

    def as_struts(self) -> "InfilledFrame":
        """A copy with the struts that nonlinear analyses start from.

        A strut that stands for a shell is as stiff in shear. One that is too soft for Crisafulli's curve is widened.
        """
        infills = self.infills.copy()
        for infill in infills:
            if self.as_shells:
                infill["width_ratio"] = _width_ratio_of_shell(bay_of(infill))
            infill["width_ratio"] = max(infill["width_ratio"], _least_width_ratio(infill))
        return replace(self, infills=infills, as_shells=False)

    def limit_states(self, strains: Floats) -> Integers:
        """For each panel, how many of its three limit states its peak strain has passed."""
        limits = np.reshape([strut_of(infill).limit_strains for infill in self.infills], (-1, 3))
        return np.asarray((strains[:, None] > limits).sum(axis=1))


def _width_ratio_of_shell(bay: Bay) -> float:
    """The w/d at which a strut's horizontal stiffness, E·w·t·L²/D³, equals a panel's in shear, G·t·L/(1.2·h).

    L, h and the diagonal D are between the centre lines.
    """
    diagonal_cubed = math.hypot(bay.span_m, bay.height_m) ** 3
    return diagonal_cubed / (_SHEAR_FACTOR * 2 * (1 + POISSON) * bay.span_m * bay.height_m * bay.diagonal_m)


def _least_width_ratio(infill: np.void) -> float:
    """The ambient w/d at which `initial_modulus` is the least that Crisafulli's curve allows."""
    least_modulus = LEAST_STIFFNESS * infill["strength"] / infill["peak_strain"]
    return float(least_modulus * infill["strength_ratio"] / infill["modulus"])
