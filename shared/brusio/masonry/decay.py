"""The decay that an earthquake leaves in the frequencies of an equivalent frame (Sivori 2021, §4.4.1)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal, sparse

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion
from brusio.masonry.assembly import summed
from brusio.masonry.history import History, Shaker
from brusio.masonry.vibration import lowest_modes
from brusio.structures.frequency_loss import LEAST_MAC, decay_of, decays_of

_REST_S, _NOISE_S, _NOISE_M_S2 = 15.0, 100.0, 2e-3


@dataclass(frozen=True, eq=False)
class DecayGauge:
    """The leading modes along x and y of a model, as they show on its floors. `readings` gives the floors' motion."""

    shaker: Shaker
    readings: sparse.csr_array
    frequencies_hz: Floats
    shapes: Floats

    @classmethod
    def of(cls, shaker: Shaker) -> "DecayGauge":
        assembly, leading = shaker.assembly, [shaker.modes.leading(axis) for axis in (0, 1)]
        rows = []
        for level in np.unique(assembly.model.membranes["level"]).tolist():
            points = assembly.model.bodies["position"][assembly.floor_points(level), :2]
            places = (points.min(axis=0), points.mean(axis=0), points.max(axis=0))
            rows += [assembly.floor_movement(level, place, direction) for place in places for direction in np.eye(2)]
        readings = sparse.csr_array(sparse.vstack(rows))
        shapes = (readings @ shaker.modes.vectors[:, leading]).T
        return cls(
            shaker,
            readings,
            shaker.modes.frequencies_hz[leading],
            shapes / np.linalg.norm(shapes, axis=1, keepdims=True),
        )

    def by_eigenvalues(self, history: History) -> tuple[float, float]:
        """From the panels' stiffness in small vibrations."""
        assembly = self.shaker.assembly
        terms = assembly.stiffness_terms(assembly.model)
        if np.allclose(terms[1][1], history.damage.stiffnesses, rtol=1e-9):
            return 0.0, 0.0
        terms[1] = terms[1][0], history.damage.stiffnesses
        frequencies, vectors = lowest_modes(summed(terms), assembly.mass, 8)
        shapes, masses = (self.readings @ vectors).T, (vectors.T @ assembly.driving[:, :2]) ** 2
        macs = (self.shapes @ shapes.T) ** 2 / np.maximum((shapes**2).sum(axis=1), 1e-300)
        return decays_of(self.frequencies_hz, frequencies, macs, masses)

    def by_fdd(self, history: History) -> tuple[float, float]:
        """From the highest peak of the first singular value with the mode's shape, in a record given `with_noise`."""
        count = round(_NOISE_S / history.step_s)
        end = history.watched.shape[1] - round(1.5 / history.step_s)
        motion = np.diff(history.watched[:, end - count : end], axis=1)
        frequencies, _, lines = signal.stft(motion, 1 / history.step_s, nperseg=count // 8, boundary=None, padded=False)
        lines = lines[:, frequencies < 1.1 * self.frequencies_hz.max()].transpose(1, 0, 2)
        values, vectors = np.linalg.eigh(lines @ lines.conj().transpose(0, 2, 1))
        decays = []
        for axis, shape in enumerate(self.shapes):
            macs = np.abs(vectors[:, :, -2:].transpose(0, 2, 1) @ shape) ** 2
            bell = np.where(macs >= LEAST_MAC, values[:, -2:], 0).max(axis=1)
            peak = int(np.argmax(ndimage.uniform_filter1d(bell, 5)))
            # One line of a short record is noisy, so the peak is placed at the centre of its bell.
            near = np.abs(np.arange(len(bell)) - peak) <= max(2, 0.08 * peak)
            found = np.average(frequencies[: len(bell)][near], weights=bell[near] ** 2 + 1e-300)
            decays.append(
                decay_of(self.frequencies_hz[axis], found, float(bell[peak - 1 : peak + 2].max(initial=0) > 0))
            )
        return decays[0], decays[1]


def with_noise(motion: GroundMotion) -> GroundMotion:
    """The record, a rest for it to die down, and then 100 s of faint white noise."""
    rate = motion.sample_rate_hz
    noise = _NOISE_M_S2 * np.random.default_rng(0).standard_normal((2, round((_NOISE_S + 5) * rate)))
    both = np.pad(motion.components, ((0, 2 - len(motion.components)), (0, round(_REST_S * rate))))
    return replace(motion, components=np.hstack([both, noise]))
