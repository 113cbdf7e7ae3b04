"""The drift of a modal model under accelerograms, each mode integrated exactly (Sivori 2021, eq. 2.12 and 2.13)."""

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.motions import Accelerograms, GroundMotion
from brusio.hazard.spectra import damping_correction
from brusio.smav.model import AXES, ModalModel
from brusio.smav.response import Cases, at_worst_corners, both_directions

# The frequency ratios at which samples read the nominal response. This project's own choice: steps of 2.5 %, from far
# below any building that stands to above what sampling adds to a frequency.
_TABLE_RATIOS = np.geomspace(0.1, 1.2, 100)
# These only guard against a division by zero, and against rounding in a comparison.
_LEAST_PARTICIPATION = 1e-30
_JUST_UNDER_ONE = 1 - 1e-9
# Among the places at which peaks are kept, the roof comes first and the storeys follow.
_ROOF = 0
_STOREYS = slice(1, None)


class HistoryDemand:
    """The `Demand` of a set of accelerograms.

    The nominal case is integrated at each frequency ratio that is asked for, and remembered. To integrate every sample
    would be too slow, so the other cases read a table of the nominal one, and scale it.
    """

    def __init__(self, model: ModalModel, records: Accelerograms, nominal: Cases) -> None:
        self._model = model
        self._records = records
        self._nominal = nominal
        self._peaks_by_ratio: dict[float, Floats] = {}
        corner_drifts = model.drifts.reshape(len(model.drifts), -1)
        # By drift and mode. The drifts are the roof's along x and y, and then each corner's along x and y.
        self._modal_drifts = np.column_stack([model.roof, corner_drifts]).T

    def roof_drift(self, cases: Cases, ratios: Floats) -> Floats:
        """The roof drift by case and trial: the larger of those along x and y."""
        return np.asarray(self._peaks(cases, ratios)[:, :, _ROOF].max(axis=-1))

    def storey_drifts(self, cases: Cases, ratios: Floats) -> Floats:
        """The interstorey drift at the worst corner, by case, trial, storey and axis."""
        return self._peaks(cases, ratios)[:, :, _STOREYS]

    def _peaks(self, cases: Cases, ratios: Floats) -> Floats:
        """The peak drifts by case, trial, place and axis."""
        if cases is self._nominal:
            return np.array([[self._nominal_peaks(float(ratio)) for ratio in ratios[0]]])
        return self._scaled_peaks(cases, ratios)

    def _scaled_peaks(self, cases: Cases, ratios: Floats) -> Floats:
        """The nominal peaks, shifted and scaled as each case changes the mode that moves the roof most.

        That mode's frequency moves the ratio. Its participation and the damping correction η scale the peaks.
        """
        nominal = self._nominal
        nominal_hz = nominal.frequencies_hz[0]
        nominal_participation = np.linalg.norm(nominal.participation[0], axis=1)
        # Each mode's roof drift if all had the same spectral acceleration, up to a common factor.
        roof_drifts = nominal_participation * np.abs(self._model.roof).max(axis=1) / nominal_hz**2
        leading = int(np.argmax(roof_drifts))

        frequency_factors = cases.frequencies_hz[:, leading] / nominal_hz[leading]
        peaks = self._from_table(ratios * frequency_factors[:, None])
        participation = np.linalg.norm(cases.participation[:, leading], axis=1)
        scales = participation / max(nominal_participation[leading], _LEAST_PARTICIPATION)
        scales = scales * damping_correction(cases.damping_ratios) / damping_correction(nominal.damping_ratios)
        return np.asarray(peaks * scales[:, None, None, None])

    def _from_table(self, ratios: Floats) -> Floats:
        """The nominal peaks at these ratios, linear in their logarithm. Only the rows in use are integrated."""
        row_count = len(_TABLE_RATIOS)
        positions = np.interp(np.log(ratios), np.log(_TABLE_RATIOS), np.arange(row_count))
        rows_below = np.minimum(positions.astype(int), row_count - 2)
        first_row = rows_below.min()
        last_row = rows_below.max() + 1
        table = np.array([self._nominal_peaks(float(ratio)) for ratio in _TABLE_RATIOS[first_row : last_row + 1]])
        below = table[rows_below - first_row]
        above = table[rows_below - first_row + 1]
        shares = (positions - rows_below)[..., None, None]
        return np.asarray((1 - shares) * below + shares * above)

    def _nominal_peaks(self, ratio: float) -> Floats:
        """The peak drifts by place and axis at one frequency ratio: the mean over the records, or the worst."""
        if ratio not in self._peaks_by_ratio:
            by_record = [self._peaks_under(motion, ratio) for motion in self._records.motions]
            self._peaks_by_ratio[ratio] = self._records.design_value(np.array(by_record))
        return self._peaks_by_ratio[ratio]

    def _peaks_under(self, motion: GroundMotion, ratio: float) -> Floats:
        """The peak drifts by place and axis under one record. A lone component acts along each axis in turn."""
        participation = self._nominal.participation[0]
        frequencies_hz = ratio * self._nominal.frequencies_hz[0]
        displacements_m = _oscillator_histories(motion, frequencies_hz, float(self._nominal.damping_ratios[0]))
        if len(motion.components) == len(AXES):
            peaks = self._peaks_in_time(np.einsum("amt,ma->mt", displacements_m, participation))
        else:
            shaken_along_x = self._peaks_in_time(displacements_m[0] * participation[:, [0]])
            shaken_along_y = self._peaks_in_time(displacements_m[0] * participation[:, [1]])
            peaks = both_directions(shaken_along_x, shaken_along_y)
        by_axis = peaks.reshape(-1, len(AXES))
        at_roof = by_axis[0]
        at_corners = by_axis[1:]
        return np.vstack([at_roof, at_worst_corners(self._model, at_corners)])

    def _peaks_in_time(self, amplitudes: Floats) -> Floats:
        """The peak of every drift, given the modes' amplitudes by mode and instant.

        Most instants can be passed over. While every mode is under some share of its own peak, a drift is under that
        share of its bound, which is its value if all modes peaked together. So it cannot peak then, if it is already
        known to reach that share.
        """
        sizes = np.abs(amplitudes)
        modal_peaks = sizes.max(axis=1)
        bounds = np.abs(self._modal_drifts) @ modal_peaks
        when_a_mode_peaks = amplitudes[:, sizes.argmax(axis=1)]
        reached = np.abs(self._modal_drifts @ when_a_mode_peaks).max(axis=1)
        moves = bounds > 0
        least_share = np.min(reached[moves] / bounds[moves], initial=1.0)
        may_peak = np.any(sizes >= least_share * modal_peaks[:, None] * _JUST_UNDER_ONE, axis=0)
        return np.asarray(np.abs(self._modal_drifts @ amplitudes[:, may_peak]).max(axis=1))


def _oscillator_histories(motion: GroundMotion, frequencies_hz: Floats, damping_ratio: float) -> Floats:
    """The displacement in m of an oscillator at each frequency, by component of the record, mode and instant."""
    # This loads SciPy, which is slow, and which an assessment under a spectrum does not need.
    from brusio.hazard.oscillator import displacement_history, refined

    # The lowest mode sets the step. Higher ones are exact at each instant too, but may peak between two of them.
    first_hz = frequencies_hz[0]
    by_component = []
    for component in motion.components:
        ground_m_s2, step_s = refined(component, 1 / motion.sample_rate_hz, highest_hz=first_hz, lowest_hz=first_hz)
        by_mode = [displacement_history(ground_m_s2, step_s, one_hz, damping_ratio) for one_hz in frequencies_hz]
        by_component.append(by_mode)
    return np.array(by_component)
