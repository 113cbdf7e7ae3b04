"""Against San Bernardino's recorded earthquakes, against TREMURI, and the generated shift curve of stone."""

from dataclasses import replace

import numpy as np

from brusio.damage import generated_curves
from brusio.masonry import TYPOLOGIES
from tests.conftest import REFERENCE
from tests.support.san_bernardino import predicted_over_measured
from tests.support.tremuri import peaks_mm


def _pressed(model):
    masses = model.masses.copy()
    masses["vertical"] *= 2
    return replace(model, masses=masses)


def main(folder):
    *both, fitted = predicted_over_measured(REFERENCE / "data")
    print(f"  San Bernardino: {fitted}")
    for label, ratios in zip(("with the shift", "with none"), both, strict=True):
        print(f"    {label}: median error {np.median(np.abs(ratios - 1)):.1%}, ratios {ratios.round(2)}")
    for label, change in (("as read", lambda model: model), ("under twice the gravity", _pressed)):
        theirs, ours = peaks_mm(REFERENCE / "data", change=change)
        print(f"  TREMURI, {label}: {np.isnan(ours[:, 0]).sum()} collapses for its {np.isnan(theirs[:, 0]).sum()}")
        weak = theirs[:, 0] < 3
        for columns, ratios in (("as headed", ours / theirs), ("swapped", ours / theirs[:, ::-1])):
            spread = np.nanpercentile(ratios, [16, 50, 84], axis=0).T.round(2).tolist()
            print(
                f"    {columns}: windows, doors {spread}; {weak.sum()} weakest "
                f"{np.nanmedian(ratios[weak], axis=0).round(2)}"
            )
    for name in ("rubble", "rough_hewn_stone", "split_stone"):
        print(f"  {name}: {generated_curves(TYPOLOGIES[name])[50]}")
