"""One building of a fleet: the actions that a run gives it, and its rows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from brusio.api import v1 as pb
from brusio.documents.actions import needs_hazard_grid, years_of
from brusio.documents.messages import FieldError, in_field, optional
from brusio.documents.rules import check_rules
from brusio.hazard.files import read_hazard_grid
from brusio.hazard.grid import HazardGrid
from brusio.hazard.shakemap import USUAL_LOG_STD, ShakeMap, read_shakemap, with_uncertainty
from brusio.problems import InputError, naming
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY

# The fields that a row takes from a result as they are, and lacks where the result does.
_FIGURES = (
    "pga_g",
    "frequency_ratio",
    "roof_drift",
    "max_interstorey_drift",
    "probability_operational",
    "limit_pga_g",
    "probability_by_smav",
    "probability_by_class",
)
# A building that could not be read may have a name of any length.
_LONGEST_NAME = 200


@dataclass(frozen=True, eq=False)
class Demands:
    """What a run sets against every building.

    Its `actions`, or else the ShakeMap of its `scenario`, replace each building's own. With neither, a building keeps
    its own actions. Code spectra that give no ag are looked up in the hazard `grid`.
    """

    actions: Sequence[pb.Action]
    grid: HazardGrid | None
    scenario: ShakeMap | None

    @classmethod
    def of(
        cls, task: pb.FleetTask, grid: Source | None, scenario: Source | None, uncertainty: Source | None
    ) -> "Demands":
        """The demands of a task, from the files that it names: a hazard grid, a grid.xml and an uncertainty.xml."""
        if uncertainty and not scenario:
            raise FieldError("task.scenario", "is missing, and its uncertainty is given")
        _check_actions(task.actions, has_grid=grid is not None, has_scenario=scenario is not None)
        with in_field("task.hazard_grid"):
            hazard_grid = read_hazard_grid(grid) if grid else None
        shakemap = _read_scenario(scenario, uncertainty) if scenario else None
        return cls(task.actions, hazard_grid, shakemap)

    def put_into(self, dossier: pb.Dossier) -> pb.Dossier:
        """A copy of a dossier that stands alone, with the actions at the building's own site."""
        copy = pb.Dossier(building=dossier.building, attachments=dossier.attachments)
        building = copy.building
        if self.actions or self.scenario:
            del building.actions[:]
            building.actions.extend(self.actions)
        if self.scenario:
            building.actions.append(_scenario_action(self.scenario, building.site))
        if not building.actions:
            raise InputError(
                "it has no earthquake: give it its own, or give the run a hazard grid's action or a scenario"
            )
        if self.grid:
            for action in building.actions:
                _look_up(action, self.grid, building.site)
        return copy

    def assumptions(self) -> list[str]:
        """What holds for every row of the run, in sentences."""
        found = ["Each row says whether it rests on SMAV, on the building's class or on both; its page says the rest."]
        if self.scenario is None:
            return found
        found.append("The ShakeMap's spectrum is drawn through the peak acceleration and the values at 0.3 and 1 s.")
        if self.scenario.log_stds is None:
            found.append(f"No uncertainty.xml was given, so the shaking has a log deviation of {USUAL_LOG_STD:g}.")
        else:
            found.append(f"The shaking has the ShakeMap's own uncertainty, or {USUAL_LOG_STD:g} where that has none.")
        return found


def _check_actions(actions: Sequence[pb.Action], *, has_grid: bool, has_scenario: bool) -> None:
    for index, action in enumerate(actions):
        if action.HasField("accelerograms") or action.spectrum.file or has_scenario:
            raise FieldError(
                f"task.actions[{index}]", "a fleet takes code spectra, tables with no file, or a scenario alone"
            )
        if needs_hazard_grid(action) and not has_grid:
            raise FieldError("task.hazard_grid", f"is missing, and '{action.name}' is to be looked up in it")


def _read_scenario(scenario: Source, uncertainty: Source | None) -> ShakeMap:
    with in_field("task.scenario"), naming(scenario.name):
        shakemap = read_shakemap(scenario.path)
    if uncertainty is None:
        return shakemap
    with in_field("task.scenario_uncertainty"), naming(uncertainty.name):
        return with_uncertainty(shakemap, uncertainty.path)


def _scenario_action(scenario: ShakeMap, site: pb.Site) -> pb.Action:
    latitude, longitude = _position(site)
    spectrum = scenario.spectrum_at(latitude, longitude)
    table = pb.SpectrumAction(
        periods_s=spectrum.periods_s,
        accelerations_g=spectrum.accelerations_m_s2 / GRAVITY,
        log_stds=spectrum.log_stds,
    )
    return pb.Action(name=scenario.name, spectrum=table)


def _look_up(action: pb.Action, grid: HazardGrid, site: pb.Site) -> None:
    """Gives an NTC action the hazard at a site in place of its return period. Any other is left as it is."""
    ntc = action.ntc
    has_return_period = ntc.return_period_years or (ntc.limit_state and ntc.use_class)
    if not (needs_hazard_grid(action) and has_return_period):
        return
    latitude, longitude = _position(site)
    hazard = grid.at(latitude, longitude, years_of(ntc))
    # The limit state also chooses the drift limit, so it must outlive the return period.
    action.limit_state = action.limit_state or ntc.limit_state
    ntc.CopyFrom(pb.NtcAction(ag_g=hazard.ag_g, f0=hazard.f0, tc_star_s=hazard.tc_star_s))


def _position(site: pb.Site) -> tuple[float, float]:
    if not (site.HasField("latitude") and site.HasField("longitude")):
        raise InputError("its latitude or its longitude is missing")
    return site.latitude, site.longitude


def failed_row(building: pb.Building, reason: str) -> pb.FleetRow:
    """The one row of a building that could not be assessed. It has the building's position, if that is valid."""
    row = pb.FleetRow(building_id=building.id or "(no id)", name=building.name[:_LONGEST_NAME], reason=reason)
    with suppress(InputError):
        check_rules(building.site)
        row.latitude, row.longitude = _position(building.site)
    return row


def rows_of_assessment(building: pb.Building, assessment: pb.Assessment) -> list[pb.FleetRow]:
    """A row for each action of a building's assessment. Each names all of the assessment's warnings once."""
    warning_names = list(dict.fromkeys(warning.name for warning in assessment.warnings))
    return [_row(building, result, warning_names) for result in assessment.results]


def _row(building: pb.Building, result: pb.ActionResult, warning_names: Sequence[str]) -> pb.FleetRow:
    figures = {name: optional(result, name) for name in _FIGURES}
    return pb.FleetRow(
        building_id=building.id,
        name=building.name,
        latitude=optional(building.site, "latitude"),
        longitude=optional(building.site, "longitude"),
        action=result.action,
        verdict=result.verdict,
        verdict_x=result.verdict_x,
        verdict_y=result.verdict_y,
        reason=_deciding_reasons(result),
        drift_limit=None if result.rests_on == pb.BASIS_CLASS else result.drift_limit,
        rests_on=result.rests_on,
        vulnerability_class=result.vulnerability_class,
        damage_grade_probabilities=result.damage_grade_probabilities,
        warnings=warning_names,
        **figures,
    )


def _deciding_reasons(result: pb.ActionResult) -> str:
    """The reasons of the directions whose verdict is the building's. One that both share is given once."""
    directions = ((result.verdict_x, result.reason_x), (result.verdict_y, result.reason_y))
    reasons = [reason for verdict, reason in directions if verdict == result.verdict and reason]
    return "; ".join(dict.fromkeys(reasons))
