"""Whole frames: hand calculations, what must be conserved, and what must be refused."""

from dataclasses import replace

import numpy as np
import pytest

from brusio import InputError, Opening
from brusio.masonry import Floor, Law, PushoverCase, Wall, bilinear_of, frame_modes, mesh, pushovers
from brusio.masonry.assembly import Assembly
from brusio.masonry.model import PIER, SPANDREL
from brusio.structures.damage import Damage
from brusio.structures.pushover import Pushover
from tests.support.masonry import SPECTRUM, STONE, box_survey, hall, random_survey, turned


def shear_stiffness(length, height, thickness=0.5):
    area = length * thickness
    return 1 / (height**3 / (1.74e9 * area * length**2) + 1.2 * height / (5.8e8 * area))


def test_piers_and_spandrels_follow_the_openings():
    model = mesh(*box_survey())
    south = model.panels[model.panels["wall"] == 0]
    heights = model.panel_heights_m[model.panels["wall"] == 0]
    piers, spandrels = (south["kind"] == PIER) & (south["storey"] == 1), south["kind"] == SPANDREL
    assert south["length"][piers] == pytest.approx([1.2, 1.6, 4.0])
    assert heights[piers] == pytest.approx([(1.4 + 3.2) / 2, 1.4, (1.4 + 3.2) / 2])
    assert south["length"][spandrels] == pytest.approx([1.8, 1.8, 0.9, 0.9])


def portal(law=Law.MULTILINEAR):
    """Two portals along x. Their spandrels and the walls across them are so stiff that the piers' tops cannot turn."""
    walls, floors = box_survey(1, openings=False)
    door = {1: (Opening(2.0, 5.0, 0.0, 2.2),)}
    model = mesh([replace(wall, openings=door) if n % 2 == 0 else wall for n, wall in enumerate(walls)], floors, law)
    model.bodies["fixed"][model.bodies["wall"] >= 0, 2] = True
    return model


def test_a_portal_against_hand_calculation():
    model = portal(Law.ELASTOPLASTIC)
    assembly = Assembly(model)
    mass = 400 * 54 + 2100 * 0.5 * (30 * 1.6 - 2 * 5 * 0.6)
    modes, stiffness = frame_modes(model), 4 * shear_stiffness(2.0, 2.7)
    assert modes.frequencies_hz[modes.leading(0)] == pytest.approx(np.sqrt(stiffness / mass) / (2 * np.pi), rel=2e-3)
    stress = assembly.gravity_compression[(model.panels["wall"] == 0) & (model.panels["kind"] == PIER)] / 1.0
    in_flexure = stress * 2.0**2 * 0.5 / 2.7 * (1 - stress / (0.85 * 3.2e6))
    in_shear = 1.0 * 9.75e4 / 1.35 * np.sqrt(1 + stress / 9.75e4)
    (found,) = pushovers(model, [PushoverCase(0)], last_drift=0.003)
    assert found.base_shear_n[1] / found.roof_m[1] == pytest.approx(stiffness, rel=2e-3)
    assert found.base_shear_n[-1] == pytest.approx(2 * np.minimum(in_flexure, in_shear).sum(), rel=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_mass_and_weight_are_conserved(seed):
    walls, floors = random_survey(seed)
    total = sum(floor.mass_kg for floor in floors)
    for wall in walls:
        for storey, thickness in enumerate(wall.thicknesses_m, 1):
            voids = sum(opening.width_m * opening.height_m for opening in wall.openings[storey])
            total += wall.masonry.density * thickness * (wall.length_m * floors[storey - 1].height_m - voids)
    model = mesh(walls, floors)
    assembly, on_ground = Assembly(model), model.masses["point"][:, 2] == 0
    carried = total - model.masses["vertical"][on_ground].sum()
    assert model.mass_kg == pytest.approx(total)
    assert assembly.horizontal_masses().sum(axis=0) == pytest.approx([carried, carried])
    at_base = (model.panels["kind"] == PIER) & (model.panels["storey"] == 1)
    assert assembly.gravity_compression[at_base].sum() == pytest.approx(9.81 * carried)


@pytest.mark.parametrize("seed", range(4))
def test_turning_the_plan_or_reordering_the_walls_changes_nothing(seed):
    walls, floors = random_survey(seed)
    floors = [replace(floor, span_deg=None) for floor in floors]
    plain, other = mesh(walls, floors), mesh(*turned(walls[::-1], floors, 0.7))
    assert frame_modes(other).frequencies_hz == pytest.approx(frame_modes(plain).frequencies_hz, rel=1e-6)
    (along_x,) = pushovers(plain, [PushoverCase(0)])
    (along_y,) = pushovers(mesh(*turned(walls[::-1], floors, np.pi / 2)), [PushoverCase(1)])
    assert along_y.base_shear_n.max() == pytest.approx(along_x.base_shear_n.max(), rel=1e-3)
    assert along_y.roof_at(0.8, falling=True) == pytest.approx(along_x.roof_at(0.8, falling=True), rel=0.01)


def test_a_one_way_floor_rests_on_the_walls_across_its_span():
    model = mesh(*box_survey(1, openings=False, span_deg=90))
    of_floor = model.masses[model.masses["of_floor"] & (model.masses["vertical"] > 0)]
    assert np.bincount(model.bodies["wall"][of_floor["body"]], of_floor["vertical"], 4) == pytest.approx(
        [10800, 0, 10800, 0], rel=1e-6, abs=1e-3
    )


def test_faults_are_refused_by_name():
    walls, floors = box_survey(1)
    with pytest.raises(InputError, match="mechanism: nothing holds wall south, north"):
        frame_modes(mesh(walls[::2], floors))
    with pytest.raises(InputError, match="wall east is unsupported"):
        mesh([walls[0], replace(walls[1], openings={1: (Opening(0, 6, 0, 2),)}), *walls[2:]], floors)
    with pytest.raises(InputError, match="walls south and copy lie on top of each other"):
        mesh([*walls, Wall("copy", (2, 0), (7, 0), STONE, (0.5,))], floors)
    with pytest.raises(InputError, match=r"a pier of wall \w+ in storey 1 is crushed"):
        pushovers(mesh(walls, [Floor(3.2, floors[0].outlines_m, 5e6)]))


def test_n2_on_a_curve_that_is_already_bilinear():
    roof, shear = np.array([0, 0.004, 0.02, 0.02 + 1e-9]), np.array([0, 1e6, 1e6, 0])
    curve = bilinear_of(Pushover(PushoverCase(0), roof, shear, 1.25, 2e5, Damage(*np.zeros((3, 1))), True))
    period = 2 * np.pi * np.sqrt(2e5 * 0.004 / 1e6)
    assert (curve.period_s, curve.ductility, curve.yield_shear_n) == pytest.approx((period, 5, 1e6))
    assert SPECTRUM.tb_s < period < SPECTRUM.tc_s
    by_hand = (4 * period / SPECTRUM.tc_s + 1) * 1e6 / 1.25 / 2e5 / 2.36
    assert curve.near_collapse_pga_m_s2(SPECTRUM) == pytest.approx(by_hand)


def test_every_pushover_of_the_town_hall_passes_near_collapse():
    found = pushovers(hall())
    assert len(hall().panels) >= 150
    assert [bilinear_of(one) is not None for one in found] == [True] * 24


def test_pushovers_of_random_buildings_pass_near_collapse():
    passed = [bilinear_of(one) is not None for seed in range(8) for one in pushovers(mesh(*random_survey(seed)))]
    assert np.mean(passed) >= 0.98
