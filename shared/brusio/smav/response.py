"""The drift of a modal model under a spectrum, at given frequencies (Sivori 2021, §2.2.2, eq. 2.14 and 2.15).

Everything is computed for many *cases* at once, which are the nominal building or samples of it, and for several
*trials* of each, which are ratios by which all of its frequencies are lowered.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.hazard.motions import Accelerograms
from brusio.hazard.spectra import Spectrum, TabulatedSpectrum
from brusio.smav.model import AXES, ModalModel

OTHER_DIRECTION = 0.3
"""The share of the response to one horizontal component that adds to the whole of the other's (NTC 2018, §7.3.5)."""

Action = Spectrum | Accelerograms
"""An earthquake that a building is set against."""


def log_std_of(action: Action, period_s: float) -> float:
    """The standard deviation of the logarithm of an action's spectrum at a period. It is 0 for a given action."""
    if isinstance(action, TabulatedSpectrum) and action.log_stds is not None:
        return float(np.interp(period_s, action.periods_s, action.log_stds))
    return 0.0


@dataclass(frozen=True, eq=False)
class ModePairs:
    """Each pair of modes i ≤ j, as the indices `first` and `second`.

    `weights` is ρᵢⱼ·Γᵢ·Γⱼ by axis of the shaking, pair and case. It is doubled where i < j, to stand for j and i too.
    """

    first: Integers
    second: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class Cases:
    """Variants of a model, before any shift of frequency.

    `frequencies_hz` is by case and mode, `damping_ratios` by case, and `participation` is Γ by case, mode and axis.
    """

    frequencies_hz: Floats
    damping_ratios: Floats
    participation: Floats

    @cached_property
    def pairs(self) -> ModePairs:
        """The terms of CQC. They depend on ratios of frequencies only, so they serve every trial."""
        mode_count = self.frequencies_hz.shape[1]
        first, second = np.array(list(combinations_with_replacement(range(mode_count), 2))).T
        frequencies_hz = self.frequencies_hz.T
        participation = self.participation.T
        correlations = cqc_correlation(frequencies_hz[first] / frequencies_hz[second], self.damping_ratios)
        multiplicities = np.where(first == second, 1, 2)[:, None]
        weights = multiplicities * correlations * participation[:, first] * participation[:, second]
        return ModePairs(first, second, weights)


def nominal_case(model: ModalModel, damping_ratio: float) -> Cases:
    """The one case that has the frequencies as measured and the masses as surveyed."""
    unchanged_masses = np.ones((1, len(model.layout.survey.storeys)))
    return Cases(
        frequencies_hz=model.frequencies_hz[None],
        damping_ratios=np.array([damping_ratio]),
        participation=model.participation(unchanged_masses),
    )


class Demand(Protocol):
    """The peak drifts of one model under one action. `ratios` multiply the frequencies, and are by case and trial."""

    def roof_drift(self, cases: Cases, ratios: Floats) -> Floats:
        """The roof drift by case and trial: the larger of those along x and y."""

    def storey_drifts(self, cases: Cases, ratios: Floats) -> Floats:
        """The interstorey drift at the worst corner, by case, trial, storey and axis."""


class SpectrumDemand:
    """The `Demand` of a response spectrum."""

    def __init__(self, model: ModalModel, spectrum: Spectrum) -> None:
        self._model = model
        self._spectrum = spectrum

    def roof_drift(self, cases: Cases, ratios: Floats) -> Floats:
        """The roof drift by case and trial: the larger of those along x and y."""
        return np.asarray(self._peaks(cases, ratios, self._model.roof).max(axis=-1))

    def storey_drifts(self, cases: Cases, ratios: Floats) -> Floats:
        """The interstorey drift at the worst corner, by case, trial, storey and axis."""
        drifts = self._model.drifts
        peaks = self._peaks(cases, ratios, drifts.reshape(len(drifts), -1))
        at_corners = peaks.reshape(*ratios.shape, -1, len(AXES))
        return at_worst_corners(self._model, at_corners)

    def _peaks(self, cases: Cases, ratios: Floats, in_modes: Floats) -> Floats:
        """The peaks, by case, trial and quantity, of quantities q that are given by mode and quantity.

        The modes combine by CQC, as √(Σᵢⱼ qᵢ·qⱼ · ρᵢⱼ·Γᵢ·Γⱼ · Sdᵢ·Sdⱼ). The sum over the pairs is one matrix product,
        for which the cases are kept in the last dimension until the end.
        """
        pairs = cases.pairs
        displacements_m = self._spectral_displacements_m(cases, ratios)
        displacement_products = displacements_m[pairs.first] * displacements_m[pairs.second]
        # By axis of the shaking, pair, and then trial and case together.
        terms = (displacement_products * pairs.weights[:, :, None]).reshape(len(AXES), len(pairs.first), -1)
        quantity_products = in_modes[pairs.first] * in_modes[pairs.second]
        squares = quantity_products.T @ terms
        shaken_along_x, shaken_along_y = np.sqrt(np.maximum(squares, 0))
        case_count, trial_count = ratios.shape
        return both_directions(shaken_along_x, shaken_along_y).reshape(-1, trial_count, case_count).T

    def _spectral_displacements_m(self, cases: Cases, ratios: Floats) -> Floats:
        """Sd = Sa/ω² by mode, trial and case (the thesis misprints it as a product, under eq. 2.14)."""
        circular_frequencies = (2 * np.pi * cases.frequencies_hz.T[:, None]) * ratios.T
        accelerations_m_s2 = self._spectrum.acceleration(2 * np.pi / circular_frequencies, cases.damping_ratios)
        return np.asarray(accelerations_m_s2 / circular_frequencies**2)


def cqc_correlation(frequency_ratio: Floats | float, damping_ratio: Floats | float) -> Floats:
    """The correlation ρ of two modes of equal damping, in the complete quadratic combination (Der Kiureghian 1981)."""
    ratio = np.asarray(frequency_ratio)
    damping = np.asarray(damping_ratio)
    numerator = 8 * damping**2 * ratio**1.5
    denominator = (1 + ratio) * ((1 - ratio) ** 2 + 4 * damping**2 * ratio)
    return np.asarray(numerator / denominator)


def both_directions(shaken_along_x: Floats, shaken_along_y: Floats) -> Floats:
    """The peak under both components, from that under each: the larger of all of one with 30 % of the other."""
    mostly_x = shaken_along_x + OTHER_DIRECTION * shaken_along_y
    mostly_y = OTHER_DIRECTION * shaken_along_x + shaken_along_y
    return np.maximum(mostly_x, mostly_y)


def at_worst_corners(model: ModalModel, at_corners: Floats) -> Floats:
    """The largest of each storey. The last two dimensions go from corner and axis to storey and axis."""
    first_corners = np.flatnonzero(np.diff(model.corner_storeys, prepend=-1))
    return np.maximum.reduceat(at_corners, first_corners, axis=-2)
