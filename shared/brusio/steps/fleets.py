"""One building of a fleet: the actions that a run gives it, and its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field, optional
from brusio.documents.rules import check_rules
from brusio.hazard.files import read_hazard_grid
from brusio.hazard.grid import HazardGrid
from brusio.hazard.shakemap import ShakeMap, read_shakemap
from brusio.problems import InputError, naming
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY
from brusio.steps.actions import years_of

_FIGURES = ("pga_g", "frequency_ratio", "roof_drift", "max_interstorey_drift", "probability_operational", "limit_pga_g")


@dataclass(frozen=True, eq=False)
class Demands:
    """What a run sets against every building."""

    actions: Sequence[pb.Action]
    grid: HazardGrid | None
    scenario: ShakeMap | None

    @classmethod
    def of(cls, task: pb.FleetTask, grid: Source | None, scenario: Source | None) -> "Demands":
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
            return cls(task.actions, hazard or None, read_shakemap(scenario.path) if scenario else None)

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
                periods_s=spectrum.periods_s, accelerations_g=spectrum.accelerations_m_s2 / GRAVITY
            )
            building.actions.add(name=self.scenario.name, spectrum=table)
        if not building.actions:
            raise InputError(
                "it has no earthquake: give it its own, or give the run a hazard grid's action or a scenario"
            )
        for ntc in (action.ntc for action in building.actions if action.HasField("ntc")):
            if (
                self.grid
                and not ntc.HasField("ag_g")
                and (ntc.return_period_years or (ntc.limit_state and ntc.use_class))
            ):
                hazard = self.grid.at(*_position(site), years_of(ntc))
                ntc.CopyFrom(pb.NtcAction(ag_g=hazard.ag_g, f0=hazard.f0, tc_star_s=hazard.tc_star_s))
        return found

    def assumptions(self) -> list[str]:
        found = ["Each building is assessed by SMAV alone; its own page states what was assumed of it."]
        return found + [
            "The scenario is the ShakeMap's median motion, taken as certain. Its spectrum is drawn through the peak "
            "acceleration and the values at 0.3 and 1 s."
        ] * bool(self.scenario)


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
            reason="; ".join(dict.fromkeys(filter(None, (result.reason_x, result.reason_y)))),
            drift_limit=result.drift_limit,
            warnings=dict.fromkeys(warning.name for warning in assessment.warnings),
            **place | {name: optional(result, name) for name in _FIGURES},
        )
        for result in assessment.results
    ]
