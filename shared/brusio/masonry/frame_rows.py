"""The tables of an equivalent frame while they are being filled, by the mesher or by a reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from brusio.arrays import Floats, table_of
from brusio.masonry.model import BODY, MASS, MEMBRANE, NO_WALL, PANEL, TIE, FrameModel

Vector = Floats | Sequence[float]
"""A point or a direction in space."""

UP = (0.0, 0.0, 1.0)


@dataclass
class FrameRows:
    """The rows of each table so far. A row maps the names of the fields in `model.py` to their values."""

    bodies: list[dict[str, object]] = field(default_factory=list)
    panels: list[dict[str, object]] = field(default_factory=list)
    ties: list[dict[str, object]] = field(default_factory=list)
    membranes: list[dict[str, object]] = field(default_factory=list)
    masses: list[dict[str, object]] = field(default_factory=list)

    def add_body(self, position: Vector, *, level: int, wall: int = NO_WALL, angle: float = 0.0) -> int:
        """Add a free node of a wall, or with no wall a point of a floor, and return its index."""
        self.bodies.append(
            {"position": position, "wall": wall, "angle": angle, "level": level, "fixed": (False, False, False)}
        )
        return len(self.bodies) - 1

    def fix(self, body: int, held: tuple[bool, bool, bool] = (True, True, True)) -> None:
        """Hold some of a body's three movements, or all of them."""
        self.bodies[body]["fixed"] = held

    def add_tie(self, first: int, second: int, point: Vector, direction: Vector) -> None:
        """Make two bodies move alike at a point, in one direction."""
        self.ties.append({"bodies": (first, second), "point": point, "direction": direction})

    def add_inertia(self, body: int, point: Vector, mass_kg: float, *, of_floor: bool = False) -> None:
        """Add a mass that moves horizontally with a body, and has no weight."""
        self.masses.append({"body": body, "point": point, "horizontal": mass_kg, "vertical": 0.0, "of_floor": of_floor})

    def add_weight(self, body: int, point: Vector, mass_kg: float, *, of_floor: bool = False) -> None:
        """Add a mass that rests on a body, and moves only vertically with it."""
        self.masses.append({"body": body, "point": point, "horizontal": 0.0, "vertical": mass_kg, "of_floor": of_floor})

    def model(self, wall_names: Sequence[str], material_names: Sequence[str], levels_m: Floats) -> FrameModel:
        """The frame that has these rows, with the default law and no warnings."""
        return FrameModel(
            bodies=table_of(BODY, self.bodies),
            panels=table_of(PANEL, self.panels),
            ties=table_of(TIE, self.ties),
            membranes=table_of(MEMBRANE, self.membranes),
            masses=table_of(MASS, self.masses),
            wall_names=tuple(wall_names),
            material_names=tuple(material_names),
            levels_m=levels_m,
        )
