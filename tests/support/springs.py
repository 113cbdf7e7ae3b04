"""Simulated buildings with exact answers: rigid floors on springs, with known M and K.

Their true drift comes from all of their modes, by code of its own that shares nothing with Brusio's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from brusio import Polygon, Sensor, Storey, Survey
from brusio.modal import Mode

KINDS = ("regular", "soft first storey", "soft upper storey", "setback", "eccentric", "L-shaped")
SAMPLE_RATE_HZ = 50.0
DURATION_S = 600.0
SEISMIC_DAMPING = 0.05


@dataclass(frozen=True)
class SpringBuilding:
    """`shapes` is by mode, floor and coordinate (u, v, θ at the floor's centre of mass), at unit modal mass."""

    storeys: tuple
    frequencies_hz: np.ndarray
    shapes: np.ndarray

    @property
    def floors(self):
        return [storey.polygons[0] for storey in self.storeys]

    def motion_at(self, floor, point):
        """The displacement of a point on a floor, by mode and axis. Floor 0 is the ground."""
        if floor == 0:
            return np.zeros((len(self.shapes), 2))
        return self.shapes[:, floor - 1] @ _rigid_motion(self.floors[floor - 1], point)[:2].T

    def readings(self, sensors):
        """Each mode's shape at some sensors."""
        return np.array([self.motion_at(one.storey, one.position_m) @ one.direction for one in sensors]).T

    def modes(self, sensors, count=None):
        """The exact lowest modes, as these sensors see them."""
        pairs = zip(self.frequencies_hz[:count], self.readings(sensors), strict=False)
        return [
            Mode(float(frequency), None, (shape / np.abs(shape).max()).astype(complex)) for frequency, shape in pairs
        ]

    def survey(self, sensors):
        return Survey(self.storeys, tuple(sensors))

    def true_drift(self, spectrum):
        """The largest interstorey drift at any corner: all modes by CQC, and the directions as 100 % and 30 %."""
        circular = 2 * np.pi * self.frequencies_hz
        masses = np.array([floor.mass_kg for floor in self.floors])
        participation = np.einsum("f,mfa->am", masses, self.shapes[:, :, :2])
        peaks = participation * spectrum.acceleration(1 / self.frequencies_hz) / circular**2
        ratio = circular[:, None] / circular
        denominator = (1 - ratio**2) ** 2 + 4 * SEISMIC_DAMPING**2 * ratio * (1 + ratio) ** 2
        correlation = 8 * SEISMIC_DAMPING**2 * (1 + ratio) * ratio**1.5 / denominator
        largest = 0.0
        for number, storey in enumerate(self.storeys, 1):
            for corner in storey.polygons[0].outline_m:
                drifts = (self.motion_at(number, corner) - self.motion_at(number - 1, corner)) / storey.height_m
                for drift in drifts.T:
                    from_x, from_y = (np.sqrt(abs(one @ correlation @ one)) for one in peaks * drift)
                    largest = max(largest, from_x + 0.3 * from_y, 0.3 * from_x + from_y)
        return largest

    def ambient_record(self, sensors, random, noise=0.1):
        """Simulated accelerations by sensor and time, under random forces on every floor, with the sensors' noise."""
        heard = self.frequencies_hz < 0.45 * SAMPLE_RATE_HZ
        count = int(DURATION_S * SAMPLE_RATE_HZ)
        period = fft.next_fast_len(count * 5 // 4, real=True)
        ratio = fft.rfftfreq(period, 1 / SAMPLE_RATE_HZ) / self.frequencies_hz[heard, None]
        damping = random.uniform(0.01, 0.03, (heard.sum(), 1))
        accelerance = ratio**2 / (1 - ratio**2 + 2j * damping * ratio)
        arms = np.array([[1, 1, floor.gyration_m] for floor in self.floors])
        loads = (self.shapes[heard] * arms * random.lognormal(0, 0.3, arms.shape)).reshape(heard.sum(), -1)
        forces = fft.rfft(loads @ random.standard_normal((loads.shape[1], period)))
        samples = self.readings(sensors)[heard].T @ fft.irfft(accelerance * forces, period)[:, :count]
        samples *= 1e-3 / samples.std()
        return samples + 1e-3 * noise * random.standard_normal(samples.shape)


def _rigid_motion(floor, point):
    """The motion (u, v, θ) of a point, for a unit of each of its floor's coordinates."""
    along_x, along_y = np.subtract(point, floor.centre_m)
    return np.array([[1, 0, -along_y], [0, 1, along_x], [0, 0, 1]])


def on_springs(storeys, springs, centres_m, first_hz):
    """The building whose storeys have these stiffnesses in x, y and θ at these centres, scaled to a first frequency."""
    floors = [storey.polygons[0] for storey in storeys]
    mass = np.diag(np.ravel([[floor.mass_kg, floor.mass_kg, floor.inertia_kg_m2] for floor in floors]))
    stiffness = np.zeros_like(mass)
    for number, (spring, centre) in enumerate(zip(springs, centres_m, strict=True)):
        stretch = np.zeros((3, len(mass)))
        stretch[:, 3 * number : 3 * number + 3] = _rigid_motion(floors[number], centre)
        if number:
            stretch[:, 3 * number - 3 : 3 * number] = -_rigid_motion(floors[number - 1], centre)
        stiffness += stretch.T @ np.diag(spring) @ stretch
    values, vectors = linalg.eigh(stiffness, mass)
    return SpringBuilding(tuple(storeys), first_hz * np.sqrt(values / values[0]), vectors.T.reshape(len(mass), -1, 3))


def _rectangle(length, width):
    return [[0, 0], [length, 0], [length, width], [0, width]]


def random_building(seed, kind, *, square=False):
    """A building of 2 to 10 storeys. A square one is as stiff along y as along x, within 1 %."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 11))
    height = random.uniform(2.9, 3.6)
    length = random.uniform(14, 32)
    width = length if square else length * random.uniform(0.4, 0.9)
    outlines = [_rectangle(length, width)] * count
    stiffnesses = np.linspace(1, random.uniform(0.6, 1), count) * random.lognormal(0, 0.08, count)
    offset = random.normal(0, 0.002 if square else 0.02, 2) * [length, width]
    if kind == "soft first storey":
        stiffnesses[0] *= random.uniform(0.2, 0.5)
    elif kind == "soft upper storey":
        stiffnesses[random.integers(1, count)] *= random.uniform(0.2, 0.5)
    elif kind == "setback":
        share = random.uniform(0.4, 0.7)
        lower_count = int(random.integers(1, count))
        outlines[lower_count:] = [_rectangle(share * length, width)] * (count - lower_count)
        stiffnesses[lower_count:] *= share
    elif kind == "eccentric":
        offset = random.uniform(0.12, 0.25, 2) * random.choice([-1, 1], 2) * [length, width]
    elif kind == "L-shaped":
        notch_x, notch_y = random.uniform(0.4, 0.6, 2) * [length, width]
        outlines = [[[0, 0], [length, 0], [length, notch_y], [notch_x, notch_y], [notch_x, width], [0, width]]] * count
        offset = random.normal(0, 0.07, 2) * [length, width]

    densities = 1100 * random.lognormal(0, 0.03, count)
    densities[-1] *= 0.8
    storeys = []
    for outline, density in zip(outlines, densities, strict=True):
        area = Storey(height, (Polygon.uniform(outline, 1.0),)).area_m2
        storeys.append(Storey(height, (Polygon.uniform(outline, density * area),)))
    floors = [storey.polygons[0] for storey in storeys]
    y_over_x = random.uniform(0.99, 1.01) if square else random.lognormal(0, 0.35)
    torsion_ratio = random.uniform(1.1, 1.5)
    springs = [
        stiffness * np.array([1, y_over_x, (1 + y_over_x) / 2 * (torsion_ratio * floor.gyration_m) ** 2])
        for stiffness, floor in zip(stiffnesses, floors, strict=True)
    ]
    first_period_s = count * height * 0.018 * random.lognormal(0, 0.15)
    return on_springs(storeys, springs, [floor.centre_m + offset for floor in floors], 1 / first_period_s)


def biaxial(building, floor, place):
    """Two channels on a floor, from 1: at its `centre`, or half a metre inside its `near` or its `far` corner."""
    polygon = building.floors[floor - 1]
    length, width = polygon.outline_m.max(axis=0)
    x, y = {"centre": polygon.centre_m, "near": (length - 0.5, 0.5), "far": (0.5, width - 0.5)}[place]
    at = float(x), float(y)
    return [Sensor(f"{place}{floor}x", floor, at, (1.0, 0.0)), Sensor(f"{place}{floor}y", floor, at, (0.0, 1.0))]


def sensors_at(building, floors, places=("near", "far")):
    return tuple(
        sensor for floor in sorted(set(floors)) for place in places for sensor in biaxial(building, floor, place)
    )
