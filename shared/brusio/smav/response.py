"""Drift under a seismic action, with all frequencies lowered by one ratio (Sivori 2021, §2.1.2, eq. 2.12–2.14)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.motions import Accelerograms
from brusio.hazard.spectra import Spectrum, TabulatedSpectrum, damping_correction
from brusio.smav.model import ModalModel

OTHER_DIRECTION = 0.3
"""The share of the response to one horizontal component that adds to the whole of the other's (NTC 2018, §7.3.5)."""

Action = Spectrum | Accelerograms


def log_std_of(action: Action, period_s: float) -> float:
    """The standard deviation of the logarithm of an action's spectrum at a period. It is 0 for a given action."""
    if isinstance(action, TabulatedSpectrum) and action.log_stds is not None:
        return float(np.interp(period_s, action.periods_s, action.log_stds))
    return 0.0


@dataclass(frozen=True, eq=False)
class Cases:
    """Variants of a model. `frequencies_hz` is by case and mode, and `participation` by case, mode and axis."""

    frequencies_hz: Floats
    damping_ratios: Floats
    participation: Floats

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Each pair of modes once, and its weight in CQC by axis, pair and case."""
        first, second = np.array(list(combinations_with_replacement(range(self.frequencies_hz.shape[1]), 2))).T
        frequencies, participation = self.frequencies_hz.T, self.participation.T
        correlation = cqc_correlation(frequencies[first] / frequencies[second], self.damping_ratios)
        return (
            first,
            second,
            (1 + (first != second))[:, None] * correlation * participation[:, first] * participation[:, second],
        )


def nominal_case(model: ModalModel, damping_ratio: float) -> Cases:
    participation = model.participation(np.ones((1, len(model.layout.survey.storeys))))
    return Cases(model.frequencies_hz[None], np.array([damping_ratio]), participation)


def cqc_correlation(frequency_ratio: Floats | float, damping_ratio: Floats | float) -> Floats:
    """The correlation of two modes of equal damping (Der Kiureghian 1981)."""
    ratio, damping = np.asarray(frequency_ratio), np.asarray(damping_ratio)
    return np.asarray(8 * damping**2 * ratio**1.5 / ((1 + ratio) * ((1 - ratio) ** 2 + 4 * damping**2 * ratio)))


def _both_directions(along_x: Floats, along_y: Floats) -> Floats:
    return np.maximum(along_x + OTHER_DIRECTION * along_y, OTHER_DIRECTION * along_x + along_y)


def _storey_peaks(model: ModalModel, at_corners: Floats) -> Floats:
    """From values by corner and axis, on the last two axes, to the largest by storey and axis."""
    starts = np.flatnonzero(np.diff(model.corner_storeys, prepend=-1))
    return np.maximum.reduceat(at_corners, starts, axis=-2)


class SpectrumDemand:
    """Each method takes frequency ratios by case and trial. Drifts gain two more axes: storey, and x or y."""

    def __init__(self, model: ModalModel, spectrum: Spectrum) -> None:
        self._model, self._spectrum = model, spectrum

    def roof_drift(self, cases: Cases, ratios: Floats) -> Floats:
        return np.asarray(self._combined(cases, ratios, self._model.roof).max(axis=-1))

    def storey_drifts(self, cases: Cases, ratios: Floats) -> Floats:
        drifts = self._model.drifts
        combined = self._combined(cases, ratios, drifts.reshape(len(drifts), -1))
        return _storey_peaks(self._model, combined.reshape(*ratios.shape, -1, 2))

    def _combined(self, cases: Cases, ratios: Floats, influence: Floats) -> Floats:
        """CQC, as one product of the pairs of modes' responses with the pairs of their influences."""
        circular = (2 * np.pi * cases.frequencies_hz.T[:, None]) * ratios.T
        displacement = self._spectrum.acceleration(2 * np.pi / circular, cases.damping_ratios) / circular**2
        first, second, weights = cases.pairs
        responses = (displacement[first] * displacement[second] * weights[:, :, None]).reshape(2, len(first), -1)
        along_x, along_y = np.sqrt(np.maximum((influence[first] * influence[second]).T @ responses, 0))
        return _both_directions(along_x, along_y).reshape(-1, *ratios.T.shape).T


class HistoryDemand:
    """The same from accelerograms. The nominal case is integrated at each ratio asked for, and remembered.

    Other cases read a table of it: at the ratio times their error in the leading mode's frequency, and scaled by
    their change in that mode's participation and in the damping correction η.
    """

    _TABLE_RATIOS = np.geomspace(0.1, 1.2, 100)

    def __init__(self, model: ModalModel, records: Accelerograms, nominal: Cases) -> None:
        self._model, self._records, self._nominal = model, records, nominal
        self._solved: dict[float, Floats] = {}
        drifts = model.drifts.reshape(len(model.drifts), -1)
        self._influence = np.column_stack([model.roof, drifts])

    def roof_drift(self, cases: Cases, ratios: Floats) -> Floats:
        return np.asarray(self._peaks(cases, ratios)[..., 0, :].max(axis=-1))

    def storey_drifts(self, cases: Cases, ratios: Floats) -> Floats:
        return self._peaks(cases, ratios)[..., 1:, :]

    def _peaks(self, cases: Cases, ratios: Floats) -> Floats:
        """By case and trial: the roof and then each storey, along x and y."""
        if cases is self._nominal:
            return np.array([[self._solve(float(ratio)) for ratio in ratios[0]]])
        nominal = self._nominal
        sizes = np.linalg.norm(nominal.participation[0], axis=1)
        lead = int(np.argmax(sizes * np.abs(self._model.roof).max(axis=1) / nominal.frequencies_hz[0] ** 2))
        effective = ratios * (cases.frequencies_hz[:, lead] / nominal.frequencies_hz[0, lead])[:, None]
        place = np.interp(np.log(effective), np.log(self._TABLE_RATIOS), np.arange(len(self._TABLE_RATIOS)))
        below = np.minimum(place.astype(int), len(self._TABLE_RATIOS) - 2)
        rows = np.arange(below.min(), below.max() + 2)
        table = np.array([self._solve(float(ratio)) for ratio in self._TABLE_RATIOS[rows]])
        share = (place - below)[..., None, None]
        scale = np.linalg.norm(cases.participation[:, lead], axis=1) / max(sizes[lead], 1e-30)
        scale = scale * damping_correction(cases.damping_ratios) / damping_correction(nominal.damping_ratios)
        peaks = (1 - share) * table[below - rows[0]] + share * table[below - rows[0] + 1]
        return np.asarray(peaks * scale[:, None, None, None])

    def _solve(self, ratio: float) -> Floats:
        from brusio.hazard.oscillator import displacement_history, refined

        if ratio in self._solved:
            return self._solved[ratio]
        frequencies, damping = ratio * self._nominal.frequencies_hz[0], float(self._nominal.damping_ratios[0])
        participation, by_record = self._nominal.participation[0], []
        for motion in self._records.motions:
            grounds = [
                refined(row, 1 / motion.sample_rate_hz, frequencies[0], frequencies[0]) for row in motion.components
            ]
            unit = np.array([[displacement_history(*ground, f, damping) for f in frequencies] for ground in grounds])
            if len(unit) == 2:
                peaks = self._largest(np.einsum("akt,ka->kt", unit, participation))
            else:
                peaks = _both_directions(*(self._largest(unit[0] * participation[:, [axis]]) for axis in (0, 1)))
            by_record.append(np.vstack([peaks[:2], _storey_peaks(self._model, peaks[2:].reshape(-1, 2))]))
        self._solved[ratio] = self._records.design_value(np.array(by_record))
        return self._solved[ratio]

    def _largest(self, modal: Floats) -> Floats:
        """The peak of every drift. Instants at which all modes are small cannot hold one, and are passed over."""
        sizes = np.abs(modal)
        at_modal_peaks = np.abs(self._influence.T @ modal[:, sizes.argmax(axis=1)]).max(axis=1)
        bounds = np.abs(self._influence.T) @ sizes.max(axis=1)
        least_share = np.min(at_modal_peaks[bounds > 0] / bounds[bounds > 0], initial=1.0)
        large = np.any(sizes >= least_share * sizes.max(axis=1, keepdims=True) * (1 - 1e-9), axis=0)
        return np.asarray(np.abs(self._influence.T @ modal[:, large]).max(axis=1))


Demand = SpectrumDemand | HistoryDemand


def demand_on(model: ModalModel, action: Action, nominal: Cases) -> Demand:
    """What gives the drifts of a model under an action. `nominal` is the model's own case."""
    return HistoryDemand(model, action, nominal) if isinstance(action, Accelerograms) else SpectrumDemand(model, action)
