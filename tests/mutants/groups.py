"""The rules on which a verdict or an alert rests, and the tests that must hold each of them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """A file under `shared/brusio`, and its test files under `tests`.

    `only` limits the mutants to some functions, classes, methods (`Class.method`) and constants of the file.
    A constant brings with it the others that its statement assigns.
    """

    source: str
    tests: list[str]
    only: list[str] | None = None


GROUPS = {
    "verdict": [
        Target("smav/rule.py", ["smav/test_rule.py"]),
        Target("smav/limits.py", ["smav/test_rule.py"]),
        Target("smav/verdict.py", ["smav/test_rule.py", "smav/test_judgement.py"]),
        Target("smav/criteria.py", ["smav/test_rule.py", "smav/test_judgement.py"]),
        Target("smav/vulnerability.py", ["smav/test_classes.py"]),
        Target("smav/by_class.py", ["smav/test_classes.py"]),
        Target("smav/judgement.py", ["smav/test_judgement.py", "smav/test_classes.py"]),
        Target("smav/doubts.py", ["smav/test_judgement.py"]),
        Target("smav/model.py", ["smav/test_judgement.py"], only=["LEAST_COVERED", "MOST_COVERED", "CARRIES_MASS"]),
        Target("smav/mode_use.py", ["smav/test_judgement.py"], only=["LEAST_RIGID_MAC", "_poor_shape"]),
        Target("smav/response.py", ["smav/test_judgement.py"], only=["OTHER_DIRECTION", "both_directions"]),
        Target("smav/plausibility.py", ["smav/test_plausibility.py"]),
        Target("smav/first_modes.py", ["smav/test_first_modes.py"]),
        Target("steps/assessment/drift_limits.py", ["steps/test_criteria.py"]),
    ],
    "spectra": [
        Target("hazard/ntc.py", ["hazard/test_ntc.py"]),
        Target("hazard/eurocode8.py", ["hazard/test_eurocode8.py"]),
        Target("hazard/spectra.py", ["hazard/test_spectral_shapes.py"]),
    ],
    "n2": [
        Target("structures/n2.py", ["structures/test_n2.py"]),
        Target("structures/pushover.py", ["structures/test_n2.py"], only=["NEAR_COLLAPSE", "Pushover.roof_at"]),
        Target("steps/assessment/capacity.py", ["steps/test_capacity_verdicts.py"]),
    ],
    "grades": [
        Target("masonry/grades.py", ["masonry/test_grades.py"]),
        Target("steps/simulation/histories.py", ["steps/test_graded_runs.py"], only=["graded"]),
        Target("structures/damage.py", ["steps/test_graded_runs.py"], only=["COLLAPSE_GRADES"]),
        Target("masonry/structure.py", ["steps/test_graded_runs.py"], only=["grader_by"]),
        Target("infills/structure.py", ["steps/test_graded_runs.py"], only=["grade_of_worst_infill"]),
        Target(
            "infills/strut.py",
            ["infills/test_limit_states.py"],
            only=["PRESET_ASPECT", "PRESETS", "Strut.limit_strains", "drift_at"],
        ),
        Target(
            "infills/model.py", ["infills/test_limit_states.py"], only=["limit_drifts", "InfilledFrame.limit_states"]
        ),
    ],
    "alerts": [
        Target("monitoring/tracking.py", ["monitoring/test_thresholds.py", "steps/test_decays.py"]),
        Target(
            "monitoring/triggers.py",
            ["monitoring/test_trigger.py"],
            only=["PAUSE_S", "LONGEST_S", "_TOGETHER_S", "shaking_spans", "coinciding"],
        ),
        Target("monitoring/shaking.py", ["steps/test_measured_shaking.py"], only=["_HIGHEST_HZ"]),
        Target("monitoring/coverage.py", ["steps/test_measured_shaking.py"], only=["_MARGIN_S", "is_cut_short"]),
        Target("monitoring/matching.py", ["steps/test_decays.py", "monitoring/test_reference.py"]),
        Target("monitoring/reference.py", ["steps/test_decays.py", "monitoring/test_reference.py"]),
        Target("monitoring/decays.py", ["steps/test_decays.py"]),
        Target("monitoring/falls.py", ["monitoring/test_falls.py", "steps/test_decays.py"]),
        Target("monitoring/need.py", ["steps/test_alerts.py"]),
        Target("steps/assessment/alerts.py", ["steps/test_alerts.py"]),
        Target("steps/identification/tracking.py", ["steps/test_decays.py"], only=["fall_episode"]),
        Target("steps/identification/aftermath.py", ["steps/test_decays.py"], only=["decays_after"]),
    ],
}
