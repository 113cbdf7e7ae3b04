"""The decay that an earthquake leaves in the frequencies of an equivalent frame (Sivori 2021, §4.4.1).

A decay is the share of the ambient frequency that is lost. The thesis finds it as one would on site: it appends faint
noise to the record, and identifies the modes by frequency domain decomposition (FDD). The eigenvalues of the damaged
stiffness cost far less, and docs/accuracy.md compares the two.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, sparse

from brusio.arrays import Complexes, Floats
from brusio.hazard.motions import GroundMotion
from brusio.masonry.assembly import Assembly
from brusio.masonry.history import History, Shaker
from brusio.masonry.vibration import lowest_modes, participating_masses
from brusio.structures.frequency_loss import LEAST_MAC, decay_of, decays_of

# The length of the noise that is analysed (Sivori 2021, §4.4.1).
_NOISE_S = 100.0

# The rest are this project's own choices.
# The earthquake's own motion dies down during this rest, before the noise starts.
_REST_S = 15.0
# The noise's standard deviation is small enough to do no further damage.
_NOISE_M_S2 = 2e-3
# The noise lasts this much longer than is analysed, so that its start can be left out.
_SPARE_NOISE_S = 5
# This much is left out at the end of a history, where the ground is still.
_STILL_END_S = 1.5
# The noise is this many times as long as each of the windows whose spectra are averaged.
_WINDOWS = 8
# Damage lowers frequencies, so the spectrum is searched only up to this multiple of the higher ambient one.
_HIGHEST_RATIO = 1.1
# Two modes may share a frequency, so a mode's shape is looked for in this many singular vectors.
_SINGULAR_VECTORS = 2
# A bell is averaged over this many lines before its peak is picked.
_SMOOTHING_LINES = 5
# The centre of a bell is taken over this share of its frequency on each side, and at least this many lines.
_BELL_HALF_WIDTH = 0.08
_LEAST_HALF_WIDTH_LINES = 2
# A leading mode is looked for among this many of the damaged building's lowest.
_DAMAGED_MODES = 8
# Panels whose stiffnesses are all within this share of the elastic ones are undamaged.
_ROUNDING = 1e-9
# It stands for zero in whatever may become a divisor.
_TINY = 1e-300


class _Decomposition(NamedTuple):
    """A spectrum's largest singular values by line and rank, and their vectors by line, rank and reading."""

    frequencies_hz: Floats
    values: Floats
    vectors: Complexes


@dataclass(frozen=True, eq=False)
class DecayGauge:
    """The undamaged modes of a model that lead along x and y, as they show on its floors.

    `readings` gives the floors' motion, by reading and freedom. `frequencies_hz` is by axis. `shapes` is by axis and
    reading, and each has unit length.
    """

    shaker: Shaker
    readings: sparse.csr_array
    frequencies_hz: Floats
    shapes: Floats

    @classmethod
    def of(cls, shaker: Shaker) -> "DecayGauge":
        """The gauge for the histories that a shaker gives."""
        modes = shaker.modes
        leading = [modes.leading(axis) for axis in (0, 1)]
        readings = _floor_readings(shaker.assembly)
        shapes = (readings @ modes.vectors[:, leading]).T
        return cls(
            shaker=shaker,
            readings=readings,
            frequencies_hz=modes.frequencies_hz[leading],
            shapes=shapes / np.linalg.norm(shapes, axis=1, keepdims=True),
        )

    def by_eigenvalues(self, history: History) -> tuple[float, float]:
        """The decays along x and y, from the modes that the panels' stiffnesses in small vibrations give."""
        assembly = self.shaker.assembly
        elastic = assembly.model.panel_stiffnesses()[:, 1]
        damaged = history.damage.stiffnesses
        if np.allclose(elastic, damaged, rtol=_ROUNDING):
            return 0.0, 0.0
        frequencies_hz, vectors = lowest_modes(assembly.damaged_stiffness(damaged), assembly.mass, _DAMAGED_MODES)
        shapes = (self.readings @ vectors).T
        macs = (self.shapes @ shapes.T) ** 2 / np.maximum((shapes**2).sum(axis=1), _TINY)
        return decays_of(self.frequencies_hz, frequencies_hz, macs, participating_masses(assembly, vectors))

    def by_fdd(self, history: History) -> tuple[float, float]:
        """The decays along x and y, from the highest peak of the spectrum that has each mode's shape.

        The record must have been given `with_noise`, and the history must have watched `readings`.
        """
        decomposition = _decomposition_of(history, _HIGHEST_RATIO * self.frequencies_hz.max())
        return self._decay_in(decomposition, axis=0), self._decay_in(decomposition, axis=1)

    def _decay_in(self, decomposition: _Decomposition, axis: int) -> float:
        # A mode's bell is the part of the spectrum that has its shape.
        macs = np.abs(decomposition.vectors @ self.shapes[axis]) ** 2
        bell = np.where(macs >= LEAST_MAC, decomposition.values, 0).max(axis=1)
        peak = int(np.argmax(ndimage.uniform_filter1d(bell, _SMOOTHING_LINES)))
        # One line of a short record is noisy, so the frequency is placed at the centre of the bell.
        half_width = max(_LEAST_HALF_WIDTH_LINES, _BELL_HALF_WIDTH * peak)
        near = np.abs(np.arange(len(bell)) - peak) <= half_width
        found_hz = np.average(decomposition.frequencies_hz[near], weights=bell[near] ** 2 + _TINY)
        has_shape_at_peak = bell[peak - 1 : peak + 2].max(initial=0) > 0
        mac = 1.0 if has_shape_at_peak else 0.0
        return decay_of(self.frequencies_hz[axis], float(found_hz), mac)


def _floor_readings(assembly: Assembly) -> sparse.csr_array:
    """The motion along x and y at two opposite corners and at the middle of every floor, by reading and freedom."""
    rows = []
    for level in assembly.floor_levels:
        points_m = assembly.floor_plan_m(level)
        for place in (points_m.min(axis=0), points_m.mean(axis=0), points_m.max(axis=0)):
            rows += [assembly.floor_movement(level, place, direction) for direction in np.eye(2)]
    return sparse.csr_array(sparse.vstack(rows))


def _decomposition_of(history: History, highest_hz: float) -> _Decomposition:
    """The FDD, below a frequency, of the floors' velocities during the noise at the end of a history."""
    count = round(_NOISE_S / history.step_s)
    end = history.watched.shape[1] - round(_STILL_END_S / history.step_s)
    # A difference is the velocity but for a factor, and is rid of the sway that the earthquake has left.
    velocities = np.diff(history.watched[:, end - count : end], axis=1)
    frequencies_hz, _, spectra = signal.stft(
        velocities, fs=1 / history.step_s, nperseg=count // _WINDOWS, boundary=None, padded=False
    )
    searched = frequencies_hz < highest_hz
    # They are by line, reading and window.
    lines = spectra[:, searched].transpose(1, 0, 2)
    values, vectors = np.linalg.eigh(lines @ lines.conj().transpose(0, 2, 1))
    return _Decomposition(
        frequencies_hz=frequencies_hz[searched],
        values=values[:, -_SINGULAR_VECTORS:],
        vectors=vectors[:, :, -_SINGULAR_VECTORS:].transpose(0, 2, 1),
    )


def with_noise(motion: GroundMotion) -> GroundMotion:
    """The record, a rest for it to die down, and then faint white noise along x and y, which is always the same."""
    rate_hz = motion.sample_rate_hz
    missing_components = 2 - len(motion.components)
    record_then_rest = np.pad(motion.components, ((0, missing_components), (0, round(_REST_S * rate_hz))))
    noise_count = round((_NOISE_S + _SPARE_NOISE_S) * rate_hz)
    noise = _NOISE_M_S2 * np.random.default_rng(0).standard_normal((2, noise_count))
    return replace(motion, components=np.hstack([record_then_rest, noise]))
