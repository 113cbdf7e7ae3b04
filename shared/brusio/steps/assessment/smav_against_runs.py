"""SMAV with a campaign's own shift curve, set against the campaign's runs (Sivori 2021, §5.4)."""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.analyses import columns
from brusio.documents.messages import from_npy
from brusio.documents.surveys import storeys_of
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.modal.modes import Mode
from brusio.smav.assessment import assess
from brusio.smav.criteria import Criteria, Uncertainty
from brusio.smav.shift import ShiftCurve
from brusio.structures.protocol import Structure
from brusio.survey import Sensor, Storey, Survey

# The two directions' curves are compared at a roof drift of 0.1 %, near the limits that SMAV checks.
_COMPARED_DRIFT = 1e-3
# Only SMAV's nominal drift is wanted here, so its limit is one that nothing reaches.
_NO_LIMIT = 1.0


def own_curve(found: pb.ControlChart) -> ShiftCurve | None:
    """The campaign's shift curve, if it has one. SMAV takes one, so it is that of the direction which softens more."""
    curves = [
        ShiftCurve(fitted.c1, fitted.c2, f"fitted along {fitted.name} to the building's own campaign")
        for fitted in found.shift_curves
    ]
    return min(curves, key=lambda curve: float(curve.ratio(_COMPARED_DRIFT)), default=None)


def compare_with_smav(found: pb.ControlChart, building: pb.Building, structure: Structure) -> None:
    """Adds to each stripe its runs' mean grade and drift, and SMAV's drift under their mean spectrum.

    SMAV gets the model's own modes, read at the corners and the centre of each floor.
    """
    storeys = storeys_of(building)
    sensors = _sensors_everywhere(storeys)
    modes = _modes_as_measured(structure, sensors)
    actions = {str(index): _mean_spectrum(stripe) for index, stripe in enumerate(found.stripes)}
    criteria = Criteria(drift_limit=_NO_LIMIT, shift=own_curve(found), uncertainty=Uncertainty(samples=1))
    assessment = assess(Survey(storeys, sensors), modes, actions, criteria)
    for stripe, result in zip(found.stripes, assessment.results, strict=True):
        runs = [run for run in found.runs if run.intensity_g == stripe.intensity_g]
        figures = pb.Stripe(
            run_count=len(runs),
            mean_grade=_mean(runs, "damage_grade"),
            mean_interstorey_drift=_mean(runs, "max_interstorey_drift"),
            smav_interstorey_drift=result.max_interstorey_drift,
        )
        stripe.MergeFrom(figures)
    for stripe in found.stripes:
        is_conservative = stripe.smav_interstorey_drift >= stripe.mean_interstorey_drift > 0
        if not is_conservative:
            break
        found.smav_conservative_up_to_g = stripe.intensity_g


def _sensors_everywhere(storeys: Sequence[Storey]) -> tuple[Sensor, ...]:
    sensors = []
    for number, storey in enumerate(storeys, 1):
        for polygon in storey.polygons:
            for x, y in (*polygon.outline_m, polygon.centre_m):
                position_m = (float(x), float(y))
                sensors.append(Sensor("", number, position_m, direction=(1.0, 0.0)))
                sensors.append(Sensor("", number, position_m, direction=(0.0, 1.0)))
    return tuple(sensors)


def _modes_as_measured(structure: Structure, sensors: Sequence[Sensor]) -> list[Mode]:
    modes, shapes = structure.modes_at(sensors)
    # The leading modes count even where the floors bend in them, or there would be nothing to compare.
    leading = (modes.leading(0), modes.leading(1))
    return [
        Mode(
            frequency_hz=frequency_hz,
            damping_ratio=None,
            complex_shape=shape.astype(complex),
            accepted=index in leading,
        )
        for index, (frequency_hz, shape) in enumerate(zip(modes.frequencies_hz, shapes, strict=True))
    ]


def _mean_spectrum(stripe: pb.Stripe) -> TabulatedSpectrum:
    """The mean spectrum of a stripe's records, held level from its shortest period down to zero."""
    periods_s, accelerations_m_s2 = from_npy(stripe.spectrum_npy).T
    return TabulatedSpectrum(np.append(0, periods_s), np.append(accelerations_m_s2[0], accelerations_m_s2))


def _mean(runs: Sequence[pb.Run], field: str) -> float | None:
    """The mean of a field over the runs that have it, or None if none does."""
    values = columns(runs, field)
    return float(np.nanmean(values)) if np.isfinite(values).any() else None
