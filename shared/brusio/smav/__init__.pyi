from .assessment import Criteria, assess
from .limits import Structure, code_drift_limit
from .probability import Uncertainty
from .shift import ELASTIC, PIZZOLI_X, PIZZOLI_Y, SIMPLE_STONE, ShiftCurve
from .verdict import ActionResult, Assessment, DirectionResult, Verdict

__all__ = [
    "ELASTIC",
    "PIZZOLI_X",
    "PIZZOLI_Y",
    "SIMPLE_STONE",
    "ActionResult",
    "Assessment",
    "Criteria",
    "DirectionResult",
    "ShiftCurve",
    "Structure",
    "Uncertainty",
    "Verdict",
    "assess",
    "code_drift_limit",
]
