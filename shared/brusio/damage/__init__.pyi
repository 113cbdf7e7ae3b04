from .chart import Lognormal, Ordinal, decay_features, fragilities, lognormals, ordinal
from .curves import FrequencyCurve, RecordedEvent, curve_of_events, fitted_curve, generated_curves, recorded_event
from .of_masonry import Grading, Runner, RunResult, grading_of

__all__ = [
    "FrequencyCurve",
    "Grading",
    "Lognormal",
    "Ordinal",
    "RecordedEvent",
    "RunResult",
    "Runner",
    "curve_of_events",
    "decay_features",
    "fitted_curve",
    "fragilities",
    "generated_curves",
    "grading_of",
    "lognormals",
    "ordinal",
    "recorded_event",
]
