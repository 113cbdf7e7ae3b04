"""The manual's blocks of code, and small files with the names that its examples use."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np

from brusio.hazard import ntc_spectrum, simulated_motion
from tests.hazard.test_shakemap import GRID, UNCERTAINTY
from tests.support import box, forced, house, live

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def _write_at2(path, row_g):
    header = (
        f"PEER\nSimulated, 1/1/2026, none, 0\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= {len(row_g)}, DT= .0100 SEC"
    )
    np.savetxt(path, row_g.reshape(-1, 5), "%15.7E", header=header, comments="")


def _write_csv(path, rate_hz, columns):
    times = np.arange(len(next(iter(columns.values())))) / rate_hz
    np.savetxt(
        path, np.column_stack([times, *columns.values()]), "%.7g", ",", header=",".join(["time", *columns]), comments=""
    )


def write_files(folder, data):
    for name in ("records", "blows", "schools", "recorder"):
        (folder / name).mkdir()
    recording = house.samples(duration_s=300)
    shutil.copy(house.write(folder, recording), folder / "school.yaml")
    house.write(folder / "schools")
    box.write(folder, materials=[box.SOFT], recordings=house.description(recorded=True)["recordings"])
    for name in ("hall.yaml", "town-hall.yaml"):
        shutil.copy(folder / "box.yaml", folder / name)
    for name, rows in (
        ("roof", recording),
        ("recording", live.ambient(300, ratio=0.9)),
        ("recorder/day", live.earthquake(0.9)),
    ):
        (folder / f"{name}.mseed").write_bytes(live.records(rows, 0))
    with zipfile.ZipFile(folder / "field-data.zip", "w") as archive:
        archive.write(folder / "roof.mseed", "roof.mseed")
    for seed in range(3):
        rows = simulated_motion(ntc_spectrum(0.2, 2.4, 0.3, "B"), seed).components[:, 200:500] / 9.81
        for row, name, axis in zip(rows, ("east", "north"), ("EW", "NS"), strict=True):
            _write_at2(folder / f"{name}.at2", row)
            _write_at2(folder / "records" / f"r{seed}_{axis}.at2", row)
    for number, channels in ((1, [0, 1, 2, 3]), (2, [0, 1, 6, 7])):
        np.save(folder / f"setup{number}.npy", house.samples(number)[channels].T)
    _write_csv(
        folder / "blows" / "a.csv",
        2048,
        dict(zip(("force", "a", "b"), forced.wall_recording(forced.WALL_POINTS[0]), strict=True)),
    )
    _write_csv(folder / "garden.csv", 50, dict(zip(("north", "east", "up"), recording, strict=False)))
    for number, path in enumerate(sorted((data / "san-bernardino").glob("*.csv"))[:5]):
        text = path.read_text().replace("ground_displacement", "base").replace("roof_displacement", "roof")
        (folder / f"event-{number}.csv").write_text(text)
    (folder / "town.csv").write_text(blocks("fleets.md", "csv")[0])
    (folder / "grid.xml").write_text(GRID)
    (folder / "uncertainty.xml").write_text(UNCERTAINTY)
    shutil.copy(data / "ntc-hazard-grid" / "spettri2008.csv", folder)
