"""The figures of Nicoletti (2020), Bovo (2020), and Hak, Morandi and Magenes (2013)."""

import numpy as np
import pytest
from scipy import linalg

from brusio.infills import (
    PRESETS,
    Bay,
    Section,
    Strut,
    clamped_modulus,
    diagonal_modulus,
    drift_at,
    strain_at,
    strut_widths,
)
from brusio.infills.plate import frequency_misfit, shape_misfit
from brusio.opensees import run_opensees, standalone
from brusio.updating.objective import objective_value, paired


@pytest.mark.parametrize(
    ("frequency_hz", "thickness_m", "density", "modulus_mpa"),
    [(16.8, 0.06, 918, 2445), (17.9, 0.06, 918, 2775), (17.3, 0.074, 1192, 2210), (18.1, 0.074, 1192, 2420)],
)
def test_the_clamped_plate_formula(frequency_hz, thickness_m, density, modulus_mpa):
    assert clamped_modulus(4, 2.75, thickness_m, density, frequency_hz) / 1e6 == pytest.approx(modulus_mpa, abs=3.5)


@pytest.mark.parametrize(
    ("measured", "model", "macs", "criteria"),
    [
        ((64.73, 88.93, 161.74, 201.52), (61.49, 87.70, 169.68, 219.99), (0.82, 0.72, 0.75, 0.5), (0.0462, 0.2536)),
        ((41.81, 72.09, 122.53, 151.56), (40.85, 72.51, 121.74, 145.23), (0.91, 0.5, 0.9, 0.65), (0.0185, 0.2212)),
        ((22.10, 40.28, 49.88, 64.57), (21.97, 41.57, 46.89, 63.77), (0.98, 0.96, 0.5, 0.85), (0.0216, 0.1172)),
    ],
)
def test_the_criteria_of_nicolettis_table_7(measured, model, macs, criteria):
    assert (frequency_misfit(measured, model), shape_misfit(macs)) == pytest.approx(criteria, abs=6e-5)


@pytest.mark.parametrize(
    ("weights", "model_hz", "macs", "values"),
    [
        ((46, 31, 14, 6, 3), (2.19, 2.81, 3.11, 6.91, 9.62), (96.44, 48.21, 96.65, 76.41, 98.02), (0.0134, 0.0508)),
        ((47, 32, 15, 5, 1), (0.99, 1.31, 1.09, 4.11, 3.39), (70.86, 88.29, 92.37, 31.11, 74.10), (0.318, 0.354)),
    ],
    ids=["table 8", "table 6"],
)
def test_bovos_objective(weights, model_hz, macs, values):
    measured_hz = np.array([2.47, 2.55, 2.79, 8.66, 9.57])
    shapes = linalg.block_diag(*np.sqrt([(mac, 100 - mac) for mac in macs]))
    pairing = paired(measured_hz, linalg.block_diag(*[(1.0, 0.0)] * 5), np.array(model_hz), shapes)
    found = [objective_value(pairing, measured_hz, np.array(weights) / 100, share) for share in (0, 0.1)]
    assert found == pytest.approx(values, rel=0.004)


def test_crisafullis_envelope_here_and_in_opensees(tmp_path):
    strains, stresses = [0.001, 0.002, 0.004, 0.008], [3.1304, 4.0, 3.75, 1.75]
    assert Strut(4, 0.002, 0.01).stress(strains, 4000) == pytest.approx(stresses, abs=5e-5)
    (tmp_path / "script.py").write_text(
        "from brusio.opensees_loader import answer, ops\n"
        "MODEL: dict[str, Any] = {}\n"
        "rules = 0.4, 1.1, 1.5, 0.6, 1.5, 0.6, 1.3, 1.75, 1.25, 1\n"
        "ops.uniaxialMaterial('Masonry', 1, -4, 0.01, -0.002, -0.01, 0.004, 4000, 1, 1, 1, -0.5, -0.6, *rules)\n"
        "ops.testUniaxialMaterial(1)\n"
        "answer({'stresses': lambda strains: [ops.setStrain(-e) or -ops.getStress() for e in strains]})\n"
    )
    assert run_opensees(standalone(tmp_path / "script.py", {}), "stresses", strains) == pytest.approx(
        stresses, abs=5e-5
    )


@pytest.mark.parametrize(
    ("name", "percent", "tolerance"),
    [
        ("unreinforced", (0.191, 0.287, 0.993), 0.003),
        ("bed_joint_bars", (0.235, 0.353, 0.993), 0.003),
        # The table rounds this strain to two digits.
        ("plaster_mesh", (0.329, 0.494, 2.205), 0.00005 / 0.0022),
    ],
)
def test_haks_drift_limits(name, percent, tolerance):
    assert 100 * drift_at(PRESETS[name].limit_strains, 4.5 / 2.875) == pytest.approx(percent, rel=tolerance)


def test_strain_and_drift_beside_a_wall():
    by_hand = 1 - np.sqrt(((1 - 0.6 * 0.004) ** 2 + (1.5 - 0.004) ** 2) / (1 + 1.5**2))
    assert strain_at(0.004, 1.5, 0.6) == pytest.approx(by_hand)
    assert drift_at(by_hand, 1.5, 0.6) == pytest.approx(0.004)


def test_isotropic_masonry_has_one_modulus_along_every_diagonal():
    assert diagonal_modulus(3e9, 3e9, 1.2e9, 0.25, 0.6) == pytest.approx(3e9)


def test_the_thirteen_widths_worked_by_hand():
    """A panel of 4 × 3 m, so that sin θ = 0.6 and d = 5 m, with λh = 3.6 and β = 4."""
    bay = Bay(4.4, 3.6, Section(0.3, 0.4), Section(0.3, 0.6), 3e10, 0.2, 3e9)
    assert (bay.relative_stiffness, bay.column_share) == pytest.approx((3.6, 3.75))
    restraint, cavaleri = 6 * (1 + 6 * 3.375 * 3.6 / (np.pi * 4.4)), 0.6 * ((3.6 / 4.4) ** 2 + 4.4 / 3.6 / 6)
    by_hand = [
        1 / 3,
        0.175,
        0.16 * 3.6**-0.3,
        0.175 * 3.6**-0.4,
        0.6 * (0.35 + 0.022 * 3.75),
        np.pi / 20 * np.sqrt(1 + 3.375**0.5),
        0.12 * 3.75**0.5,
        0.456 / 3.6**0.5,
        0.085 + 0.748 / 3.6,
        0.010 + 0.707 / 3.6,
        0.25,
        0.32 * 0.96**1.5 * (3.6**4 * 0.02 / (restraint * 0.0016 * 3)) ** -0.1,
        0.28154 / (1 + 0.25 * 0.8 / 3.6) * cavaleri**-0.1557,
    ]
    widths = strut_widths(bay)
    assert [width.ratio for width in widths] == pytest.approx(by_hand, rel=1e-4)
    assert [width.name for width in widths if not width.within_range] == ["Holmes 1961"]
