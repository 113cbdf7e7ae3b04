"""Power spectra of a floor's rotation, shear and normal strains (Sivori 2021, §4.3.1)."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.diaphragm.strains import strain_gauge
from brusio.modal.transform import transform_of
from brusio.problems import InputError
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound
from brusio.survey import Survey

_RELATIVE_RESOLUTION = 0.006
_FEWEST_LINES = 12


@dataclass(frozen=True, eq=False)
class FloorSpectra:
    """Densities per Hz, in the recording's unit of motion per metre, squared. What the sensors cannot give is None.

    `translation` is over the distance between the sensors, so that it compares with the others.
    """

    storey: int
    frequencies_hz: Floats
    translation: Floats
    rotation: Floats
    shear: Floats
    strain_xx: Floats | None
    strain_yy: Floats | None
    residual: Floats | None


def floor_spectra(recording: Recording, survey: Survey) -> list[FloorSpectra]:
    """For each floor on which this recording has enough channels. Channels and sensors go together by name."""
    selection = select_sound(recording)
    rows = {recording.channels[row].name: index for index, row in enumerate(selection.rows)}
    gauges = {}
    for storey in range(1, len(survey.storeys) + 1):
        sensors = [
            survey.sensors[index] for index in survey.horizontal_on(storey) if survey.sensors[index].name in rows
        ]
        try:
            gauges[storey] = strain_gauge(sensors), [rows[sensor.name] for sensor in sensors]
        except InputError:
            continue
    if not gauges:
        return []
    transform = transform_of(recording, selection)
    edges = [max(1, transform.line(max(recording.band_hz[0], 0.15)))]
    while (edge := edges[-1] + max(_FEWEST_LINES, round(_RELATIVE_RESOLUTION * edges[-1]))) <= transform.line(
        recording.band_hz[1]
    ):
        edges.append(edge)
    frequencies = (np.array(edges[1:]) + edges[:-1] - 1) / 2 * transform.resolution_hz
    per_hz = 2 / (transform.sample_rate_hz**2 * transform.duration_s) / np.diff(edges)
    found = []
    for storey, (gauge, indices) in gauges.items() if len(frequencies) else ():
        lines = transform.coefficients[indices, : edges[-1]] * transform.scales[indices, None]
        u, v, rotation, shear, *normal = (
            np.add.reduceat(np.abs(gauge.coordinates(lines)) ** 2, edges[:-1], axis=1) * per_hz
        )
        residual = np.add.reduceat(np.mean(np.abs(gauge.residual(lines)) ** 2, axis=0), edges[:-1]) * per_hz
        strain_xx, strain_yy = normal or (None, None)
        spare = residual / gauge.span_m**2 if gauge.spare else None
        found.append(
            FloorSpectra(storey, frequencies, (u + v) / gauge.span_m**2, rotation, shear, strain_xx, strain_yy, spare)
        )
    return found
