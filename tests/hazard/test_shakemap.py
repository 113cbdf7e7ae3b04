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


UNCERTAINTY = """<shakemap_grid>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="STDPGA" units="ln(pctg)"/><grid_field index="4" name="STDPSA03" units="ln(pctg)"/>
<grid_field index="5" name="STDPSA10" units="ln(pctg)"/>
<grid_data>
13 43 0.2 0.3 0.4
14 43 0.4 0.5 0.8
13 42 0.2 0.3 0.4
14 42 0.4 0.5 0.8
</grid_data></shakemap_grid>"""


def log_stds_at_centre(folder, text):
    """At 0, 0.3 and 1 s."""
    (folder / "grid.xml").write_text(GRID)
    (folder / "uncertainty.xml").write_text(text)
    spectrum = read_shakemap(folder / "grid.xml", uncertainty=folder / "uncertainty.xml").spectrum_at(42.5, 13.5)
    return np.interp([0, 0.3, 1], spectrum.periods_s, spectrum.log_stds)


def test_a_map_with_no_uncertainty_of_its_own_takes_a_log_deviation_of_0_6(tmp_path):
    assert set(read(tmp_path, GRID).spectrum_at(42.3, 13.5).log_stds) == {0.6}


@pytest.mark.parametrize("unit", ["ln(pctg)", "ln(g)"])
def test_the_uncertainty_is_interpolated_whatever_its_unit(tmp_path, unit):
    found = log_stds_at_centre(tmp_path, UNCERTAINTY.replace("ln(pctg)", unit))
    assert found == pytest.approx([0.3, 0.4, 0.6], abs=0.01)


def test_a_zero_uncertainty_is_no_data_and_not_certainty(tmp_path):
    found = log_stds_at_centre(tmp_path, UNCERTAINTY.replace("0.2 0.3 0.4", "0 0 0"))
    assert found == pytest.approx([0.5, 0.55, 0.7], abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRID, "no STDPGA"),
        (UNCERTAINTY.replace("\n14 ", "\n15 "), "not those of the scenario"),
        (UNCERTAINTY.replace("ln(pctg)", "pctg"), "ln.pctg. or ln.g."),
        (UNCERTAINTY.replace("0.8", "80"), "over 2"),
    ],
)
def test_a_bad_uncertainty_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        log_stds_at_centre(tmp_path, text)


@pytest.mark.parametrize("zeros", ["0 0 0", "40 0 40"])
def test_a_point_with_a_zero_motion_is_no_data(tmp_path, zeros):
    shakemap = read(tmp_path, GRID.replace("14 42 5 40 80 40", f"14 42 5 {zeros}"))
    # The other three corners have 0.2, 0.2 and 0.8 g.
    assert shakemap.spectrum_at(42.5, 13.5).acceleration(0.3) / 9.81 == pytest.approx(0.032 ** (1 / 3), rel=1e-3)
    with pytest.raises(InputError, match="no data around the site"):
        shakemap.spectrum_at(42, 14)
