from .assessment import assess
from .criteria import Confirmation, Criteria, Uncertainty
from .limits import Structure, code_drift_limit
from .shift import ELASTIC, PIZZOLI_X, PIZZOLI_Y, SIMPLE_STONE, ShiftCurve
from .verdict import ActionResult, Assessment, Basis, DirectionResult, Verdict
from .vulnerability import VulnerabilityClass, grade_probabilities

__all__ = [
    "ELASTIC",
    "PIZZOLI_X",
    "PIZZOLI_Y",
    "SIMPLE_STONE",
    "ActionResult",
    "Assessment",
    "Basis",
    "Confirmation",
    "Criteria",
    "DirectionResult",
    "ShiftCurve",
    "Structure",
    "Uncertainty",
    "Verdict",
    "VulnerabilityClass",
    "assess",
    "code_drift_limit",
    "grade_probabilities",
]
