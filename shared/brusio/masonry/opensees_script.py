"""An equivalent frame from Brusio, for OpenSeesPy. Run it to print its frequencies, or import it and call `build`.

Units are N, m and kg. Each panel is a force-based Timoshenko beam between rigid offsets, elastic but for its shear,
which is elastoplastic at the strength under gravity. OpenSees has no element with the full masonry law.

`MODEL` holds these lists:

- `bodies`: the rigid nodes of the walls, and the points of the floors, whose `wall` is −1.
- `panels`: the piers, spandrels and beams, each between two bodies.
- `ties`: pairs of bodies that move alike at a point, in one direction.
- `membranes`: the floors' triangles, whose stiffnesses are moduli times thickness.
- `masses`: what moves with each body, horizontally and vertically.
- `roof`: each body of the roof, with its share of the roof's mass.
- `walls`: the walls' names.
"""

import math
from itertools import count
from typing import Any

from brusio.opensees_loader import answer, ops

MODEL: dict[str, Any] = {}

# A rectangular section's area over its shear area.
SHEAR_FACTOR = 1.2

# The rest are Brusio's own numerical choices.
# The stiffness of a spring that stands for a rigid link. It is far above that of any panel.
TIE_N_M = 1e14
# A yielded panel keeps this share of its stiffness in shear, so that it can still be inverted.
HARDENING_RATIO = 1e-6
# The nodes never leave their wall's plane, so a panel's second moments out of it are of no account.
OUT_OF_PLANE_INERTIA_M4 = 1e-3
# A vertical tie is a beam with next to no second moments, so that it acts only along its axis.
TIE_INERTIA_M4 = 1e-20
# Two Gauss points integrate an elastic beam exactly.
GAUSS_POINTS = 2
# The limits on the iterations within a panel, and within a step of each analysis.
PANEL_ITERATIONS = 30
PANEL_TOLERANCE = 1e-8
PUSHOVER_ITERATIONS = 40
PUSHOVER_TOLERANCE_M = 1e-7
HISTORY_ITERATIONS = 200
# Newmark's method of constant average acceleration, which adds no damping.
NEWMARK_GAMMA = 0.5
NEWMARK_BETA = 0.25
# A product of slopes, or of a sine and a cosine, is zero but for rounding if it is under this.
ROUNDING = 1e-12
# An axial stiffness within this share of the isotropic one needs no fibres.
SAME_STIFFNESS = 1e-9

# How OpenSees marks a movement that is held.
FIXED = 1

# One count numbers everything that OpenSees wants a tag for.
_tags = count(1)


def build() -> list[int]:
    """Make the model in OpenSees, and return the tag of each body's node."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    rigid_material = _elastic_material(TIE_N_M)
    nodes = []
    for index, body in enumerate(MODEL["bodies"]):
        masses = [mass for mass in MODEL["masses"] if mass["body"] == index]
        nodes.append(_add_body(body, masses, rigid_material))
    for panel in MODEL["panels"]:
        _add_panel(panel, [nodes[body] for body in panel["bodies"]])
    for tie in MODEL["ties"]:
        _add_tie(tie, [nodes[body] for body in tie["bodies"]], rigid_material)
    _add_floors(nodes)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    return nodes


def frequencies(number: int = 6) -> list[float]:
    """The lowest natural frequencies, in Hz."""
    build()
    return [math.sqrt(eigenvalue) / (2 * math.pi) for eigenvalue in ops.eigen(number)]


def pushover(axis: int, forces: list[float], roof_m: float, steps: int) -> list[list[float]]:
    """Rows of roof displacement in m and base shear in N, for as long as the steps converge.

    `axis` is 0 for x and 1 for y. `forces` has one value for each of the model's masses, and they must sum to 1.
    The heaviest point of the roof is pushed to `roof_m`.
    """
    nodes = build()
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for mass, force in zip(MODEL["masses"], forces, strict=True):
        if force:
            load = [0.0] * 6
            load[axis] = force
            ops.load(nodes[mass["body"]], *load)

    share_by_body = dict(MODEL["roof"])
    heaviest = max(share_by_body, key=lambda body: share_by_body[body])
    ops.test("NormDispIncr", PUSHOVER_TOLERANCE_M, PUSHOVER_ITERATIONS)
    ops.algorithm("Newton")
    ops.integrator("DisplacementControl", nodes[heaviest], axis + 1, roof_m / steps)
    ops.analysis("Static")

    curve = [[0.0, 0.0]]
    for _ in range(steps):
        if ops.analyze(1) != 0:
            break
        curve.append([_roof_displacement(nodes)[axis], ops.getLoadFactor(1)])
    return curve


def history(
    ground: list[list[float]], step_s: float, rayleigh: list[float], tolerance_m: float = 1e-6
) -> list[list[float]]:
    """The roof's displacement along x and y at each step, in m, for as long as the steps converge.

    `ground` is the acceleration in m/s², by axis and step. `rayleigh` holds the damping's factors on the mass and on
    the initial stiffness.
    """
    nodes = build()
    for direction, accelerations in enumerate(ground, 1):
        ops.timeSeries("Path", direction, "-dt", step_s, "-values", 0.0, *accelerations, 0.0)
        ops.pattern("UniformExcitation", direction, direction, "-accel", direction)
    on_mass, on_initial_stiffness = rayleigh
    ops.rayleigh(on_mass, 0.0, on_initial_stiffness, 0.0)
    ops.test("NormDispIncr", tolerance_m, HISTORY_ITERATIONS)
    ops.system("ProfileSPD")
    ops.algorithm("ModifiedNewton", "-FactorOnce")
    ops.integrator("Newmark", NEWMARK_GAMMA, NEWMARK_BETA)
    ops.analysis("Transient")

    roof = []
    for _ in ground[0]:
        if ops.analyze(1, step_s) != 0:
            break
        roof.append(_roof_displacement(nodes))
    return roof


def _roof_displacement(nodes: list[int]) -> list[float]:
    """The displacement of the roof's centre of mass, along x and y."""
    return [sum(share * ops.nodeDisp(nodes[body], direction) for body, share in MODEL["roof"]) for direction in (1, 2)]


def _add_node(position: list[float]) -> int:
    tag = next(_tags)
    ops.node(tag, *position)
    return tag


def _elastic_material(stiffness: float) -> int:
    tag = next(_tags)
    ops.uniaxialMaterial("Elastic", tag, stiffness)
    return tag


def _rigid_offsets(nodes: list[int], ends: list[list[float]], normal: tuple[float, float, float]) -> int:
    """The tag of the geometry of an element whose ends lie away from its nodes."""
    arms = []
    for node, end in zip(nodes, ends, strict=True):
        position = ops.nodeCoord(node)
        arms += [end[axis] - position[axis] for axis in range(3)]
    tag = next(_tags)
    ops.geomTransf("Linear", tag, *normal, "-jntOffset", *arms)
    return tag


def _axes_at(angle: float) -> tuple[str | float, ...]:
    """The option that turns a spring's own x and y by an angle in plan."""
    cosine = math.cos(angle)
    sine = math.sin(angle)
    return ("-orient", cosine, sine, 0, -sine, cosine, 0)


def _add_body(body: dict[str, Any], masses: list[dict[str, Any]], rigid_material: int) -> int:
    """The tag of a new node for a body. It stands at the centre of the weight that the body carries, if any."""
    horizontal = sum(mass["horizontal"] for mass in masses)
    vertical = sum(mass["vertical"] for mass in masses)
    centre = body["position"]
    if vertical:
        centre = [sum(mass["vertical"] * mass["point"][axis] for mass in masses) / vertical for axis in range(3)]
    inertia = sum(mass["vertical"] * math.dist(mass["point"], centre) ** 2 for mass in masses)

    node = _add_node(centre)
    ops.mass(node, horizontal, horizontal, vertical, inertia, inertia, 0.0)
    if body["wall"] < 0:
        along_x, along_y, _ = map(int, body["fixed"])
        ops.fix(node, along_x, along_y, FIXED, FIXED, FIXED, FIXED)
    else:
        _hold_in_plane(node, centre, body, rigid_material)
    return node


def _hold_in_plane(node: int, position: list[float], body: dict[str, Any], rigid_material: int) -> None:
    """Keep a wall's node in the wall's plane, and hold those of its movements in that plane that are fixed."""
    along, up, turn = map(int, body["fixed"])
    in_wall_axes = (along, FIXED, up, FIXED, turn, FIXED)
    cosine = math.cos(body["angle"])
    sine = math.sin(body["angle"])
    if abs(sine * cosine) >= ROUNDING:
        # OpenSees fixes a node only along the global axes, so a skew wall is held by springs to the ground.
        ground = _add_node(position)
        ops.fix(ground, *[FIXED] * 6)
        held = [direction for direction, fixed in enumerate(in_wall_axes, 1) if fixed]
        materials = [rigid_material] * len(held)
        axes = _axes_at(body["angle"])
        ops.element("zeroLength", next(_tags), ground, node, "-mat", *materials, "-dir", *held, *axes)
    elif abs(cosine) > abs(sine):
        ops.fix(node, *in_wall_axes)
    else:
        ops.fix(node, FIXED, along, up, turn, FIXED, FIXED)


def _add_panel(panel: dict[str, Any], nodes: list[int]) -> None:
    section = _panel_section(panel)
    integration = next(_tags)
    ops.beamIntegration("Legendre", integration, section, GAUSS_POINTS)

    angle = MODEL["bodies"][panel["bodies"][0]]["angle"]
    wall_normal = (-math.sin(angle), math.cos(angle), 0.0)
    geometry = _rigid_offsets(nodes, panel["ends"], wall_normal)
    iterations = ("-iter", PANEL_ITERATIONS, PANEL_TOLERANCE)
    ops.element("forceBeamColumn", next(_tags), *nodes, geometry, integration, *iterations)


def _panel_section(panel: dict[str, Any]) -> int:
    """The tag of a section that is elastic in compression and bending, and elastoplastic in shear."""
    area = panel["length"] * panel["thickness"]
    shear_rigidity = panel["shear_modulus"] * area / SHEAR_FACTOR
    shear = next(_tags)
    ops.uniaxialMaterial("Steel01", shear, panel["strength"], shear_rigidity, HARDENING_RATIO)

    modulus = panel["elastic_modulus"]
    inertia = area * panel["length"] ** 2 / 12
    elastic = next(_tags)
    ops.section("Elastic", elastic, modulus, area, inertia, OUT_OF_PLANE_INERTIA_M4, modulus, OUT_OF_PLANE_INERTIA_M4)

    section = next(_tags)
    ops.section("Aggregator", section, shear, "Vy", "-section", elastic)
    return section


def _add_tie(tie: dict[str, Any], nodes: list[int], rigid_material: int) -> None:
    tag = next(_tags)
    is_vertical = tie["direction"][2] != 0
    if is_vertical:
        # The tie acts away from both nodes, and a spring has no offsets. So it is a bar of unit length and area.
        x, y, z = tie["point"]
        geometry = _rigid_offsets(nodes, ends=[[x, y, z], [x, y, z + 1]], normal=(1, 0, 0))
        area = 1.0
        shear_modulus = 1.0
        inertias = [TIE_INERTIA_M4] * 3
        ops.element("elasticBeamColumn", tag, *nodes, area, TIE_N_M, shear_modulus, *inertias, geometry)
    else:
        axes = ("-orient", *tie["direction"], 0, 0, 1)
        ops.element("zeroLength", tag, *nodes, "-mat", rigid_material, "-dir", 1, *axes)


def _add_floors(nodes: list[int]) -> None:
    """Add the membranes. Their element needs nodes in a plane, so each corner gets a twin that moves with it."""
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    twins: dict[int, int] = {}
    for membrane in MODEL["membranes"]:
        for body in set(membrane["bodies"]) - set(twins):
            twins[body] = _add_node(MODEL["bodies"][body]["position"][:2])
            ops.equalDOF(nodes[body], twins[body], 1, 2)
        _add_membrane(membrane, [twins[body] for body in membrane["bodies"]])


def _add_membrane(membrane: dict[str, Any], corners: list[int]) -> None:
    """An orthotropic membrane is an isotropic one with a layer of fibres along each of its axes."""
    (ax, ay), (bx, by), (cx, cy) = map(ops.nodeCoord, corners)
    twice_area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    anticlockwise = corners if twice_area > 0 else corners[::-1]

    isotropic_axial = 2 * membrane["shear"] + membrane["cross"]
    poisson = membrane["cross"] / isotropic_axial
    material = next(_tags)
    ops.nDMaterial("ElasticIsotropic", material, isotropic_axial * (1 - poisson**2), poisson)
    # The moduli hold the thickness already, so the triangle's weight takes its place.
    ops.element("tri31", next(_tags), *anticlockwise, membrane["weight"], "PlaneStress", material)

    for quarter_turns, axial in enumerate(membrane["axial"]):
        if abs(axial / isotropic_axial - 1) > SAME_STIFFNESS:
            angle = membrane["angle"] + quarter_turns * math.pi / 2
            stiffness = (axial - isotropic_axial) * membrane["weight"] / abs(2 * twice_area)
            _add_fibres(corners, angle, stiffness)


def _add_fibres(corners: list[int], angle: float, stiffness: float) -> None:
    """Fibres at one angle in a triangle store the same energy as three springs at that angle between its corners.

    `stiffness` is the fibres' modulus times thickness, over four times the triangle's area.
    """
    points = [ops.nodeCoord(corner) for corner in corners]
    # Each corner's shape function has this slope along the fibres, times twice the area.
    slopes = []
    for corner in range(3):
        next_x, next_y = points[(corner + 1) % 3]
        last_x, last_y = points[(corner + 2) % 3]
        slopes.append(math.cos(angle) * (next_y - last_y) - math.sin(angle) * (next_x - last_x))

    for first, second in ((2, 0), (0, 1), (1, 2)):
        product = slopes[first] * slopes[second]
        if abs(product) > ROUNDING:
            spring = _elastic_material(-stiffness * product)
            options = ("-mat", spring, "-dir", 1, "-doRayleigh", 1, *_axes_at(angle))
            ops.element("zeroLength", next(_tags), corners[first], corners[second], *options)


if __name__ == "__main__":
    answer(globals())
