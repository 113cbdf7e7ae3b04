"""The demonstration's school: its building file, and simulated hammer and cyclic tests of its infills."""

from pathlib import Path

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.demo.writing import write_example
from brusio.documents.concrete_survey import bay_in
from brusio.documents.messages import to_npy
from brusio.infills.plate import clamped_modulus
from brusio.infills.strut import Strut, bearing_area_m2, strain_at

_CLAMPED_MODULUS = 2.4e9
_STRUT = Strut(1.25e6, 0.0014, 0.005)
_AMPLITUDES_MM = (1, 2, 4, 6, 9, 12, 16, 21, 27, 34, 42)


def write_school(folder: Path) -> Path:
    """The path of the building file."""
    return write_example(
        folder, "school.yaml", lambda building: _blows(building) | _cycles(building.frame.infill_classes[0].cyclic_test)
    )


def _blows(building: pb.Building) -> dict[str, bytes]:
    """Three blows at each point of a clamped plate, heard at one place."""
    test, kind = building.wall_tests[0], building.frame.infill_classes[0]
    waves, random = np.array([(1, 1), (2, 1), (1, 2), (3, 1)]), np.random.default_rng(0)
    sizes = test.width_m, test.height_m, kind.thickness_m, kind.density_kg_m3
    natural = np.sqrt([_CLAMPED_MODULUS / clamped_modulus(*sizes, 1.0, tuple(pair)) for pair in waves])[:, None]
    force = np.zeros((3, round(test.sample_rate_hz)))
    force[:, 20:25] = np.outer([300, 340, 280], np.sin(np.linspace(0, np.pi, 7)[1:-1]))
    lines, found = np.fft.rfftfreq(force.size, 1 / test.sample_rate_hz), {}
    modal = np.fft.irfft(-np.fft.rfft(force.ravel()) * lines**2 / (natural**2 - lines**2 + 0.04j * natural * lines))

    def shapes(*shares: float) -> Floats:
        return np.asarray((np.sin(np.pi * waves * shares) * np.sqrt(np.sin(np.pi * np.array(shares)))).prod(axis=1))

    for point in test.points:
        gains = shapes(point.at_m.x / test.width_m, point.at_m.y / test.height_m) * shapes(0.22, 0.3) / 400
        found[point.files[0]] = to_npy(
            np.vstack([force.ravel(), gains @ modal]) + random.normal(0, [[0.02], [1e-4]], (2, force.size))
        )
    return found


def _cycles(test: pb.CyclicTest) -> dict[str, bytes]:
    """Three cycles at each amplitude, in loops that close at their tips."""
    bay, phase = bay_in(test.specimen), np.linspace(0, 2 * np.pi, 40, endpoint=False)
    tips = np.repeat(_AMPLITUDES_MM, 3)[:, None] / 1e3
    frame = 2e5 * np.tanh(tips / 0.02) * np.resize([1.02, 1, 0.98], tips.shape)
    infill = bearing_area_m2(bay) * _STRUT.stress(strain_at(tips / bay.height_m, bay.span_m / bay.height_m), 3e9)
    noise, found = np.random.default_rng(1).normal(1, 0.01, (2, *tips.shape)), {}
    for name, peaks in zip((test.bare_file, test.infilled_file), noise * [frame, frame + infill], strict=True):
        rows = zip(
            np.ravel(1e3 * tips * np.sin(phase)),
            np.ravel(peaks / 1e3 * (np.sin(phase) + 0.2 * np.cos(phase) ** 3)),
            strict=True,
        )
        found[name] = (
            "# Simulated\ndisplacement (mm),force (kN)\n" + "".join(f"{d:.3f},{f:.2f}\n" for d, f in rows)
        ).encode()
    return found
