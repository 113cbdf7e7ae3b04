"""The results of a model's analyses as JSON objects, and those as readable summaries."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from brusio.api import v1 as pb
from brusio.cli import results
from brusio.cli.output import shown, table
from brusio.documents.kinds import Kind, kind_of_model
from brusio.documents.messages import to_json
from brusio.documents.operations import grade_name, grounds_of

_MAIN = {
    pb.GOAL_CALIBRATION: "calibration",
    pb.GOAL_CAPACITY: "capacity",
    pb.GOAL_SIMULATION: "simulation",
    pb.GOAL_CHART: "chart",
}


def model_json(operation: pb.Operation) -> dict[str, Any]:
    """The fields of the result that was asked for, then each other result under its own name.

    After a campaign, `modes` and `results` are as `assess` gives them. Otherwise `modes` are the model's.
    """
    model = to_json(operation.calibration.model if operation.HasField("calibration") else operation.model)
    found = {"building": operation.building_id, "modes": model["modes"], "model": model}
    for name in _MAIN.values():
        if operation.HasField(name):  # type: ignore[arg-type]
            result = {
                key: value for key, value in to_json(getattr(operation, name)).items() if key not in ("id", "model")
            }
            found[name] = result
    if operation.HasField("assessment"):
        found |= results.results_json(operation)
    found |= found.pop(_MAIN.get(operation.goal, ""), {})
    assumptions, warnings = grounds_of(operation)
    named = {"operation": operation.id, "artifacts": to_json(operation.artifacts)}
    return found | named | {"assumptions": assumptions, "warnings": [f"{one.name}: {one.message}" for one in warnings]}


def summary_of(operation: pb.Operation) -> Callable[[dict[str, Any]], Iterator[str]]:
    """What turns the operation's JSON object into lines for the terminal."""
    return partial(_summary, kind_of_model(operation.model))


def _summary(kind: Kind, found: dict[str, Any]) -> Iterator[str]:
    model = found["model"]
    parts = kind.description.part_counts(model)
    yield f"Model of {found['building']}: {parts}, {model['mass_kg'] / 1000:,.0f} t"
    rows = (
        (str(n), f"{m['frequency_hz']:.3f}", f"{m['mass_ratio_x']:.2f}, {m['mass_ratio_y']:.2f}")
        for n, m in enumerate(model["modes"][:5], 1)
    )
    yield from table(("", "Frequency Hz", "Mass x, y"), rows)
    for key, name, lines in (
        ("pairs", "calibration", _calibration),
        ("analyses", "capacity", _capacity),
        ("ending", "", _run),
        ("counts", "", _chart),
    ):
        if part := found if key in found else found.get(name):
            yield ""
            yield from lines(part)
    if "checks" in found:
        yield ""
        yield from results.verdicts(found)


def _calibration(found: dict[str, Any]) -> Iterator[str]:
    yield "Calibration"
    pairs = (
        [
            *(f"{one[k]:.3f}" for k in ("measured_hz", "before_hz", "after_hz")),
            f"{one['mac_before']:.2f}",
            f"{one['mac_after']:.2f}",
        ]
        for one in found["pairs"]
    )
    for one in found["walls"]:
        yield (
            f"  Wall {one['name']} ({one['infill_class']}): {one['elastic_modulus_mpa']:.0f} MPa, clamped "
            f"{one['clamped_modulus_mpa']:.0f}; frequencies off by {one['frequency_misfit']:.1%}, "
            f"shapes by {one['shape_misfit']:.0%}"
        )
    if found["pairs"]:
        yield from table(("Measured Hz", "Before", "After", "MAC before", "After"), pairs)
    if sweep := found["sweep"]:
        yield (
            f"  The struts fit best at w/d = {sweep['best_ratio']:.3f}; "
            f"of the proposals, {sweep['proposals'][0]['name']}."
        )
    for one in found["parameters"]:
        yield f"  {one['name']} × {one['factor']:.3g} (95 %: {one['low']:.3g} to {one['high']:.3g})"


def _capacity(found: dict[str, Any]) -> Iterator[str]:
    yield f"Capacity at near collapse, the least of {len(found['analyses'])} pushovers"
    rows = (
        (
            one["action"],
            one["verdict"].replace("_", " ").upper(),
            shown(one["near_collapse_pga_g"], ".3f"),
            shown(one["demand_pga_g"], ".3f"),
            "-"
            if one["governing"] is None
            else "{direction}, {pattern}, {eccentricity:+.0%}".format(**found["analyses"][one["governing"]]),
        )
        for one in found["results"]
    )
    yield from table(("Action", "Verdict", "Capacity g", "Demand g", "Governed by"), rows)
    for side in ("before", "after"):
        if values := [value for one in found["sensitivity"] if (value := one[f"near_collapse_pga_{side}_g"])]:
            yield (
                f"  Over {len(values)} variants {side} calibration it runs "
                f"from {min(values):.3f} to {max(values):.3f} g."
            )


def _run(found: dict[str, Any]) -> Iterator[str]:
    yield (
        f"The run {found['ending'].replace('_', ' ')}; damage grade "
        f"{'unknown' if found['damage_grade'] is None else grade_name(found['damage_scale'], found['damage_grade'])}"
    )
    rows = (
        (
            axis,
            shown(found[f"roof_drift_{axis}"], ".4f", 100),
            shown(found[f"frequency_ratio_{axis}"], ".2f"),
            shown(found[f"decay_{axis}"], ".1f", 100),
        )
        for axis in "xy"
    )
    yield from table(("Along", "Roof drift %", "Lowest frequency ratio", "Decay %"), rows)


def _chart(found: dict[str, Any]) -> Iterator[str]:
    yield "Control chart, from runs: " + ", ".join(
        f"{count} {name.replace('_', ' ')}" for name, count in found["counts"].items()
    )
    rows = (
        (
            grade_name(found["damage_scale"], one["grade"]),
            str(one["run_count"]),
            *(shown((one[key] or {}).get("median"), form, scale) for key, form, scale in _CHART_COLUMNS),
        )
        for one in found["grades"]
    )
    yield from table(
        ("Grade", "Runs", "Median decay x %", "Median decay y %", "Roof drift %", "Reached at Sa, g"), rows
    )
    for one in found["shift_curves"]:
        yield f"  Shift curve along {one['name']}: c1 = {one['c1']:.4f}, c2 = {one['c2']:.3e}"
    if found["smav_conservative_up_to_g"]:
        yield f"  SMAV is conservative up to Sa = {found['smav_conservative_up_to_g']:.3g} g."


_CHART_COLUMNS = (("decay_x", ".1f", 100), ("decay_y", ".1f", 100), ("roof_drift", ".3f", 100), ("fragility", ".3f", 1))
