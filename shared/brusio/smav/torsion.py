"""Torsion that the sensors do not show: how much further the edge of a floor may drift than its measured point.

The building is taken as one rigid floor whose centre of stiffness lies off its centre of mass.
"""

import numpy as np

from brusio.arrays import Floats
from brusio.smav.expansion import ROTATION, shows_rotation
from brusio.smav.mode_use import ModeUse
from brusio.smav.model import CARRIES_MASS, LEAST_COVERED, MOST_COVERED, ModalModel
from brusio.smav.response import OTHER_DIRECTION, cqc_correlation
from brusio.smav.storeys import measured_floors
from brusio.survey import Survey

# What is believed of a building before it is measured. These are judgements; docs/accuracy.md has their test.
ECCENTRIC_SHARE = 0.4
"""The share of buildings that are plainly eccentric."""
ECCENTRICITY = (0.10, 0.30)
"""The range of their eccentricity, over the size of the plan."""
GATHERED_SHARE = 0.3
"""The share of buildings whose twist between two floors that show their rotation all lies in one storey."""
# However much twist gathers in a storey, it moves the edge by at most this many times the storey's translation.
_MOST_TWIST = 1.2
# A gathered drift no more than this over the nominal one differs from it only by rounding.
_ROUNDING = 1.001
# The eccentricity of the buildings that are not plainly eccentric, over the size of the plan.
_ACCIDENTAL_ECCENTRICITY_STD = 0.04
# The frequency of pure torsion over that of pure translation.
_FREQUENCY_RATIO_MEDIAN = 1.3
_FREQUENCY_RATIO_LOG_STD = 0.15
# The distance from the centre to the end of a long rectangle, over its radius of gyration. No rectangle has more.
_LONGEST_REACH = np.sqrt(3)
# A sensor is away from the centre beyond this share of the radius of gyration.
_OFF_CENTRE = 0.3


def is_measured(model: ModalModel) -> bool:
    """Whether each mode that carries mass shows every polygon's rotation, on its own floor or one above or below."""
    carrying = [use for use in model.kept if max(use.mass_ratios) > CARRIES_MASS]
    return all(use.known[:, ROTATION].all() for use in carrying)


def gathered_twist(model: ModalModel) -> Floats | None:
    """By storey and axis, the drift if a storey took all the twist of its stretch, over its nominal drift.

    A stretch runs between floors whose rotation was measured. An open shop front can gather its twist in one storey,
    which a lone sensor on each floor does not show. Storeys whose translation was not measured either have a factor of
    1, since the samples gather their whole drift. The result is None if no storey has more.
    """
    survey = model.layout.survey
    heights = np.diff(survey.levels_m, prepend=0)
    storeys = np.arange(1, len(heights) + 1)
    factors = np.ones((len(heights), 2))
    for axis in np.flatnonzero(model.mass_ratios > CARRIES_MASS).tolist():
        leading = model.leading(axis)
        at_corners = np.zeros(len(heights))
        np.maximum.at(at_corners, model.corner_storeys, np.abs(model.drifts[model.kept.index(leading), :, axis]))
        translation = np.abs(np.diff(model.floor_motions(leading, axis), prepend=0)) / heights
        # At a setback the centres of two floors do not lie above each other, and their difference overstates it.
        translation = np.minimum(translation, at_corners)
        twist = at_corners - translation
        stretches = np.searchsorted(_floors_showing_rotation(survey, leading), storeys)
        whole_twist = np.bincount(stretches, twist * heights)[stretches] / heights
        gathered = translation + np.minimum(whole_twist, _MOST_TWIST * translation)
        floors = [0, *measured_floors(model, axis)]
        is_translation_measured = np.isin(storeys, floors) & np.isin(storeys - 1, floors)
        may_gather = is_translation_measured & (gathered > _ROUNDING * at_corners)
        factors[may_gather, axis] = gathered[may_gather] / at_corners[may_gather]
    return factors if np.any(factors > 1) else None


def _floors_showing_rotation(survey: Survey, use: ModeUse) -> list[int]:
    """The floors, from 1, whose own sensors show their rotation in a mode."""
    floors = []
    for floor, storey in enumerate(survey.storeys, 1):
        sensors = [survey.sensors[row] for row in survey.horizontal_on(floor) if not np.isnan(use.mode.shape[row])]
        if shows_rotation(sensors, storey.whole):
            floors.append(floor)
    return floors


def skews_modes(model: ModalModel) -> bool:
    """Whether the mass sums fall outside their range only because the floors' rotation skews the modes' directions.

    A lone sensor away from the centre reads that rotation as a translation. The modes then look far from orthogonal,
    and their masses do not add up, although together they move the whole building both ways.
    """
    ratios = model.mass_ratios
    if is_measured(model) or (ratios.min() >= LEAST_COVERED and ratios.max() <= MOST_COVERED):
        return False
    survey = model.layout.survey
    offsets = [
        np.linalg.norm(sensor.position_m - storey.whole.centre_m) / storey.whole.gyration_m
        for floor, storey in enumerate(survey.storeys, 1)
        for sensor in survey.sensors
        if sensor.storey == floor
    ]
    return bool(max(offsets) > _OFF_CENTRE and model.spanned_mass_ratios.min() >= LEAST_COVERED)


def reaches(model: ModalModel) -> Floats:
    """For drift along x and along y, the longest lever arm of a corner over its floor's radius of gyration."""
    survey = model.layout.survey
    if survey.shapes_assumed:
        return np.full(2, _LONGEST_REACH)
    by_storey = [
        np.abs(storey.corners_m - storey.whole.centre_m).max(axis=0) / storey.whole.gyration_m
        for storey in survey.storeys
    ]
    # A rotation moves a corner along x by its distance along y.
    return np.asarray(np.max(by_storey, axis=0)[::-1])


def random_edge_factors(reach: Floats, count: int, damping_ratio: float, random: np.random.Generator) -> Floats:
    """The drift at the worse edge over that of a pure translation, by sample and axis. `reach` is by axis."""
    is_eccentric = random.random((count, 1)) < ECCENTRIC_SHARE
    plain = random.uniform(*ECCENTRICITY, (count, 2))
    accidental = np.abs(random.normal(0, _ACCIDENTAL_ECCENTRICITY_STD, (count, 2)))
    # The plan is twice the reach across, so this is the eccentricity over the radius of gyration.
    eccentricity = 2 * reach * np.where(is_eccentric, plain, accidental)
    frequency_ratio = _FREQUENCY_RATIO_MEDIAN * random.lognormal(0, _FREQUENCY_RATIO_LOG_STD, (count, 1))
    edge, rotation = coupled_response(eccentricity, frequency_ratio, reach, damping_ratio)
    # Shaking along the other axis turns the floor too, which moves the same edge.
    return np.asarray(edge + OTHER_DIRECTION * reach * rotation[:, ::-1])


def coupled_response(
    eccentricity: Floats, frequency_ratio: Floats, reach: Floats, damping_ratio: float
) -> tuple[Floats, Floats]:
    """The peak displacement of the worse edge, and the peak rotation times the radius of gyration r.

    Both are over the displacement of a pure translation at the frequency of the mode that translates most.
    `eccentricity` e and `reach` are over r, and `frequency_ratio` Ω is that of pure torsion to pure translation. The
    stiffness matrix in u and rθ is then [[1, e], [e, Ω² + e²]], with unit masses. The two modes take one spectral
    acceleration and combine by CQC.
    """
    torsional_stiffness = frequency_ratio**2 + eccentricity**2
    # The modes are (cos, −sin) and (sin, cos) of this angle. The first is the lower.
    angle = np.arctan2(2 * eccentricity, torsional_stiffness - 1) / 2
    cosine = np.cos(angle)
    sine = np.sin(angle)
    half_gap = np.hypot((torsional_stiffness - 1) / 2, eccentricity)
    lower_eigenvalue = (1 + torsional_stiffness) / 2 - half_gap
    upper_eigenvalue = (1 + torsional_stiffness) / 2 + half_gap
    measured_eigenvalue = np.where(cosine >= sine, lower_eigenvalue, upper_eigenvalue)
    # Each mode's participation times its spectral displacement over the measured mode's. That ratio is held to 1, since
    # a lower mode that the sensor saw would be in the nominal drift already.
    lower = cosine * np.minimum(1, measured_eigenvalue / lower_eigenvalue)
    upper = sine * np.minimum(1, measured_eigenvalue / upper_eigenvalue)
    correlation = cqc_correlation(np.sqrt(lower_eigenvalue / upper_eigenvalue), damping_ratio)

    def combined(in_lower: Floats, in_upper: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum(in_lower**2 + in_upper**2 + 2 * correlation * in_lower * in_upper, 0)))

    flexible_edge = combined(lower * (cosine + reach * sine), upper * (sine - reach * cosine))
    stiff_edge = combined(lower * (cosine - reach * sine), upper * (sine + reach * cosine))
    return np.maximum(flexible_edge, stiff_edge), combined(-lower * sine, upper * cosine)
