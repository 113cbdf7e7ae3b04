from .calibration import Calibration
from .estimates import Estimate
from .masonry import calibrate
from .masonry_sensitivity import Outcome, Variant, sensitivity_study
from .objective import Objective
from .parameters import Parameter, Quantity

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
