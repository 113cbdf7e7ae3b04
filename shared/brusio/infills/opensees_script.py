"""An infilled concrete frame from Brusio, for OpenSeesPy. Run it to print its frequencies, or import it and call
`build`.

Units are N, m and kg. Members are Timoshenko beams, walls are shells, and floors are rigid.
"""

import math
import tempfile
from itertools import count, pairwise, product
from pathlib import Path
from typing import Any

from brusio.opensees_loader import answer, ops

MODEL: dict[str, Any] = {}
SOLVER = ("ProfileSPD", "ModifiedNewton -FactorOnce")
_tags = count(1)
_nodes: dict[tuple[float, ...], int] = {}


def _node(position: list[float]) -> int:
    if (key := tuple(round(value, 5) + 0.0 for value in position)) not in _nodes:
        _nodes[key] = next(_tags)
        ops.node(_nodes[key], *position)
    return _nodes[key]


def _between(ends: list[list[float]], along: float, up: float) -> int:
    return _node([start + share * (end - start) for start, end, share in zip(*ends, (along, along, up), strict=True)])


def _material(*arguments: Any) -> int:
    ops.uniaxialMaterial(arguments[0], tag := next(_tags), *arguments[1:])
    return tag


def _section(member: dict[str, Any]) -> tuple[float, ...]:
    """E, G, the area, the torsion constant, and the inertias in the plane of the depth and of the width."""
    width, depth, modulus = member["width"], member["depth"], member["modulus"]
    short, long = sorted((width, depth))
    torsion = long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))
    return modulus, modulus / 2.4, width * depth, torsion, width * depth**3 / 12, depth * width**3 / 12


def _axes(member: dict[str, Any], kind: str = "Linear") -> int:
    ops.geomTransf(kind, tag := next(_tags), *((1, 0, 0) if member["is_column"] else (0, 0, 1)))
    return tag


def _elastic_member(member: dict[str, Any], divisions: int, density: float = 0.0) -> None:
    section, axes = _section(member), _axes(member)
    for nodes in pairwise(_between(member["ends"], n / divisions, n / divisions) for n in range(divisions + 1)):
        shear_area = section[2] / 1.2
        ops.element(
            "ElasticTimoshenkoBeam",
            next(_tags),
            *nodes,
            *section,
            shear_area,
            shear_area,
            axes,
            "-mass",
            density * section[2],
        )


def _hinged_member(member: dict[str, Any]) -> int:
    """The hinges take all that cracking and yield add to the chord rotation of the uncracked member."""
    modulus, shear_modulus, area, torsion, *inertias = _section(member)
    length, bending = math.dist(*member["ends"]), []
    for moment, inertia in zip(member["moments"], inertias, strict=True):
        points = [
            (moment * m, moment / (modulus * inertia) * (m + (turn - m) * 10 / 6)) for turn, m in MODEL["backbone"]
        ]
        values = [sign * value for sign in (1, -1) for point in points for value in point]
        bending.append(_material("Hysteretic", *values, 1, 1, 0, 0, 0.4))
    elastic = [
        _material("Elastic", k) for k in (modulus * area, *[shear_modulus * area / 1.2] * 2, shear_modulus * torsion)
    ]
    parts = zip((*bending, *elastic), ("My", "Mz", "P", "Vy", "Vz", "T"), strict=True)
    ops.section("Aggregator", hinge := next(_tags), *(item for part in parts for item in part))
    ops.section(
        "Elastic", middle := next(_tags), modulus, area, *inertias[::-1], shear_modulus, torsion, 1 / 1.2, 1 / 1.2
    )
    ops.beamIntegration("HingeRadau", points_tag := next(_tags), hinge, length / 10, hinge, length / 10, middle)
    axes = _axes(member, "PDelta" if member["is_column"] else "Linear")
    ops.element("forceBeamColumn", tag := next(_tags), *map(_node, member["ends"]), axes, points_tag, "-iter", 30, 1e-6)
    return tag


def _shell(
    part: dict[str, Any], divisions: int, modulus: float, poisson: float, density: float = 0.0
) -> list[list[int]]:
    """Its nodes, by place along it and up it. One that has mass shears too; the others take a quicker element."""
    ops.section("ElasticMembranePlateSection", section := next(_tags), modulus, poisson, part["thickness"], density)
    shares = [n / divisions for n in range(divisions + 1)]
    grid = [[_between(part["ends"], along, up) for up in shares] for along in shares]
    for i, j in product(range(divisions), repeat=2):
        ops.element(
            "ASDShellQ4" if density else "ShellDKGQ",
            next(_tags),
            grid[i][j],
            grid[i + 1][j],
            grid[i + 1][j + 1],
            grid[i][j + 1],
            section,
        )
    return grid


def _crisafulli(strains: list[float], stresses: list[float]) -> int:
    """His envelope, point by point. Unloading leaves 40 % of the inelastic strain, as a gap.

    OpenSees's own `Masonry` has the same envelope, but its reloading curves can run off to infinity.
    """
    modulus, trace = stresses[0] / strains[0], stresses[-1]
    damage = [1 - s / (0.6 * modulus * e + 0.4 * s) for e, s in zip(strains, stresses, strict=True)]
    tension = "-Te", 0, trace / modulus, 1.0, "-Ts", 0, trace, trace, "-Td", 0, 0, 1 - trace / modulus
    return _material("ASDConcrete1D", modulus, *tension, "-Ce", 0, *strains, "-Cs", 0, *stresses, "-Cd", 0, *damage)


def _struts(infill: dict[str, Any], nonlinear: bool) -> list[int]:
    """In a linear model both act, each with half the thickness.

    Otherwise only the compressed one does, with all of it.
    """
    area, tags = infill["opening_factor"] * infill["diagonal"] * infill["thickness"], [next(_tags), next(_tags)]
    for side, tag in enumerate(tags):
        nodes = _between(infill["ends"], side, 0), _between(infill["ends"], 1 - side, 1)
        if nonlinear:
            ops.element("Truss", tag, *nodes, area * infill["strength_ratio"], _crisafulli(*infill["envelope"]))
        else:
            ops.element("Truss", tag, *nodes, area / 2, _material("Elastic", infill["modulus"] * infill["width_ratio"]))
    return tags


def _begin() -> None:
    ops.wipe()
    _nodes.clear()
    ops.model("basic", "-ndm", 3, "-ndf", 6)


def build(tables: dict[str, Any] | None = None, nonlinear: bool = False) -> dict[str, list[int]]:
    """Make the model, and give the tags of its floors, and if nonlinear, of its members and its struts.

    A nonlinear one carries its weight before its struts are put in.
    """
    model = tables or MODEL
    _begin()
    divisions = 4 if model["as_shells"] and not nonlinear else 1
    members = [_hinged_member(one) for one in model["members"] if nonlinear]
    for member in () if nonlinear else model["members"]:
        _elastic_member(member, divisions)
    for wall in model["walls"]:
        _shell(wall, max(2, divisions), wall["modulus"], 0.2)
    for infill in model["infills"] if divisions > 1 else ():
        _shell(infill, divisions, max(infill["modulus"] * infill["opening_factor"], 1.0), 0.25)
    base, floors = min(key[2] for key in _nodes), []
    for tag in (tag for key, tag in _nodes.items() if key[2] == base):
        ops.fix(tag, *[1] * 6)
    for floor in model["floors"]:
        ops.node(centre := next(_tags), *floor["centre"], floor["level"])
        ops.fix(centre, 0, 0, 1, 1, 1, 0)
        ops.mass(centre, floor["mass"], floor["mass"], 0, 0, 0, floor["inertia"])
        ops.rigidDiaphragm(3, centre, *(tag for key, tag in _nodes.items() if abs(key[2] - floor["level"]) < 1e-4))
        floors.append(centre)
    if nonlinear:
        _load([(_node(m["ends"][1]), [0, 0, -m["weight"], 0, 0, 0]) for m in model["members"] if m["is_column"]])
        _analysis("Static", SOLVER[0], "Newton", ("LoadControl", 1.0))
        if ops.analyze(1) != 0:
            raise SystemExit("the frame cannot carry its own weight")
        ops.loadConst("-time", 0.0)
    struts = [tag for infill in model["infills"] if divisions == 1 for tag in _struts(infill, nonlinear)]
    return {"floors": floors, "members": members, "struts": struts}


def _load(loads: list[tuple[int, list[float]]]) -> int:
    ops.timeSeries("Linear", tag := next(_tags))
    ops.pattern("Plain", tag, tag)
    for node, values in loads:
        ops.load(node, *values)
    return tag


def _analysis(kind: str, system: str, algorithm: str, integrator: tuple[Any, ...]) -> None:
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system(system)
    ops.test("NormDispIncr", 1e-6, 40)
    ops.algorithm(*algorithm.split())
    ops.integrator(*integrator)
    ops.analysis(kind)


def _moved(floors: list[int]) -> list[float]:
    return [moved[index] for moved in map(ops.nodeDisp, floors) for index in (0, 1, 5)]


def flexibility(tables: dict[str, Any] | None = None) -> list[list[float]]:
    """Of the floors along x, along y and about the vertical. Only they have mass, so it holds all the modes."""
    floors, rows = build(tables)["floors"], []
    for number, (floor, freedom) in enumerate(product(floors, (0, 1, 5))):
        ops.timeSeries("Rectangular", tag := next(_tags), number + 0.5, number + 1.5)
        ops.pattern("Plain", tag, tag)
        ops.load(floor, *[float(n == freedom) for n in range(6)])
    # SparseSYM gives wrong answers here, without a word.
    _analysis("Static", "ProfileSPD", "Linear -factorOnce", ("LoadControl", 1.0))
    for _ in range(3 * len(floors)):
        if ops.analyze(1) != 0:
            raise SystemExit("the frame is a mechanism")
        rows.append(_moved(floors))
    return rows


def frequencies() -> list[float]:
    import numpy as np

    masses = np.ravel([(floor["mass"], floor["mass"], floor["inertia"]) for floor in MODEL["floors"]])
    return sorted(1 / (2 * np.pi * np.sqrt(np.linalg.eigvals(flexibility() * masses).real)))[:6]


def panel_modes(tables: dict[str, Any], divisions: int, number: int) -> dict[str, Any]:
    """Out of its plane, of the first infill among its neighbours. Floors hold the frame, and its cut ends are fixed."""
    _begin()
    grids = [_shell(one, divisions, one["modulus"], 0.25, one["density"]) for one in tables["infills"]]
    edges = {tag for grid in grids for tag in (*grid[0], *grid[-1], *(row[n] for row in grid for n in (0, -1)))}
    for member in tables["members"]:
        _elastic_member(member, divisions, 2500.0 * member["is_column"])
    held = {_node(end) for member in tables["members"] for end in member["ends"]} - edges
    held |= {_between(ends, n / divisions, n / divisions) for ends in tables["held"] for n in range(divisions + 1)}
    for key, tag in _nodes.items():
        if tag in held or any(abs(key[2] - level) < 1e-4 for level in tables["levels"]):
            ops.fix(tag, *([1] * 6 if tag in held else (1, 1, 0, 0, 0, 1)))
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    values, (start, end) = ops.eigen(number), tables["infills"][0]["ends"]
    normal = 2 if abs(end[0] - start[0]) > abs(end[1] - start[1]) else 1
    shapes = [[[ops.nodeEigenvector(tag, n + 1, normal) for tag in row] for row in grids[0]] for n in range(number)]
    return {"frequencies": [math.sqrt(value) / (2 * math.pi) for value in values], "shapes": shapes}


def _largest_drift(moved: list[float]) -> float:
    """Of any storey, at any side of the plan."""
    places, largest = [], 0.0
    for floor, (u, v, turn) in zip(MODEL["floors"], zip(*[iter(moved)] * 3, strict=True), strict=True):
        (x, y), sides = floor["centre"], MODEL["extent"]
        places.append(
            [floor["level"], *(u - turn * (s[1] - y) for s in sides), *(v + turn * (s[0] - x) for s in sides)]
        )
    for below, above in pairwise(places if MODEL["floors"][0]["storey"] == 0 else [[0.0] * 5, *places]):
        largest = max(largest, *(abs(above[n] - below[n]) / (above[0] - below[0]) for n in range(1, 5)))
    return largest


def _step(algorithm: str, *step_s: float) -> bool:
    """A step that the usual algorithm cannot finish gets the slow and sure one."""
    if ops.analyze(1, *step_s) == 0:
        return True
    ops.test("NormDispIncr", 1e-5, 400)
    ops.algorithm("ModifiedNewton", "-initial")
    done = ops.analyze(1, *step_s) == 0
    ops.test("NormDispIncr", 1e-6, 40)
    ops.algorithm(*algorithm.split())
    return bool(done)


def _strains(struts: list[int]) -> list[float]:
    strains = [-ops.eleResponse(tag, "material", "strain")[0] for tag in struts]
    return [max(pair) for pair in zip(strains[::2], strains[1::2], strict=True)]


def pushover(forces: list[float], axis: int, sign: int, last_share: float) -> dict[str, Any]:
    """Rows of the roof's displacement and the base shear, and at each the panels' strains. `forces` is by freedom."""
    tags, height = build(nonlinear=True), MODEL["floors"][-1]["level"]
    # A new integrator takes whatever is out of balance for part of the pattern, so the pattern must dwarf it.
    forces = [1e12 * force for force in forces]
    _load([(floor, [*forces[3 * n : 3 * n + 2], 0, 0, 0, forces[3 * n + 2]]) for n, floor in enumerate(tags["floors"])])
    roof, start = tags["floors"][-1], ops.nodeDisp(tags["floors"][-1], axis + 1)
    _analysis("Static", SOLVER[0], "Newton", ("DisplacementControl", roof, axis + 1, 0.0))
    curve, strains, ending = [[0.0, 0.0]], [_strains(tags["struts"])], "completed"
    while ending == "completed" and curve[-1][1] >= last_share * max(shear for _, shear in curve):
        ops.integrator(
            "DisplacementControl", roof, axis + 1, sign * min(max(0.1 * curve[-1][0], 1e-5 * height), 2e-4 * height)
        )
        if not _step("Newton"):
            ending = "not_converged"
            break
        curve.append([sign * (ops.nodeDisp(roof, axis + 1) - start), 1e12 * ops.getTime()])
        strains.append(_strains(tags["struts"]))
        ending = "collapsed" if _largest_drift(_moved(tags["floors"])) > MODEL["collapse_drift"] else ending
    return {"ending": ending, "curve": curve, "strains": strains}


def history(ground: list[list[float]], step_s: float, rayleigh: list[float], solver: Any = SOLVER) -> dict[str, Any]:
    """The roof's motion, the largest storey drift, and the peaks of each panel's strain and each member's rotations."""
    tags, roof, drift, ending = build(nonlinear=True), list[list[float]](), 0.0, "completed"
    for axis, values in enumerate(ground, 1):
        ops.timeSeries("Path", tag := next(_tags), "-dt", step_s, "-values", 0.0, *values, 0.0)
        ops.pattern("UniformExcitation", tag, axis, "-accel", tag)
    ops.rayleigh(rayleigh[0], 0.0, rayleigh[1], 0.0)
    _analysis("Transient", solver[0], solver[1], ("Newmark", 0.5, 0.25))
    with tempfile.TemporaryDirectory(dir=".") as folder:
        files = {name: Path(folder) / name for name in ("struts", "members") if tags[name]}
        for name, path in files.items():
            asked = ("material", "strain") if name == "struts" else ("basicDeformation",)
            ops.recorder("EnvelopeElement", "-file", str(path), "-ele", *tags[name], *asked)
        while ending == "completed" and len(roof) < len(ground[0]):
            if not _step(solver[1], step_s):
                ending = "not_converged"
                break
            roof.append((moved := _moved(tags["floors"]))[-3:-1])
            drift = max(drift, _largest_drift(moved))
            ending = "collapsed" if drift > MODEL["collapse_drift"] else ending
        ops.wipe()
        # Each file has a row of least values, one of greatest, and one of the largest in size.
        peaks = {
            name: [list(map(float, row.split())) for row in path.read_text().splitlines()]
            for name, path in files.items()
        }
    return {"ending": ending, "roof": roof, "drift": drift} | peaks


if __name__ == "__main__":
    answer(globals())
