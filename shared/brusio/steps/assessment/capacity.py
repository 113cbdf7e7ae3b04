"""From a model's pushovers to its capacity against each action, by N2."""

from collections.abc import Iterator, Sequence

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.actions import CodeSpectra
from brusio.documents.analyses import pushover_of
from brusio.documents.messages import warnings_of
from brusio.documents.prefixes import KILONEWTON
from brusio.hazard.spectra import CodeSpectrum
from brusio.signals.units import GRAVITY
from brusio.structures.n2 import Bilinear, bilinear_of


def assess_capacity(pushed: pb.Capacity, spectra: CodeSpectra) -> pb.Capacity:
    """The pushovers with their bilinear curves, and a verdict for each action.

    Each pushover's own capacity is given for the shape of the first of `spectra`, which is the strongest.
    """
    curves = [bilinear_of(pushover_of(analysis)) for analysis in pushed.analyses]
    capacity = pb.Capacity()
    capacity.CopyFrom(pushed)
    capacity.action = next(iter(spectra))
    for analysis, curve in zip(capacity.analyses, curves, strict=True):
        if curve is not None:
            _put_curve(analysis, curve, spectra[capacity.action])
    capacity.results.extend(_check(name, spectrum, curves) for name, spectrum in spectra.items())
    capacity.warnings.extend(warnings_of(_notices(pushed.analyses, curves)))
    capacity.assumptions.append(
        "Near collapse is where the base shear has fallen to 80 % of its peak. "
        "Its ground acceleration follows by N2, at the surface."
    )
    return capacity


def _put_curve(analysis: pb.Pushover, curve: Bilinear, spectrum: CodeSpectrum) -> None:
    analysis.yield_base_shear_kn = curve.yield_shear_n / KILONEWTON
    analysis.yield_roof_m = curve.yield_roof_m
    analysis.near_collapse_roof_m = curve.near_collapse_roof_m
    analysis.period_s = curve.period_s
    analysis.near_collapse_pga_g = curve.near_collapse_pga_m_s2(spectrum) / GRAVITY


def _check(action: str, spectrum: CodeSpectrum, curves: Sequence[Bilinear | None]) -> pb.CapacityCheck:
    """The lowest capacity governs. If a pushover gave none, the others can fail the building but cannot pass it."""
    check = pb.CapacityCheck(
        action=action, demand_pga_g=spectrum.peak_m_s2 / GRAVITY, verdict=pb.CAPACITY_VERDICT_CANNOT_TELL
    )
    capacities_g = {
        index: curve.near_collapse_pga_m_s2(spectrum) / GRAVITY
        for index, curve in enumerate(curves)
        if curve is not None
    }
    if not capacities_g:
        return check
    check.governing = min(capacities_g, key=capacities_g.__getitem__)
    check.near_collapse_pga_g = capacities_g[check.governing]
    if check.near_collapse_pga_g < check.demand_pga_g:
        check.verdict = pb.CAPACITY_VERDICT_INSUFFICIENT
    elif len(capacities_g) == len(curves):
        check.verdict = pb.CAPACITY_VERDICT_SUFFICIENT
    return check


def _notices(analyses: Sequence[pb.Pushover], curves: Sequence[Bilinear | None]) -> Iterator[Notice]:
    unfinished = [analysis for analysis, curve in zip(analyses, curves, strict=True) if curve is None]
    if unfinished:
        unconverged = sum(not analysis.converged for analysis in unfinished)
        yield warning("pushover_incomplete", count=len(unfinished), total=len(curves), unconverged=unconverged)
    failures = [analysis.failure for analysis in unfinished if analysis.failure]
    if failures:
        yield warning("runs_crashed.pushover", cause=failures[0])
