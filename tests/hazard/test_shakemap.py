import numpy as np
import pytest

from brusio import InputError
from brusio.hazard.shakemap import read_shakemap

GRID = """<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="invented">
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="MMI" units="intensity"/><grid_field index="4" name="PGA" units="%g"/>
<grid_field index="5" name="PSA03" units="%g"/><grid_field index="6" name="PSA10" units="%g"/>
<grid_data>
13 43 5 10 20 10
14 43 5 40 80 40
13 42 5 10 20 10
14 42 5 40 80 40
</grid_data></shakemap_grid>"""


def read(folder, text):
    (folder / "grid.xml").write_text(text, "utf-16")
    return read_shakemap(folder / "grid.xml")


def test_the_spectrum_passes_through_the_geometric_means_of_the_map(tmp_path):
    spectrum = read(tmp_path, GRID).spectrum_at(42.3, 13.5)
    found = spectrum.acceleration(np.array([0, 0.3, 1.0, 2.0]), 0.05) / 9.80665
    assert found == pytest.approx([0.2, 0.4, 0.2, 0.1], rel=0.01)
    with pytest.raises(InputError, match="off the ShakeMap"):
        read(tmp_path, GRID).spectrum_at(41.9, 13.5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("14 42 5 40 80 40\n", "", "whole grid"),
        ("PSA03", "PGV", "no PSA03"),
        ('"%g"', '"ln(g)"', "in %g"),
        ("</grid_data></shakemap_grid>", "", "not a whole"),
        ("13 42 5 10", "13 42 5 nan", "missing"),
    ],
)
def test_a_bad_grid_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, GRID.replace(old, new))
