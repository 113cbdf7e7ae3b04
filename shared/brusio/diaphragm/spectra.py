"""Power spectra of a floor's rotation, shear and normal strains (Sivori 2021, §4.3.1)."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.diaphragm.strains import NoGaugeError, StrainGauge, strain_gauge
from brusio.modal.transform import Transform, transform_of
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound
from brusio.survey import Survey

# The Fourier lines are averaged in bands. These three are this project's own choices.
# A band is this share of its frequency wide, which is narrower than the peak of a mode with 1 % of damping.
_RELATIVE_RESOLUTION = 0.006
# It holds at least this many lines, so that its mean is steady.
_FEWEST_LINES = 12
# The bands start here, under the first mode of the buildings in question.
_LOWEST_HZ = 0.15


@dataclass(frozen=True, eq=False)
class FloorSpectra:
    """The one-sided power spectral densities of the floor on top of `storey`, each by frequency.

    They are per Hz, in the recording's unit of motion per metre, squared. `translation` and `residual` are over the
    distance between the sensors, so that they compare with the others. `residual` is the motion that no uniform
    strain explains. What the sensors cannot give is None.
    """

    storey: int
    frequencies_hz: Floats
    translation: Floats
    rotation: Floats
    shear: Floats
    strain_xx: Floats | None
    strain_yy: Floats | None
    residual: Floats | None


@dataclass(frozen=True, eq=False)
class _GaugedFloor:
    """A floor whose shear can be measured. `rows` are those of its channels in the transform."""

    storey: int
    gauge: StrainGauge
    rows: list[int]


def floor_spectra(recording: Recording, survey: Survey) -> list[FloorSpectra]:
    """The spectra of each floor on which this recording has enough working channels, from the lowest floor up.

    Channels and sensors go together by name.
    """
    selection = select_sound(recording)
    row_by_name = {recording.channels[channel].name: row for row, channel in enumerate(selection.rows)}
    floors = _gauged_floors(survey, row_by_name)
    if not floors:
        return []
    transform = transform_of(recording, selection)
    edges = _band_edges(transform, recording.band_hz)
    if len(edges) < 2:
        return []
    return [_spectra_of(floor, transform, edges) for floor in floors]


def _gauged_floors(survey: Survey, row_by_name: dict[str, int]) -> list[_GaugedFloor]:
    floors = []
    for storey in range(1, len(survey.storeys) + 1):
        placed = [survey.sensors[index] for index in survey.horizontal_on(storey)]
        recorded = [sensor for sensor in placed if sensor.name in row_by_name]
        try:
            gauge = strain_gauge(recorded)
        except NoGaugeError:
            continue
        floors.append(_GaugedFloor(storey, gauge, rows=[row_by_name[sensor.name] for sensor in recorded]))
    return floors


def _band_edges(transform: Transform, band_hz: tuple[float, float]) -> list[int]:
    """The Fourier line at which each band starts, and then the one at which the last has stopped."""
    lowest_hz, highest_hz = band_hz
    first_line = max(1, transform.line(max(lowest_hz, _LOWEST_HZ)))
    last_line = transform.line(highest_hz)
    edges = [first_line]
    while True:
        width = max(_FEWEST_LINES, round(_RELATIVE_RESOLUTION * edges[-1]))
        if edges[-1] + width > last_line:
            return edges
        edges.append(edges[-1] + width)


def _spectra_of(floor: _GaugedFloor, transform: Transform, edges: list[int]) -> FloorSpectra:
    gauge = floor.gauge
    starts = edges[:-1]
    middle_lines = (np.array(edges[1:]) + starts - 1) / 2
    # This turns a band's sum of squared coefficients into its mean one-sided density.
    to_density = 2 / (transform.sample_rate_hz**2 * transform.duration_s) / np.diff(edges)
    readings = transform.coefficients[floor.rows, : edges[-1]] * transform.scales[floor.rows, None]

    powers = np.abs(gauge.coordinates(readings)) ** 2
    along_x, along_y, rotation, shear, *normal_strains = np.add.reduceat(powers, starts, axis=1) * to_density
    strain_xx, strain_yy = normal_strains or (None, None)

    residual = None
    if gauge.spare:
        residual_power = np.mean(np.abs(gauge.residual(readings)) ** 2, axis=0)
        residual = np.add.reduceat(residual_power, starts) * to_density / gauge.span_m**2

    return FloorSpectra(
        storey=floor.storey,
        frequencies_hz=middle_lines * transform.resolution_hz,
        translation=(along_x + along_y) / gauge.span_m**2,
        rotation=rotation,
        shear=shear,
        strain_xx=strain_xx,
        strain_yy=strain_yy,
        residual=residual,
    )
