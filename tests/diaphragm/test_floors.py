"""Floors whose deformation is known, through simulated recordings and the faults that real sensors have."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio import InputError, Polygon, Sensor, Storey, Survey
from brusio.diaphragm import (
    FloorModel,
    FloorVerdict,
    ModeKind,
    floor_spectra,
    floor_stiffness,
    identified_floor,
    study_floors,
)
from brusio.diaphragm.strains import strain_gauge
from brusio.modal import Mode, identify
from brusio.signals import from_array, simulate_ambient

CORNERS = [(-6.0, -4.0), (6.0, 4.0), (6.0, -4.0), (-6.0, 4.0)]
# In the first mode these give exact power ratios of 160,000, 22 and 2.
BRACING_N_M = {FloorVerdict.RIGID: 3e9, FloorVerdict.NEARLY_RIGID: 3e7, FloorVerdict.FLEXIBLE: 6e6}


def biaxial(points):
    return tuple(
        Sensor(f"{n}{axis}", 1, at, along)
        for n, at in enumerate(points)
        for axis, along in (("x", (1, 0)), ("y", (0, 1)))
    )


def survey(points):
    return Survey((Storey(3, (Polygon.uniform([CORNERS[n] for n in (0, 2, 1, 3)], 1e5),)),), biaxial(points))


def floor(bracing_n_m):
    return FloorModel(
        12, 8, 8e4, 8e4 * 208 / 12, (5e3,) * 4, (1.9e7, 1.9e7, 1.1e7, 1.1e7), (2.4e7, 1.8e7, 1.8e7, 2.4e7), bracing_n_m
    )


def recording_of(model, points, fault="none"):
    frequencies, shapes = model.modes()
    true_points = np.array(points) + ([[0.05, -0.05]] + [[0, 0]] * (len(points) - 1) if fault == "position" else 0)
    readings = np.einsum("pac,mc->mpa", model.displacement(true_points), shapes)
    if fault == "misalignment":
        angle = np.radians(1)
        readings[:, 1] = readings[:, 1] @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    seen = frequencies < 38
    noise = 0.5 if fault == "noise" else 0.05
    samples = simulate_ambient(
        frequencies[seen],
        np.full(seen.sum(), 0.015),
        readings[seen].reshape(seen.sum(), -1),
        sample_rate_hz=100,
        duration_s=900,
        noise=noise,
    )
    if fault == "clock":
        samples[2:4] = np.fft.irfft(
            np.fft.rfft(samples[2:4]) * np.exp(-2j * np.pi * 0.002 * np.fft.rfftfreq(90_000, 0.01))
        )
    if fault == "reversed":
        samples[3] *= -1
    return from_array(samples, 100, [sensor.name for sensor in biaxial(points)])


@given(st.lists(st.floats(-1, 1), min_size=6, max_size=6), st.integers(3, 4))
def test_three_sensors_or_more_give_the_strains_exactly(coordinates, count):
    u, v, rotation, shear, along_x, along_y = coordinates
    readings = [
        value
        for x, y in CORNERS[:count]
        for value in (u - y * rotation + y * shear / 2 + x * along_x, v + x * rotation + x * shear / 2 + y * along_y)
    ]
    gauge = strain_gauge(biaxial(CORNERS[:count]))
    assert gauge.coordinates(np.array(readings))[2:] == pytest.approx(coordinates[2:], abs=1e-9)
    assert gauge.spare == 2 * (count - 3)


def test_two_sensors_follow_equation_4_36_and_a_pair_in_line_is_refused():
    found = strain_gauge(biaxial([(0, 0), (10, 4)])).coordinates(np.array([0, 0, 2.0, 3.0]))
    assert found[2:] == pytest.approx([(3 / 10 - 2 / 4) / 2, 2 / 4 + 3 / 10])
    with pytest.raises(InputError, match="nearly in line"):
        strain_gauge(biaxial([(0, 0), (10, 0.3)]))


@pytest.mark.parametrize("fault", ["none", "position", "misalignment", "clock", "noise"])
@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("verdict", BRACING_N_M)
def test_floors_are_told_apart_whatever_the_sensors_faults(verdict, count, fault):
    study = study_floors(
        survey(CORNERS[:count]), identify(recording_of(floor(BRACING_N_M[verdict]), CORNERS[:count], fault)).modes
    )
    assert study.verdicts == {1: verdict}
    assert study.clock_offsets_s == ({("1x", "1y"): pytest.approx(0.002, rel=0.25)} if fault == "clock" else {})
    assert study.reversed_sensors == ()


@pytest.mark.parametrize(("count", "suspects"), [(3, {"1y"}), (4, {"1y"})])
def test_a_reversed_sensor_is_named_instead_of_calling_the_floor_flexible(count, suspects):
    study = study_floors(survey(CORNERS[:count]), identify(recording_of(floor(3e9), CORNERS[:count], "reversed")).modes)
    assert (suspects <= set(study.reversed_sensors), study.verdicts[1]) == (True, FloorVerdict.CANNOT_TELL)
    assert [notice.name for notice in study.notices] == ["sensor_reversed"]


def test_kinds_of_mode():
    points = [*CORNERS, (0.0, 4.0), (0.0, -4.0)]
    x, y = np.transpose(points)
    fields = [
        (1 + 0 * x, 0 * x),
        (0 * x, 1 + 0 * x),
        (-y, x),
        (y, x * 4 / 9),
        (0 * x, x**2 / 24 - 1),
        (1 + 0 * x, 1 + 0 * x),
    ]
    modes = [Mode(n + 1.0, None, np.column_stack(field).ravel().astype(complex)) for n, field in enumerate(fields)]
    wanted = "translation_x translation_y torsion floor_shear floor_bending hybrid"
    assert study_floors(survey(points), modes).kinds == tuple(map(ModeKind, wanted.split()))


def test_spectra_show_the_ratio_of_rotation_to_shear():
    model = floor(6e7)
    (spectra,) = floor_spectra(recording_of(model, CORNERS), survey(CORNERS))
    frequencies, shapes = model.modes()
    line = np.abs(spectra.frequencies_hz - frequencies[3]).argmin()
    assert spectra.frequencies_hz[spectra.shear.argmax()] == pytest.approx(frequencies[3], rel=0.01)
    # The model shears without turning its mass, which the strain field reads as a little rotation.
    rotation, shear = shapes[3, 2] + shapes[3, 3] * (4 / 9 - 1) / 4, shapes[3, 3] * (4 / 9 + 1) / 2
    assert spectra.rotation[line] / spectra.shear[line] == pytest.approx((rotation / shear) ** 2, rel=0.1)
    assert spectra.strain_xx[line] < spectra.shear[line] / 1000


def test_the_direct_model_has_the_matrices_of_equation_4_18():
    mass, stiffness = replace(floor(1e8), corner_masses_kg=(9e3, 9e3, 2e3, 2e3)).matrices()
    beta, along_x, along_y = 2 / 3, 6e7, 8.4e7
    assert [mass[0, 0], mass[0, 2], mass[2, 3], mass[3, 3] / mass[2, 2]] == pytest.approx(
        [1.02e5, -2 * 4 * 7e3, 0, beta**2 / 4], abs=1e-6
    )
    assert stiffness[2, 3] / 36 == pytest.approx(beta**2 * (along_y - along_x) / 2)
    assert stiffness[3, 3] / 36 == pytest.approx(
        2 * beta**2 * (1 + beta**2) * 1e8 + beta**2 * (along_x + beta**2 * along_y) / 4
    )


def test_the_perturbation_solution_converges_and_its_inverse_finds_the_floor():
    def error(eccentricity):
        springs = (1.5e7 * (1 + eccentricity),) * 2 + (1.5e7 * (1 - eccentricity),) * 2
        model = replace(floor(1e8), springs_x_n_m=springs, springs_y_n_m=(1.5e7,) * 4)
        return np.abs(np.sort(model.perturbed_frequencies_hz()) / model.modes()[0] - 1).max()

    assert error(0.1) / error(0.05) > 7
    even = replace(floor(1e8), springs_x_n_m=(1.5e7,) * 4, springs_y_n_m=(1.5e7,) * 4)
    along, _, torsion, shear = even.modes()[0]
    assert floor_stiffness(12, 8, 1e5, (along, along, torsion, shear)).bracing_n_m == pytest.approx(1e8)
    found = identified_floor(12, 8, 8e4, (5e3,) * 4, (along, along, torsion, shear))
    np.testing.assert_allclose(found.matrices(), even.matrices(), rtol=1e-9, atol=1e-3)
