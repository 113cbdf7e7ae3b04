"""One building of a fleet: the actions that a run gives it, and its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from brusio.api import v1 as pb
from brusio.documents.actions import years_of
from brusio.documents.messages import FieldError, in_field, optional
from brusio.documents.rules import check_rules
from brusio.hazard.files import read_hazard_grid
from brusio.hazard.grid import HazardGrid
from brusio.hazard.shakemap import USUAL_LOG_STD, ShakeMap, read_shakemap, with_uncertainty
from brusio.problems import InputError, naming
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY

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


@dataclass(frozen=True, eq=False)
class Demands:
    """What a run sets against every building."""

    actions: Sequence[pb.Action]
    grid: HazardGrid | None
    scenario: ShakeMap | None

    @classmethod
    def of(
        cls, task: pb.FleetTask, grid: Source | None, scenario: Source | None, uncertainty: Source | None
    ) -> "Demands":
        if uncertainty and not scenario:
            raise FieldError("task.scenario", "is missing, and its uncertainty is given")
        for index, action in enumerate(task.actions):
            if action.HasField("accelerograms") or action.spectrum.file or scenario:
                raise FieldError(
                    f"task.actions[{index}]", "a fleet takes code spectra, tables with no file, or a scenario alone"
                )
            if action.HasField("ntc") and not action.ntc.HasField("ag_g") and grid is None:
                raise FieldError("task.hazard_grid", f"is missing, and '{action.name}' is to be looked up in it")
        with in_field("task.hazard_grid"):
            hazard = grid and read_hazard_grid(grid)
        with in_field("task.scenario"), naming(scenario.name if scenario else ""):
            shakemap = read_shakemap(scenario.path) if scenario else None
        if shakemap and uncertainty:
            with in_field("task.scenario_uncertainty"), naming(uncertainty.name):
                shakemap = with_uncertainty(shakemap, uncertainty.path)
        return cls(task.actions, hazard or None, shakemap)

    def put_into(self, dossier: pb.Dossier) -> pb.Dossier:
        """A copy that stands alone, with the actions at its own site."""
        found = pb.Dossier(building=dossier.building, attachments=dossier.attachments)
        building, site = found.building, found.building.site
        if self.actions or self.scenario:
            del building.actions[:]
            building.actions.extend(self.actions)
        if self.scenario:
            spectrum = self.scenario.spectrum_at(*_position(site))
            table = pb.SpectrumAction(
                periods_s=spectrum.periods_s,
                accelerations_g=spectrum.accelerations_m_s2 / GRAVITY,
                log_stds=spectrum.log_stds,
            )
            building.actions.add(name=self.scenario.name, spectrum=table)
        if not building.actions:
            raise InputError(
                "it has no earthquake: give it its own, or give the run a hazard grid's action or a scenario"
            )
        for action in building.actions:
            ntc = action.ntc
            if (
                self.grid
                and not ntc.HasField("ag_g")
                and (ntc.return_period_years or (ntc.limit_state and ntc.use_class))
            ):
                hazard = self.grid.at(*_position(site), years_of(ntc))
                action.limit_state = action.limit_state or ntc.limit_state
                ntc.CopyFrom(pb.NtcAction(ag_g=hazard.ag_g, f0=hazard.f0, tc_star_s=hazard.tc_star_s))
        return found

    def assumptions(self) -> list[str]:
        found = ["Each row says whether it rests on SMAV, on the building's class or on both; its page says the rest."]
        if self.scenario is None:
            return found
        found.append("The ShakeMap's spectrum is drawn through the peak acceleration and the values at 0.3 and 1 s.")
        if self.scenario.log_stds is None:
            found.append(f"No uncertainty.xml was given, so the shaking has a log deviation of {USUAL_LOG_STD:g}.")
        else:
            found.append(f"The shaking has the ShakeMap's own uncertainty, or {USUAL_LOG_STD:g} where that has none.")
        return found


def _position(site: pb.Site) -> tuple[float, float]:
    if not (site.HasField("latitude") and site.HasField("longitude")):
        raise InputError("its latitude or its longitude is missing")
    return site.latitude, site.longitude


def failed_row(building: pb.Building, reason: str) -> pb.FleetRow:
    row = pb.FleetRow(building_id=building.id or "(no id)", name=building.name[:200], reason=reason)
    try:
        check_rules(building.site)
        row.latitude, row.longitude = _position(building.site)
    except InputError:
        pass
    return row


def _reason(result: pb.ActionResult) -> str:
    """The reasons of the directions that decide the verdict."""
    directions = ((result.verdict_x, result.reason_x), (result.verdict_y, result.reason_y))
    return "; ".join(dict.fromkeys(reason for verdict, reason in directions if verdict == result.verdict and reason))


def rows_of_assessment(building: pb.Building, assessment: pb.Assessment) -> list[pb.FleetRow]:
    place = {name: optional(building.site, name) for name in ("latitude", "longitude")}
    return [
        pb.FleetRow(
            building_id=building.id,
            name=building.name,
            action=result.action,
            verdict=result.verdict,
            verdict_x=result.verdict_x,
            verdict_y=result.verdict_y,
            reason=_reason(result),
            drift_limit=None if result.rests_on == pb.BASIS_CLASS else result.drift_limit,
            rests_on=result.rests_on,
            vulnerability_class=result.vulnerability_class,
            damage_grade_probabilities=result.damage_grade_probabilities,
            warnings=dict.fromkeys(warning.name for warning in assessment.warnings),
            **place | {name: optional(result, name) for name in _FIGURES},
        )
        for result in assessment.results
    ]
