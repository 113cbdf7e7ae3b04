"""The seismic actions of a building, from its description and its files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import in_field, optional, short_name
from brusio.hazard.eurocode8 import eurocode8_spectrum
from brusio.hazard.files import read_hazard_grid, read_motion, read_spectrum
from brusio.hazard.grid import HazardGrid, SiteHazard
from brusio.hazard.motions import Accelerograms
from brusio.hazard.ntc import USUAL_NOMINAL_LIFE_YEARS, ntc_spectrum, return_period_years
from brusio.hazard.spectra import REFERENCE_DAMPING_RATIO, CodeSpectrum, Spectrum, TabulatedSpectrum
from brusio.problems import InputError, listing
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit

Files = Callable[[Sequence[str]], list[Source]]
"""Gives the files that some paths in the building stand for."""

CodeSpectra = dict[str, CodeSpectrum]
"""Code spectra by the names of their actions."""

# A spectrum is drawn at a period of zero, and at this many from the shortest on, in equal ratios.
_DRAWN_PERIODS = 90
_SHORTEST_DRAWN_S = 0.02
_MOST_RECORDS_LISTED = 3


@dataclass(frozen=True, eq=False)
class NamedAction:
    """An `action` with the `name` that the building gives it, and a `description` for a result's assumptions."""

    name: str
    action: Spectrum | Accelerograms
    description: str

    def curve(self, longest_s: float, damping_ratio: float) -> Floats:
        """The spectrum to draw, as rows of a period in s and the pseudo-acceleration in g.

        A table keeps its own periods. For records it is that of the stronger component.
        """
        periods_s = self._drawn_periods_s(longest_s)
        accelerations_g = self.action.acceleration(periods_s, damping_ratio) / GRAVITY
        return np.column_stack([periods_s, accelerations_g])

    def _drawn_periods_s(self, longest_s: float) -> Floats:
        if isinstance(self.action, TabulatedSpectrum):
            return self.action.periods_s
        exponents = np.arange(_DRAWN_PERIODS) / (_DRAWN_PERIODS - 1)
        periods_s = np.append(0, _SHORTEST_DRAWN_S * (longest_s / _SHORTEST_DRAWN_S) ** exponents)
        if isinstance(self.action, CodeSpectrum):
            # The corners of the plateau stay sharp.
            return np.union1d(periods_s, [self.action.tb_s, self.action.tc_s])
        return periods_s


def actions_of(building: pb.Building, files: Files) -> list[NamedAction]:
    """The building's actions, in its own order. An error names the field of the action that it is about."""
    grid = None
    if any(needs_hazard_grid(action) for action in building.actions):
        with in_field("site.hazard_grid"):
            grid = read_hazard_grid(_only(files([building.site.hazard_grid])))
    found = []
    for index, action in enumerate(building.actions):
        with in_field(f"actions[{index}].{action.WhichOneof('kind')}"):
            found.append(_named_action(action, building.site, grid, files))
    return found


def code_spectra(building: pb.Building, files: Files) -> CodeSpectra:
    """Those of the building's actions that are code spectra, the strongest first."""
    spectra = {one.name: one.action for one in actions_of(building, files) if isinstance(one.action, CodeSpectrum)}
    strongest_first = sorted(spectra, key=lambda name: -spectra[name].peak_m_s2)
    return {name: spectra[name] for name in strongest_first}


def needs_hazard_grid(action: pb.Action) -> bool:
    """Whether it is an NTC action that does not give its own hazard."""
    return action.HasField("ntc") and not action.ntc.HasField("ag_g")


def years_of(action: pb.NtcAction) -> float:
    """The return period in years that an action gives, or that its limit state stands for."""
    if action.return_period_years:
        return action.return_period_years
    return return_period_years(
        limit_state=short_name(pb.LimitState, action.limit_state),
        nominal_life_years=action.nominal_life_years or USUAL_NOMINAL_LIFE_YEARS,
        use_class=short_name(pb.UseClass, action.use_class),
    )


def _only(sources: list[Source]) -> Source:
    if len(sources) != 1:
        raise InputError(f"it must be one file, not {len(sources)}")
    return sources[0]


def _named_action(action: pb.Action, site: pb.Site, grid: HazardGrid | None, files: Files) -> NamedAction:
    if action.HasField("ntc"):
        return _ntc(action.name, action.ntc, site, grid)
    if action.HasField("eurocode8"):
        return _eurocode8(action.name, action.eurocode8, site)
    if action.HasField("spectrum"):
        return _table(action.name, action.spectrum, files)
    if action.HasField("accelerograms"):
        return _records(action.name, action.accelerograms, files)
    raise InputError("it is not a kind of action that this release knows")


def _ntc(name: str, action: pb.NtcAction, site: pb.Site, grid: HazardGrid | None) -> NamedAction:
    if grid is None or action.HasField("ag_g"):
        hazard = SiteHazard(action.ag_g, action.f0, action.tc_star_s)
        origin = ""
    else:
        years = years_of(action)
        hazard = grid.at(site.latitude, site.longitude, years)
        origin = f" from the hazard grid at {years:.0f} years"
    soil = short_name(pb.Soil, site.soil).upper()
    topography = short_name(pb.Topography, site.topography).upper()
    terrain = f"topography {topography}" if topography else "flat ground assumed"
    description = (
        f"NTC 2018, ag {hazard.ag_g:.3g} g, F0 {hazard.f0:.3g}, Tc* {hazard.tc_star_s:.3g} s{origin}, "
        f"soil {soil}, {terrain}"
    )
    spectrum = ntc_spectrum(hazard.ag_g, hazard.f0, hazard.tc_star_s, soil, topography or "T1")
    return NamedAction(name, spectrum, description)


def _eurocode8(name: str, action: pb.Eurocode8Action, site: pb.Site) -> NamedAction:
    soil = short_name(pb.Soil, site.soil).upper()
    spectrum_type = action.type or 1
    description = f"Eurocode 8, type {spectrum_type}, ag {action.ag_g:g} g, soil {soil}, with no topographic factor"
    return NamedAction(name, eurocode8_spectrum(action.ag_g, soil, spectrum_type), description)


def _table(name: str, action: pb.SpectrumAction, files: Files) -> NamedAction:
    damping_ratio = action.damping_ratio or REFERENCE_DAMPING_RATIO
    if action.file:
        unit = parse_unit(action.unit) if action.unit else None
        table = read_spectrum(_only(files([action.file])), unit, optional(action, "column"), damping_ratio)
    else:
        accelerations_m_s2 = np.array(action.accelerations_g) * GRAVITY
        table = TabulatedSpectrum(np.array(action.periods_s), accelerations_m_s2, damping_ratio)
    if action.log_stds:
        # One deviation stands for every period.
        table = replace(table, log_stds=np.broadcast_to(np.array(action.log_stds), table.periods_s.shape))
    description = f"Spectrum {action.file or 'table'} at {damping_ratio:.0%} damping, linear between its points"
    return NamedAction(name, table, description)


def _records(name: str, action: pb.AccelerogramsAction, files: Files) -> NamedAction:
    unit = parse_unit(action.unit) if action.unit else None
    motions = tuple(
        read_motion(
            files(record.files),
            channels=record.channels,
            sample_rate_hz=optional(action, "sample_rate_hz"),
            unit=unit,
            scale=record.scale or 1.0,
        )
        for record in action.records
    )
    names = listing((motion.name for motion in motions), _MOST_RECORDS_LISTED)
    return NamedAction(name, Accelerograms(motions), f"Accelerograms {names}")
