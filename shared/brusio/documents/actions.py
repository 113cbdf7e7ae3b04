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
from brusio.hazard.ntc import ntc_spectrum, return_period_years
from brusio.hazard.spectra import CodeSpectrum, Spectrum, TabulatedSpectrum
from brusio.problems import InputError, listing
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit

Files = Callable[[Sequence[str]], list[Source]]
"""The files that some paths in the building stand for."""


@dataclass(frozen=True, eq=False)
class NamedAction:
    name: str
    action: Spectrum | Accelerograms
    description: str

    def curve(self, longest_s: float, damping_ratio: float) -> Floats:
        """Rows of a period and the pseudo-acceleration in g. For records, that of the stronger component."""
        periods = np.append(0, 0.02 * (longest_s / 0.02) ** (np.arange(90) / 89))
        if isinstance(self.action, Accelerograms):
            return np.column_stack([periods, self.action.acceleration(periods, damping_ratio) / GRAVITY])
        if isinstance(self.action, TabulatedSpectrum):
            periods = self.action.periods_s
        else:
            periods = np.union1d(periods, [self.action.tb_s, self.action.tc_s])
        return np.column_stack([periods, self.action.acceleration(periods, damping_ratio) / GRAVITY])


def actions_of(building: pb.Building, files: Files) -> list[NamedAction]:
    site, grid, found = building.site, None, []
    if any(action.HasField("ntc") and not action.ntc.HasField("ag_g") for action in building.actions):
        with in_field("site.hazard_grid"):
            grid = read_hazard_grid(_only(files([site.hazard_grid])))
    for index, action in enumerate(building.actions):
        with in_field(f"actions[{index}].{action.WhichOneof('kind')}"):
            if action.HasField("ntc"):
                found.append(NamedAction(action.name, *_ntc(action.ntc, site, grid)))
            elif action.HasField("eurocode8"):
                soil, code = short_name(pb.Soil, site.soil).upper(), action.eurocode8
                description = (
                    f"Eurocode 8, type {code.type or 1}, ag {code.ag_g:g} g, soil {soil}, with no topographic factor"
                )
                found.append(NamedAction(action.name, eurocode8_spectrum(code.ag_g, soil, code.type or 1), description))
            elif action.HasField("spectrum"):
                found.append(NamedAction(action.name, *_table(action.spectrum, files)))
            else:
                found.append(NamedAction(action.name, *_records(action.accelerograms, files)))
    return found


CodeSpectra = dict[str, CodeSpectrum]


def code_spectra(building: pb.Building, files: Files) -> CodeSpectra:
    """By name, the strongest first."""
    spectra = {one.name: one.action for one in actions_of(building, files) if isinstance(one.action, CodeSpectrum)}
    return dict(sorted(spectra.items(), key=lambda pair: -pair[1].peak_m_s2))


def _only(sources: list[Source]) -> Source:
    if len(sources) != 1:
        raise InputError(f"it must be one file, not {len(sources)}")
    return sources[0]


def years_of(action: pb.NtcAction) -> float:
    """The return period that it gives, or that its limit state stands for."""
    state, use = short_name(pb.LimitState, action.limit_state), short_name(pb.UseClass, action.use_class)
    return action.return_period_years or return_period_years(state, action.nominal_life_years or 50, use)


def _ntc(action: pb.NtcAction, site: pb.Site, grid: HazardGrid | None) -> tuple[Spectrum, str]:
    soil, topography = short_name(pb.Soil, site.soil).upper(), short_name(pb.Topography, site.topography).upper()
    hazard, origin = SiteHazard(action.ag_g, action.f0, action.tc_star_s), ""
    if grid is not None and not action.HasField("ag_g"):
        years = years_of(action)
        hazard, origin = grid.at(site.latitude, site.longitude, years), f" from the hazard grid at {years:.0f} years"
    description = (
        f"NTC 2018, ag {hazard.ag_g:.3g} g, F0 {hazard.f0:.3g}, Tc* {hazard.tc_star_s:.3g} s{origin}, "
        f"soil {soil}, {f'topography {topography}' if topography else 'flat ground assumed'}"
    )
    return ntc_spectrum(hazard.ag_g, hazard.f0, hazard.tc_star_s, soil, topography or "T1"), description


def _table(action: pb.SpectrumAction, files: Files) -> tuple[Spectrum, str]:
    damping = action.damping_ratio or 0.05
    description = f"Spectrum {action.file or 'table'} at {damping:.0%} damping, linear between its points"
    if action.file:
        unit = parse_unit(action.unit) if action.unit else None
        table = read_spectrum(_only(files([action.file])), unit, optional(action, "column"), damping)
    else:
        table = TabulatedSpectrum(np.array(action.periods_s), np.array(action.accelerations_g) * GRAVITY, damping)
    if action.log_stds:
        table = replace(table, log_stds=np.broadcast_to(np.array(action.log_stds), table.periods_s.shape))
    return table, description


def _records(action: pb.AccelerogramsAction, files: Files) -> tuple[Accelerograms, str]:
    unit, rate_hz = parse_unit(action.unit) if action.unit else None, optional(action, "sample_rate_hz")
    motions = tuple(
        read_motion(
            files(record.files), channels=record.channels, sample_rate_hz=rate_hz, unit=unit, scale=record.scale or 1.0
        )
        for record in action.records
    )
    return Accelerograms(motions), f"Accelerograms {listing((motion.name for motion in motions), 3)}"
