"""What an operation's results say of themselves, taken together."""

from brusio.api import v1 as pb

_INFILL_GRADES = (
    "0, every infill operational",
    "1, an infill past its operational limit",
    "2, an infill past its damage limit",
    "3, an infill past its ultimate limit",
    "4, a storey collapsed",
)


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
