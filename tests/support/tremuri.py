"""EUC-BUILD-8 in the kernel, against TREMURI's own peaks (Kallioras, Graziotti and Magenes 2025)."""

import csv

import numpy as np
from scipy import sparse

from brusio.hazard import GroundMotion
from brusio.masonry import Ending, Shaker, read_tremuri
from brusio.readers.text import decode


def peaks_mm(data, every=1, change=lambda model: model):
    """TREMURI's and the kernel's, by record and by the windows' and the doors' wall. A collapse is NaN."""
    folder = data / "tremuri-building"
    model = change(read_tremuri(decode((folder / "Model_EUC_BUILD_8_MotherFile.txt").read_bytes())))
    with (folder / "peak-displacements.csv").open() as file:
        rows = list(csv.reader(file))[1::every]
    shaker, ours = Shaker(model), np.full((len(rows), 2), np.nan)
    tops = sparse.vstack([shaker.assembly.floor_movement(1, np.array([2.06, y]), np.array([1, 0])) for y in (0, 3.94)])
    motions = (GroundMotion(row[0], np.loadtxt(data / "ground-motions" / f"{row[0]}.acc")[None], 200) for row in rows)
    for number, history in shaker.run(motions, watch=tops):
        if history.ending is Ending.COMPLETED:
            ours[number] = 1e3 * np.abs(history.watched).max(axis=1)
    return np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]), ours
