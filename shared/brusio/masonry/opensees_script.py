"""An equivalent frame from Brusio, for OpenSeesPy. Run it to print its frequencies, or import it and call `build`.

Units are N, m and kg. Each panel is a force-based Timoshenko beam between rigid offsets, elastic but for its shear,
which is elastoplastic at the strength under gravity. OpenSees has no element with the full masonry law.
"""

import math
from itertools import count
from typing import Any

from brusio.opensees_loader import answer, ops

MODEL: dict[str, Any] = {}
TIE_N_M = 1e14
_tags = count(1)


def _node(position: list[float]) -> int:
    ops.node(tag := next(_tags), *position)
    return tag


def _offsets(nodes: list[int], ends: list[list[float]], normal: tuple[float, float, float]) -> int:
    """The geometry of an element whose ends lie away from its nodes."""
    arms = [end[n] - ops.nodeCoord(node)[n] for node, end in zip(nodes, ends, strict=True) for n in range(3)]
    ops.geomTransf("Linear", tag := next(_tags), *normal, "-jntOffset", *arms)
    return tag


def _elastic(stiffness: float) -> int:
    ops.uniaxialMaterial("Elastic", tag := next(_tags), stiffness)
    return tag


def _body(body: dict[str, Any], masses: list[dict[str, Any]], stiff: int) -> int:
    """A wall's node stands at the centre of the weight that it carries, and is held in its wall's plane."""
    horizontal, vertical = (sum(mass[name] for mass in masses) for name in ("horizontal", "vertical"))
    centre = (
        [sum(m["vertical"] * m["point"][n] for m in masses) / vertical for n in range(3)]
        if vertical
        else body["position"]
    )
    inertia = sum(mass["vertical"] * math.dist(mass["point"], centre) ** 2 for mass in masses)
    tag, cosine, sine = _node(centre), math.cos(body["angle"]), math.sin(body["angle"])
    ops.mass(tag, horizontal, horizontal, vertical, inertia, inertia, 0.0)
    along, up, turn = map(int, body["fixed"])
    if body["wall"] < 0:
        ops.fix(tag, along, up, 1, 1, 1, 1)
    elif abs(sine * cosine) < 1e-12:
        ops.fix(tag, *((along, 1, up, 1, turn) if abs(cosine) > 0.5 else (1, along, up, turn, 1)), 1)
    else:
        ops.fix(ground := _node(centre), *[1] * 6)
        held = [number for number, fixed in enumerate((along, 1, up, 1, turn, 1), 1) if fixed]
        ops.element(
            "zeroLength",
            next(_tags),
            ground,
            tag,
            "-mat",
            *[stiff] * len(held),
            "-dir",
            *held,
            "-orient",
            cosine,
            sine,
            0,
            -sine,
            cosine,
            0,
        )
    return tag


def _panel(panel: dict[str, Any], nodes: list[int], angle: float) -> None:
    area, modulus = panel["length"] * panel["thickness"], panel["elastic_modulus"]
    ops.uniaxialMaterial("Steel01", shear := next(_tags), panel["strength"], panel["shear_modulus"] * area / 1.2, 1e-6)
    # The nodes never leave the wall's plane, so the stiffness out of it is of no account.
    ops.section("Elastic", elastic := next(_tags), modulus, area, area * panel["length"] ** 2 / 12, 1e-3, modulus, 1e-3)
    ops.section("Aggregator", section := next(_tags), shear, "Vy", "-section", elastic)
    ops.beamIntegration("Legendre", points := next(_tags), section, 2)
    geometry = _offsets(nodes, panel["ends"], (-math.sin(angle), math.cos(angle), 0.0))
    ops.element("forceBeamColumn", next(_tags), *nodes, geometry, points, "-iter", 30, 1e-8)


def _tie(tie: dict[str, Any], nodes: list[int], stiff: int) -> None:
    if tie["direction"][2]:
        ends = [tie["point"], [*tie["point"][:2], tie["point"][2] + 1]]
        ops.element(
            "elasticBeamColumn",
            next(_tags),
            *nodes,
            1.0,
            TIE_N_M,
            1.0,
            1e-20,
            1e-20,
            1e-20,
            _offsets(nodes, ends, (1, 0, 0)),
        )
    else:
        ops.element("zeroLength", next(_tags), *nodes, "-mat", stiff, "-dir", 1, "-orient", *tie["direction"], 0, 0, 1)


def _floors(nodes: list[int]) -> None:
    """An orthotropic membrane is an isotropic one with a layer of fibres along each of its axes."""
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    flat: dict[int, int] = {}
    for membrane in MODEL["membranes"]:
        for body in set(membrane["bodies"]) - set(flat):
            flat[body] = _node(MODEL["bodies"][body]["position"][:2])
            ops.equalDOF(nodes[body], flat[body], 1, 2)
        corners = [flat[body] for body in membrane["bodies"]]
        (ax, ay), (bx, by), (cx, cy) = map(ops.nodeCoord, corners)
        twice_area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        isotropic = 2 * membrane["shear"] + membrane["cross"]
        poisson = membrane["cross"] / isotropic
        ops.nDMaterial("ElasticIsotropic", material := next(_tags), isotropic * (1 - poisson**2), poisson)
        ops.element(
            "tri31", next(_tags), *corners[:: 1 if twice_area > 0 else -1], membrane["weight"], "PlaneStress", material
        )
        for number, axial in enumerate(membrane["axial"]):
            if abs(axial / isotropic - 1) > 1e-9:
                _fibres(
                    corners,
                    membrane["angle"] + number * math.pi / 2,
                    (axial - isotropic) * membrane["weight"] / abs(2 * twice_area),
                )


def _fibres(corners: list[int], angle: float, stiffness: float) -> None:
    """Fibres at one angle in a triangle store the same energy as three springs at that angle between its corners."""
    cosine, sine, points = math.cos(angle), math.sin(angle), [ops.nodeCoord(corner) for corner in corners]
    slopes = [
        cosine * (points[n - 2][1] - points[n - 1][1]) - sine * (points[n - 2][0] - points[n - 1][0]) for n in range(3)
    ]
    for n in range(3):
        if abs(product := slopes[n - 1] * slopes[n]) > 1e-12:
            spring = _elastic(-stiffness * product)
            ops.element(
                "zeroLength",
                next(_tags),
                corners[n - 1],
                corners[n],
                "-mat",
                spring,
                "-dir",
                1,
                "-doRayleigh",
                1,
                "-orient",
                cosine,
                sine,
                0,
                -sine,
                cosine,
                0,
            )


def build() -> list[int]:
    """Make the model, and give the node of each body."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    bodies, stiff = MODEL["bodies"], _elastic(TIE_N_M)
    nodes = [
        _body(body, [mass for mass in MODEL["masses"] if mass["body"] == index], stiff)
        for index, body in enumerate(bodies)
    ]
    for panel in MODEL["panels"]:
        _panel(panel, [nodes[body] for body in panel["bodies"]], bodies[panel["bodies"][0]]["angle"])
    for tie in MODEL["ties"]:
        _tie(tie, [nodes[body] for body in tie["bodies"]], stiff)
    _floors(nodes)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    return nodes


def _roof(nodes: list[int]) -> list[float]:
    return [sum(share * ops.nodeDisp(nodes[body], axis) for body, share in MODEL["roof"]) for axis in (1, 2)]


def frequencies(number: int = 6) -> list[float]:
    build()
    return [math.sqrt(value) / (2 * math.pi) for value in ops.eigen(number)]


def pushover(axis: int, forces: list[float], roof_m: float, steps: int) -> list[list[float]]:
    """Rows of roof displacement and base shear, under a force along one axis on each of the masses."""
    nodes = build()
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for mass, force in zip(MODEL["masses"], forces, strict=True):
        if force:
            ops.load(nodes[mass["body"]], *[force * (n == axis) for n in range(6)])
    ops.test("NormDispIncr", 1e-7, 40)
    ops.algorithm("Newton")
    ops.integrator(
        "DisplacementControl", nodes[max(MODEL["roof"], key=lambda pair: pair[1])[0]], axis + 1, roof_m / steps
    )
    ops.analysis("Static")
    curve = [[0.0, 0.0]]
    while len(curve) <= steps and ops.analyze(1) == 0:
        curve.append([_roof(nodes)[axis], ops.getLoadFactor(1)])
    return curve


def history(
    ground: list[list[float]], step_s: float, rayleigh: list[float], tolerance_m: float = 1e-6
) -> list[list[float]]:
    """The roof's displacement along x and y at each step, for as long as the steps converge."""
    nodes = build()
    for axis, values in enumerate(ground, 1):
        ops.timeSeries("Path", axis, "-dt", step_s, "-values", 0.0, *values, 0.0)
        ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
    ops.rayleigh(rayleigh[0], 0.0, rayleigh[1], 0.0)
    ops.test("NormDispIncr", tolerance_m, 200)
    ops.system("ProfileSPD")
    ops.algorithm("ModifiedNewton", "-FactorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    roof: list[list[float]] = []
    while len(roof) < len(ground[0]) and ops.analyze(1, step_s) == 0:
        roof.append(_roof(nodes))
    return roof


if __name__ == "__main__":
    answer(globals())
