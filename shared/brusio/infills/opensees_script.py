"""An infilled concrete frame from Brusio, for OpenSeesPy.

Run this file to print the frame's frequencies, or import it and call `build`, `pushover` or `history`. Units are N, m,
kg and s. Members are Timoshenko beams, walls are shells, and floors are rigid (Bovo 2020, §5.1). Beyond the elastic
range, members have Takeda's hinges and infills are Crisafulli's struts (Hak, Morandi and Magenes 2013).

`MODEL` lists the floors, members, walls and infills. The "ends" of a wall or an infill are two opposite corners.
Meshes, tolerances and other numbers that name no source are Brusio's own choices.
"""

import math
import tempfile
from itertools import count, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

from brusio.opensees_loader import answer, ops

# The usual values for concrete, and Nicoletti's (2020, §2.2) for an infill's masonry.
CONCRETE_POISSON = 0.2
CONCRETE_KG_M3 = 2500.0
INFILL_POISSON = 0.25
# A rectangle's area over its shear area.
SHEAR_FACTOR = 1.2

# When infills are shells, every panel and member is cut into this many parts each way, so that their nodes meet.
SHELL_DIVISIONS = 4
LEAST_WALL_DIVISIONS = 2
# A shell of which an opening leaves nothing keeps this modulus, in Pa, so that its nodes are still held.
LEAST_SHELL_MODULUS = 1.0

# A member's length over that of each of its two hinges.
LENGTH_OVER_HINGE = 10
# The α of Takeda's unloading stiffness, which falls as the ductility to the power −α.
UNLOADING_EXPONENT = 0.4
# The share of a strut's inelastic strain that stays as a gap when it unloads.
GAP_SHARE = 0.4

# The system of equations and the algorithm of a time history.
SOLVER = ("ProfileSPD", "ModifiedNewton -FactorOnce")
# Each is a tolerance on the norm of the displacements' increment, and the most iterations that may be spent on it.
USUAL_TEST = (1e-6, 40)
PATIENT_TEST = (1e-5, 400)
# The most iterations within one hinged member, and their tolerance.
MEMBER_ITERATION = (30, 1e-6)

# A pushover's step is this share of the roof's displacement so far, within these two shares of the building's height.
STEP_GROWTH = 0.1
SHORTEST_STEP = 1e-5
LONGEST_STEP = 2e-4
# A new integrator takes whatever is out of balance for part of the load pattern, so the pattern must dwarf it.
PATTERN_SCALE = 1e12

# A floor moves along x, along y and about the vertical. These are their indices among a node's six freedoms.
FLOOR_FREEDOMS = (0, 1, 5)
ALL_FIXED = (1, 1, 1, 1, 1, 1)
FIXED_IN_PLAN = (1, 1, 0, 0, 0, 1)
FREE_IN_PLAN = (0, 0, 1, 1, 1, 0)
# Points that agree to this many decimals of a metre are one node, and a node this near to a floor's level is in it.
NODE_DECIMALS = 5
LEVEL_TOLERANCE_M = 1e-4
PRINTED_MODES = 6

Tables = dict[str, Any]
Row = dict[str, Any]

MODEL: dict[str, Any] = {}

_tags = count(1)
_nodes: dict[tuple[float, ...], int] = {}


# The parts of the model.


def _begin() -> None:
    ops.wipe()
    _nodes.clear()
    ops.model("basic", "-ndm", 3, "-ndf", 6)


def _node(position: list[float]) -> int:
    """The tag of the node at a position. It is made if it is not there yet."""
    rounded = tuple(round(coordinate, NODE_DECIMALS) for coordinate in position)
    if rounded not in _nodes:
        _nodes[rounded] = next(_tags)
        ops.node(_nodes[rounded], *position)
    return _nodes[rounded]


def _node_between(ends: list[list[float]], along: float, up: float) -> int:
    """The tag of the node at these shares of the way from one end to the other, in plan and in height."""
    (x0, y0, z0), (x1, y1, z1) = ends
    return _node([x0 + along * (x1 - x0), y0 + along * (y1 - y0), z0 + up * (z1 - z0)])


def _nodes_along(ends: list[list[float]], divisions: int) -> list[int]:
    """The tags of the nodes that cut a straight line into equal parts."""
    return [_node_between(ends, index / divisions, index / divisions) for index in range(divisions + 1)]


def _nodes_at_level(level_m: float) -> list[int]:
    return [tag for (_, _, z), tag in _nodes.items() if abs(z - level_m) < LEVEL_TOLERANCE_M]


def _material(kind: str, *arguments: Any) -> int:
    tag = next(_tags)
    ops.uniaxialMaterial(kind, tag, *arguments)
    return tag


def _section(kind: str, *arguments: Any) -> int:
    tag = next(_tags)
    ops.section(kind, tag, *arguments)
    return tag


def _element(kind: str, *arguments: Any) -> int:
    tag = next(_tags)
    ops.element(kind, tag, *arguments)
    return tag


class _Gross(NamedTuple):
    """A member's uncracked section, in the order in which `ElasticTimoshenkoBeam` takes it.

    The local z axis lies along the depth, so `inertia_y` is for bending in the plane of the depth.
    """

    modulus: float
    shear_modulus: float
    area: float
    torsion_constant: float
    inertia_y: float
    inertia_z: float


def _gross_section(member: Row) -> _Gross:
    width = member["width"]
    depth = member["depth"]
    short, long = sorted((width, depth))
    return _Gross(
        modulus=member["modulus"],
        shear_modulus=member["modulus"] / (2 * (1 + CONCRETE_POISSON)),
        area=width * depth,
        # The usual approximation to Saint-Venant's series for a solid rectangle.
        torsion_constant=long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12)),
        inertia_y=width * depth**3 / 12,
        inertia_z=depth * width**3 / 12,
    )


def _local_axes(member: Row, kind: str) -> int:
    """The tag of a transformation whose z lies along the member's depth: x for a column, and upright for a beam."""
    along_depth = (1, 0, 0) if member["is_column"] else (0, 0, 1)
    tag = next(_tags)
    ops.geomTransf(kind, tag, *along_depth)
    return tag


def _elastic_member(member: Row, divisions: int, density: float = 0.0) -> None:
    gross = _gross_section(member)
    shear_area = gross.area / SHEAR_FACTOR
    mass_kg_m = density * gross.area
    axes = _local_axes(member, "Linear")
    for start, end in pairwise(_nodes_along(member["ends"], divisions)):
        _element("ElasticTimoshenkoBeam", start, end, *gross, shear_area, shear_area, axes, "-mass", mass_kg_m)


def _hinged_member(member: Row) -> int:
    """The tag of a member that is elastic between two hinges. A column has the P-Δ effect too."""
    gross = _gross_section(member)
    hinge = _hinge_section(gross, member["moments"])
    middle = _section(
        "Elastic",
        gross.modulus,
        gross.area,
        gross.inertia_z,
        gross.inertia_y,
        gross.shear_modulus,
        gross.torsion_constant,
        1 / SHEAR_FACTOR,
        1 / SHEAR_FACTOR,
    )
    hinge_m = math.dist(*member["ends"]) / LENGTH_OVER_HINGE
    integration = next(_tags)
    ops.beamIntegration("HingeRadau", integration, hinge, hinge_m, hinge, hinge_m, middle)
    axes = _local_axes(member, "PDelta" if member["is_column"] else "Linear")
    start, end = (_node(position) for position in member["ends"])
    return _element("forceBeamColumn", start, end, axes, integration, "-iter", *MEMBER_ITERATION)


def _hinge_section(gross: _Gross, yield_moments: list[float]) -> int:
    """The tag of a section that cracks and yields in bending, in each plane by itself, and is otherwise elastic."""
    moment_y, moment_z = yield_moments
    shear_stiffness = gross.shear_modulus * gross.area / SHEAR_FACTOR
    materials = {
        "My": _takeda(moment_y, gross.modulus * gross.inertia_y),
        "Mz": _takeda(moment_z, gross.modulus * gross.inertia_z),
        "P": _material("Elastic", gross.modulus * gross.area),
        "Vy": _material("Elastic", shear_stiffness),
        "Vz": _material("Elastic", shear_stiffness),
        "T": _material("Elastic", gross.shear_modulus * gross.torsion_constant),
    }
    arguments: list[Any] = []
    for action, material in materials.items():
        arguments += [material, action]
    return _section("Aggregator", *arguments)


def _takeda(yield_moment: float, rigidity: float) -> int:
    """The tag of a hinge's law of moment and curvature, for which OpenSees's `Hysteretic` stands in.

    The hinge takes all that cracking and yield add to the chord rotation of the uncracked member.
    """
    positive: list[float] = []
    for rotation, moment in MODEL["backbone"]:
        # The backbone's unit of rotation is the uncracked curvature at yield times L/6, and a hinge turns by its
        # curvature times its own length.
        added_curvature = (rotation - moment) * LENGTH_OVER_HINGE / 6
        positive += [yield_moment * moment, yield_moment / rigidity * (moment + added_curvature)]
    negative = [-value for value in positive]
    no_pinching = (1, 1)
    no_loss_of_strength = (0, 0)
    return _material("Hysteretic", *positive, *negative, *no_pinching, *no_loss_of_strength, UNLOADING_EXPONENT)


def _shell(part: Row, divisions: int, modulus: float, poisson: float, density: float = 0.0) -> list[list[int]]:
    """Mesh a wall or an infill, and give the tags of its nodes, by place along it and up it."""
    section = _section("ElasticMembranePlateSection", modulus, poisson, part["thickness"], density)
    # A shell that has mass vibrates out of its plane, where its shear strain counts. The others take a quicker element.
    kind = "ASDShellQ4" if density else "ShellDKGQ"
    shares = [index / divisions for index in range(divisions + 1)]
    grid = [[_node_between(part["ends"], along, up) for up in shares] for along in shares]
    for i, j in product(range(divisions), repeat=2):
        _element(kind, grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1], section)
    return grid


def _struts(infill: Row, nonlinear: bool) -> list[int]:
    """The tags of a panel's two diagonal struts.

    In a linear model both act, each with half the thickness. Otherwise only the compressed one does, with all of it.
    """
    # This is the section for w/d = 1. A linear strut has its own w/d in its modulus.
    full_area = infill["opening_factor"] * infill["diagonal"] * infill["thickness"]
    tags = []
    for side in (0, 1):
        foot = _node_between(infill["ends"], along=side, up=0)
        head = _node_between(infill["ends"], along=1 - side, up=1)
        if nonlinear:
            area = full_area * infill["strength_ratio"]
            material = _crisafulli(*infill["envelope"])
        else:
            area = full_area / 2
            material = _material("Elastic", infill["modulus"] * infill["width_ratio"])
        tags.append(_element("Truss", foot, head, area, material))
    return tags


def _crisafulli(strains: list[float], stresses: list[float]) -> int:
    """The tag of a material that follows Crisafulli's envelope point by point, and unloads to a gap.

    OpenSees's own `Masonry` has the same envelope, but its reloading curves can run off to infinity.
    """
    modulus = stresses[0] / strains[0]
    # `ASDConcrete1D` unloads with its modulus times 1 − damage, so the damage at each point sets the gap.
    damages = [
        1 - stress / ((1 - GAP_SHARE) * modulus * strain + GAP_SHARE * stress)
        for strain, stress in zip(strains, stresses, strict=True)
    ]
    compression = ("-Ce", 0, *strains, "-Cs", 0, *stresses, "-Cd", 0, *damages)
    # In tension it carries no more than the trace of stress with which the envelope ends.
    trace = stresses[-1]
    tension = ("-Te", 0, trace / modulus, 1.0, "-Ts", 0, trace, trace, "-Td", 0, 0, 1 - trace / modulus)
    return _material("ASDConcrete1D", modulus, *tension, *compression)


def _fix_base() -> None:
    base_m = min(z for _, _, z in _nodes)
    for (_, _, z), tag in _nodes.items():
        if z == base_m:
            ops.fix(tag, *ALL_FIXED)


def _rigid_floor(floor: Row) -> int:
    """The tag of a node that has a floor's mass, and that every node at its level follows in plan."""
    centre = next(_tags)
    ops.node(centre, *floor["centre"], floor["level"])
    ops.fix(centre, *FREE_IN_PLAN)
    ops.mass(centre, floor["mass"], floor["mass"], 0, 0, 0, floor["inertia"])
    vertical_axis = 3
    ops.rigidDiaphragm(vertical_axis, centre, *_nodes_at_level(floor["level"]))
    return centre


# The whole model.


def build(tables: Tables | None = None, nonlinear: bool = False) -> dict[str, list[int]]:
    """Make the model of these tables, or else of `MODEL`, and give the tags of its "floors", "members" and "struts".

    Each panel has two struts, unless it is a shell. Only a nonlinear model lists its members.
    """
    model = tables or MODEL
    _begin()
    if nonlinear:
        return _nonlinear_model(model)
    if model["as_shells"]:
        return _linear_model_with_shells(model)
    return _linear_model_with_struts(model)


def _linear_model_with_struts(model: Tables) -> dict[str, list[int]]:
    for member in model["members"]:
        _elastic_member(member, divisions=1)
    _walls(model, LEAST_WALL_DIVISIONS)
    floors = _base_and_floors(model)
    return {"floors": floors, "members": [], "struts": _all_struts(model, nonlinear=False)}


def _linear_model_with_shells(model: Tables) -> dict[str, list[int]]:
    for member in model["members"]:
        _elastic_member(member, SHELL_DIVISIONS)
    _walls(model, SHELL_DIVISIONS)
    for infill in model["infills"]:
        modulus = max(infill["modulus"] * infill["opening_factor"], LEAST_SHELL_MODULUS)
        _shell(infill, SHELL_DIVISIONS, modulus, INFILL_POISSON)
    return {"floors": _base_and_floors(model), "members": [], "struts": []}


def _nonlinear_model(model: Tables) -> dict[str, list[int]]:
    members = [_hinged_member(member) for member in model["members"]]
    _walls(model, LEAST_WALL_DIVISIONS)
    floors = _base_and_floors(model)
    # The frame carries its weight before its infills are built, so the struts start with no stress.
    _apply_gravity(model)
    return {"floors": floors, "members": members, "struts": _all_struts(model, nonlinear=True)}


def _walls(model: Tables, divisions: int) -> None:
    for wall in model["walls"]:
        _shell(wall, divisions, wall["modulus"], CONCRETE_POISSON)


def _base_and_floors(model: Tables) -> list[int]:
    _fix_base()
    return [_rigid_floor(floor) for floor in model["floors"]]


def _all_struts(model: Tables, nonlinear: bool) -> list[int]:
    return [tag for infill in model["infills"] for tag in _struts(infill, nonlinear)]


def _apply_gravity(model: Tables) -> None:
    _new_pattern("Linear")
    for member in model["members"]:
        if member["is_column"]:
            head = _node(member["ends"][1])
            ops.load(head, 0, 0, -member["weight"], 0, 0, 0)
    _analysis("Static", SOLVER[0], "Newton", ("LoadControl", 1.0))
    if ops.analyze(1) != 0:
        raise SystemExit("the frame cannot carry its own weight")
    ops.loadConst("-time", 0.0)


# What the analyses share.


def _new_pattern(series: str, *arguments: Any) -> None:
    """Start a load pattern that follows this time series. The loads that are given next belong to it."""
    tag = next(_tags)
    ops.timeSeries(series, tag, *arguments)
    ops.pattern("Plain", tag, tag)


def _analysis(kind: str, system: str, algorithm: str, integrator: tuple[Any, ...]) -> None:
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system(system)
    _iterate_with(algorithm, USUAL_TEST)
    ops.integrator(*integrator)
    ops.analysis(kind)


def _iterate_with(algorithm: str, test: tuple[float, int]) -> None:
    ops.test("NormDispIncr", *test)
    ops.algorithm(*algorithm.split())


def _step(algorithm: str, *step_s: float) -> bool:
    """Take one step, and say whether it converged. If the usual algorithm fails, a slow and sure one is tried."""
    if ops.analyze(1, *step_s) == 0:
        return True
    _iterate_with("ModifiedNewton -initial", PATIENT_TEST)
    status = ops.analyze(1, *step_s)
    _iterate_with(algorithm, USUAL_TEST)
    return bool(status == 0)


def _floor_motions(floors: list[int]) -> list[list[float]]:
    """For each floor, the displacement of its centre along x and along y, and its rotation."""
    displacements = [ops.nodeDisp(floor) for floor in floors]
    return [[of_node[freedom] for freedom in FLOOR_FREEDOMS] for of_node in displacements]


def _side_motions(floor: Row, motion: list[float]) -> list[float]:
    """How far a floor's motion moves each of the plan's four sides along itself."""
    along_x, along_y, rotation = motion
    centre_x, centre_y = floor["centre"]
    of_sides_along_x = [along_x - rotation * (y - centre_y) for _, y in MODEL["extent"]]
    of_sides_along_y = [along_y + rotation * (x - centre_x) for x, _ in MODEL["extent"]]
    return of_sides_along_x + of_sides_along_y


def _largest_drift(motions: list[list[float]]) -> float:
    """The largest drift of any storey above the ground, at any side of the plan."""
    largest = 0.0
    lower_level = 0.0
    lower_sides = [0.0] * 4
    for floor, motion in zip(MODEL["floors"], motions, strict=True):
        sides = _side_motions(floor, motion)
        if floor["storey"] > 0:
            sway = max(abs(upper - lower) for upper, lower in zip(sides, lower_sides, strict=True))
            largest = max(largest, sway / (floor["level"] - lower_level))
        lower_level = floor["level"]
        lower_sides = sides
    return largest


# Linear analyses.


def flexibility(tables: Tables | None = None) -> list[list[float]]:
    """The floors' motions under a unit load on each of their freedoms in turn, as a row for each load.

    The freedoms are along x, along y and about the vertical, floor after floor. Only the floors have mass, so this
    matrix holds all the modes.
    """
    floors = build(tables)["floors"]
    loaded = list(product(floors, FLOOR_FREEDOMS))
    # Each load acts during one step alone, so that one factorisation serves them all.
    for step, (floor, freedom) in enumerate(loaded, start=1):
        _new_pattern("Rectangular", step - 0.5, step + 0.5)
        unit_load = [0.0] * 6
        unit_load[freedom] = 1.0
        ops.load(floor, *unit_load)
    # SparseSYM gives wrong answers here, without a word.
    _analysis("Static", "ProfileSPD", "Linear -factorOnce", ("LoadControl", 1.0))
    rows = []
    for _ in loaded:
        if ops.analyze(1) != 0:
            raise SystemExit("the frame is a mechanism")
        rows.append([value for motion in _floor_motions(floors) for value in motion])
    return rows


def frequencies() -> list[float]:
    """The frame's lowest frequencies, in Hz."""
    import numpy as np

    masses = np.ravel([(floor["mass"], floor["mass"], floor["inertia"]) for floor in MODEL["floors"]])
    # The eigenvalues of flexibility times mass are 1/ω².
    eigenvalues = np.linalg.eigvals(flexibility() * masses).real
    return sorted(1 / (2 * np.pi * np.sqrt(eigenvalues)))[:PRINTED_MODES]


def panel_modes(tables: Tables, divisions: int, number: int) -> dict[str, Any]:
    """So many modes of the first infill of these tables, among its neighbours (Nicoletti 2020, §2.2).

    "frequencies" are in Hz. "shapes" holds that panel's motion out of its plane, by mode, node along it and node up it.
    """
    _begin()
    grids = [
        _shell(infill, divisions, infill["modulus"], INFILL_POISSON, infill["density"]) for infill in tables["infills"]
    ]
    for member in tables["members"]:
        # A beam's mass moves with its floor, which is held in plan.
        _elastic_member(member, divisions, CONCRETE_KG_M3 if member["is_column"] else 0.0)
    _hold_surroundings(tables, grids, divisions)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    eigenvalues = ops.eigen(number)

    (x0, y0, _), (x1, y1, _) = tables["infills"][0]["ends"]
    # OpenSees counts freedoms and modes from 1. A panel along x moves along y, which is the second freedom.
    normal = 2 if abs(x1 - x0) > abs(y1 - y0) else 1
    shapes = []
    for mode in range(1, number + 1):
        shapes.append([[ops.nodeEigenvector(tag, mode, normal) for tag in upright] for upright in grids[0]])
    return {"frequencies": [math.sqrt(value) / (2 * math.pi) for value in eigenvalues], "shapes": shapes}


def _hold_surroundings(tables: Tables, grids: list[list[list[int]]], divisions: int) -> None:
    """Fix the members' ends that touch no panel, and the "held" edges. The floors hold the rest in plan."""
    fixed = {_node(end) for member in tables["members"] for end in member["ends"]}
    for grid in grids:
        for upright in grid:
            fixed -= set(upright)
    for ends in tables["held"]:
        fixed |= set(_nodes_along(ends, divisions))
    in_floors = {tag for level in tables["levels"] for tag in _nodes_at_level(level)}
    for tag in _nodes.values():
        if tag in fixed:
            ops.fix(tag, *ALL_FIXED)
        elif tag in in_floors:
            ops.fix(tag, *FIXED_IN_PLAN)


# Nonlinear analyses. Each has the "ending" of "completed", "collapsed" or "not_converged".


def pushover(forces: list[float], axis: int, sign: int, last_share: float) -> dict[str, Any]:
    """Push the roof along x (0) or y (1), in the sense of `sign`, until the base shear falls to a share of its peak.

    `forces` is by freedom, as in `flexibility`, for a base shear of 1 N. "curve" has rows of the roof's displacement
    and the base shear, both positive, and "strains" has for each row the strain of every panel.
    """
    tags = build(nonlinear=True)
    _load_floors(tags["floors"], forces)
    roof = tags["floors"][-1]
    freedom = axis + 1
    under_gravity_m = ops.nodeDisp(roof, freedom)
    _analysis("Static", SOLVER[0], "Newton", ("DisplacementControl", roof, freedom, 0.0))

    roof_m = 0.0
    peak_n = 0.0
    curve = [[0.0, 0.0]]
    strains = [_panel_strains(tags["struts"])]
    ending = "completed"
    while True:
        ops.integrator("DisplacementControl", roof, freedom, sign * _pushover_step_m(roof_m))
        if not _step("Newton"):
            ending = "not_converged"
            break
        roof_m = sign * (ops.nodeDisp(roof, freedom) - under_gravity_m)
        # In a static analysis, OpenSees's time is the factor on the load pattern.
        base_shear_n = PATTERN_SCALE * ops.getTime()
        peak_n = max(peak_n, base_shear_n)
        curve.append([roof_m, base_shear_n])
        strains.append(_panel_strains(tags["struts"]))
        if _largest_drift(_floor_motions(tags["floors"])) > MODEL["collapse_drift"]:
            ending = "collapsed"
            break
        # This is written so that a shear which is not a number ends the analysis too.
        if not base_shear_n >= last_share * peak_n:
            break
    return {"ending": ending, "curve": curve, "strains": strains}


def _load_floors(floors: list[int], forces: list[float]) -> None:
    """Start a pattern of these forces, by freedom, times `PATTERN_SCALE`."""
    _new_pattern("Linear")
    scaled = [PATTERN_SCALE * force for force in forces]
    for index, floor in enumerate(floors):
        along_x, along_y, torque = scaled[3 * index : 3 * index + 3]
        ops.load(floor, along_x, along_y, 0, 0, 0, torque)


def _pushover_step_m(roof_m: float) -> float:
    height_m: float = MODEL["floors"][-1]["level"]
    return min(max(STEP_GROWTH * roof_m, SHORTEST_STEP * height_m), LONGEST_STEP * height_m)


def _panel_strains(struts: list[int]) -> list[float]:
    """For each panel, the greater shortening of its two struts."""
    shortenings = [-ops.eleResponse(tag, "material", "strain")[0] for tag in struts]
    return [max(pair) for pair in zip(shortenings[::2], shortenings[1::2], strict=True)]


def history(ground: list[list[float]], step_s: float, rayleigh: list[float], solver: Any = SOLVER) -> dict[str, Any]:
    """Shake the frame with the ground's accelerations, which are by axis and step.

    `rayleigh` holds the damping's factors on mass and on initial stiffness. "roof" has the roof's x and y at each step,
    and "drift" is the largest of any storey. "struts" has the struts' strains and "members" the members' basic
    deformations, each as a row of the least values, a row of the greatest, and a row of the largest in size.
    """
    tags = build(nonlinear=True)
    _move_ground(ground, step_s)
    on_mass, on_initial_stiffness = rayleigh
    ops.rayleigh(on_mass, 0.0, on_initial_stiffness, 0.0)
    system, algorithm = solver
    average_acceleration = ("Newmark", 0.5, 0.25)
    _analysis("Transient", system, algorithm, average_acceleration)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        files = _record_peaks(tags, Path(folder))
        found = _step_through(tags["floors"], algorithm, step_s, step_count=len(ground[0]))
        # The recorders write their files when they are removed.
        ops.wipe()
        for name, path in files.items():
            found[name] = [[float(word) for word in line.split()] for line in path.read_text().splitlines()]
    return found


def _move_ground(ground: list[list[float]], step_s: float) -> None:
    for freedom, accelerations in enumerate(ground, start=1):
        tag = next(_tags)
        ops.timeSeries("Path", tag, "-dt", step_s, "-values", 0.0, *accelerations, 0.0)
        ops.pattern("UniformExcitation", tag, freedom, "-accel", tag)


def _record_peaks(tags: dict[str, list[int]], folder: Path) -> dict[str, Path]:
    """Start the recorders of the struts and of the members, where there are any, and give their files."""
    responses = {"struts": ("material", "strain"), "members": ("basicDeformation",)}
    files = {name: folder / name for name in responses if tags[name]}
    for name, path in files.items():
        ops.recorder("EnvelopeElement", "-file", str(path), "-ele", *tags[name], *responses[name])
    return files


def _step_through(floors: list[int], algorithm: str, step_s: float, step_count: int) -> dict[str, Any]:
    """The "ending", "roof" and "drift" of a time history that has been set up."""
    roof = []
    drift = 0.0
    ending = "completed"
    for _ in range(step_count):
        if not _step(algorithm, step_s):
            ending = "not_converged"
            break
        motions = _floor_motions(floors)
        roof.append(motions[-1][:2])
        drift = max(drift, _largest_drift(motions))
        if drift > MODEL["collapse_drift"]:
            ending = "collapsed"
            break
    return {"ending": ending, "roof": roof, "drift": drift}


if __name__ == "__main__":
    answer(globals())
