"""What an operation's results say of themselves, taken together."""

from collections.abc import Mapping
from typing import Any

from brusio.api import v1 as pb

_INFILL_GRADES = (
    "0, every infill operational",
    "1, an infill past its operational limit",
    "2, an infill past its damage limit",
    "3, an infill past its ultimate limit",
    "4, a storey collapsed",
)
_BASES = {
    "smav": "SMAV",
    "smav_and_box_behaviour": "SMAV and tied walls",
    "smav_and_class": "SMAV and class",
    "class": "class alone",
}


def basis_name(basis: str | None) -> str:
    """What a verdict rests on, in a few words. `basis` is the short name of a `Basis`; with none, it is SMAV."""
    return _BASES[basis or "smav"]


def findings_of(result: Mapping[str, Any]) -> list[str]:
    """Each direction's verdict with its reason, or one for both if they agree. `result` is an action's, as JSON."""
    findings = {}
    for axis in "xy":
        verdict = result[f"verdict_{axis}"].replace("_", " ")
        reason = result[f"reason_{axis}"]
        findings[axis] = f"{verdict}, since {reason}" if reason else verdict
    if findings["x"] == findings["y"]:
        return [f"along x and y: {findings['x']}"]
    return [f"along {axis}: {finding}" for axis, finding in findings.items()]


def grade_name(scale: str | None, grade: int) -> str:
    """`scale` is the short name of a `DamageScale`."""
    return _INFILL_GRADES[grade] if scale == "infill_limit_states" else f"{grade} of EMS-98"


def grounds_of(operation: pb.Operation) -> tuple[list[str], list[pb.Warning]]:
    """All their assumptions and all their warnings, each once."""
    model = operation.calibration.model if operation.HasField("calibration") else operation.model
    results = (
        operation.modes,
        model,
        operation.calibration,
        operation.capacity,
        operation.simulation,
        operation.chart,
        operation.assessment,
    )
    assumptions = [text for result in results for text in getattr(result, "assumptions", ())]
    warnings = {(one.name, one.message): one for result in results for one in result.warnings}
    return list(dict.fromkeys(assumptions)), list(warnings.values())
