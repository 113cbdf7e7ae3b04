from .calibration import Calibration, Estimate, calibrate
from .objective import Objective
from .parameters import Parameter, Quantity
from .sensitivity import Outcome, Variant, sensitivity_study

__all__ = [
    "Calibration",
    "Estimate",
    "Objective",
    "Outcome",
    "Parameter",
    "Quantity",
    "Variant",
    "calibrate",
    "sensitivity_study",
]
