"""The stone piers of Vanin et al. (2017), and the panel law's predictions for them."""

import csv
from dataclasses import replace

import numpy as np

from brusio.masonry import TYPOLOGIES, Pier

_TYPOLOGIES = {
    "A": "rubble",
    "B": "rough_hewn_stone",
    "C": "split_stone",
    "D": "irregular_soft_stone",
    "E": "squared_stone",
    "E1": "squared_stone",
}


def _number(text):
    try:
        return abs(float(text))
    except ValueError:
        return np.nan


def piers(data):
    """Each test that states fc and its load: its row, its pier with the typology's middle τ0, and its mean peak."""
    with (data / "stone-piers" / "tests.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            keys = "L [mm]", "t [mm]", "H [mm]", "H0/H", "fc [MPa]", "σ0,tot [MPa]"
            length, thickness, height, span, strength, stress = values = [_number(row[key]) for key in keys]
            peaks = [peak for sign in "+-" if (peak := _number(row[f"Vmax,{sign} [kN]"])) > 0]
            if np.isfinite(values).all() and peaks and row["Stone masonry typology"] in _TYPOLOGIES:
                typical = TYPOLOGIES[_TYPOLOGIES[row["Stone masonry typology"]]].at()
                masonry = replace(typical, compressive_strength=1e6 * strength, cohesion=0.0)
                sizes = length / 1e3, thickness / 1e3, height / 1e3
                yield row, Pier(*sizes, masonry, stress * length * thickness, span), 1e3 * np.mean(peaks)


def loops(data, unloading_exponent=None):
    """For each cyclic history: its name, the drifts, and the measured and the predicted shears.

    The pier has the modulus that was measured in compression, and G = E/3.
    """
    tests = list(piers(data))
    for path in sorted((data / "stone-piers" / "curves").glob("*.csv")):
        _, name, author = path.stem.split("_")
        row, pier, _ = next(
            t for t in tests if t[0]["Test unit name"] == name and t[0]["Reference"].startswith(author[:-4])
        )
        modulus = 1e6 * float(row["Ecompr [MPa]"])
        masonry = replace(pier.masonry, elastic_modulus=modulus, shear_modulus=modulus / 3)
        pier = replace(pier, masonry=masonry, unloading_exponent=unloading_exponent)
        rows = np.loadtxt(path, delimiter=",", skiprows=4, encoding="utf-8-sig")
        _, shears, drifts = rows[np.isfinite(rows).all(axis=1)].T
        yield name, drifts / 100, 1e3 * shears, pier.shears_n(drifts / 100)


def energy_ratios(data, unloading_exponent=None):
    """Predicted over measured, by name."""
    return {
        name: np.trapezoid(ours, drifts) / np.trapezoid(theirs, drifts)
        for name, drifts, theirs, ours in loops(data, unloading_exponent)
    }
