"""What a building file or a table's row states, and what its result then says. These need no server."""

import numpy as np
import pytest

import brusio
from brusio.api import v1 as pb
from brusio.documents.fleet_tables import building_of
from brusio.steps.assessment.verdicts import assess_building
from brusio.steps.identification.building_modes import building_modes
from tests.support import box, fleets, house

SLO_LIMIT = 0.002 * 2 / 3
WEAK = {"ag_g": 0.01, "f0": 2.4, "tc_star_s": 0.3}


def assessment_of(building, files=None):
    return assess_building(building, building_modes(building), files)


def assessment_at(path):
    file = brusio.load_building(path)
    sources = file.sources()
    return assessment_of(file.building, lambda paths: [source for one in paths for source in sources[one]])


def house_with(folder, **changes):
    return assessment_at(house.write(folder, uncertainty={"samples": 100}, **changes))


def warnings_of(assessment):
    return {warning.name: warning.message for warning in assessment.warnings}


def action_of(state, name="quake"):
    return {"name": name, "ntc": WEAK} | ({"limit_state": state} if state else {})


@pytest.mark.parametrize(
    ("of_action", "of_building", "limit", "mismatch"),
    [
        (None, None, SLO_LIMIT, None),
        (None, "sld", 0.002, None),
        ("slo", None, SLO_LIMIT, None),
        ("sld", None, 0.002, None),
        ("sld", "sld", 0.002, None),
        ("slo", "sld", SLO_LIMIT, "action of SLO, while the building's limit_state is SLD"),
        ("sld", "slo", 0.002, "action of SLD, while the building's limit_state is SLO"),
        ("slv", None, SLO_LIMIT, "no drift limit. It is judged against that of SLO"),
        ("slc", "sld", 0.002, "no drift limit. It is judged against that of SLD"),
    ],
)
def test_the_drift_limit_follows_the_actions_own_state(tmp_path, of_action, of_building, limit, mismatch):
    found = house_with(tmp_path, actions=[action_of(of_action)], limit_state=of_building)
    assert found.results[0].drift_limit == pytest.approx(limit)
    assert found.results[0].limit_state == (pb.LIMIT_STATE_SLD if limit == 0.002 else pb.LIMIT_STATE_SLO)
    assert found.assumptions[0].startswith(f"The limit of interstorey drift is {limit:.3%}, that of NTC 2018")
    message = warnings_of(found).get("limit_state_mismatch")
    assert mismatch in message if mismatch else message is None


def test_each_action_has_its_own_limit(tmp_path):
    found = house_with(tmp_path, actions=[action_of("slo", "often"), action_of("sld", "seldom")])
    assert [result.drift_limit for result in found.results] == pytest.approx([SLO_LIMIT, 0.002])
    assert found.assumptions[1].startswith("The limit of interstorey drift under 'seldom' is 0.200%")


@pytest.mark.parametrize(
    ("state", "limit", "is_named"),
    [
        ("slo", 0.00134, False),
        ("slo", 0.00135, True),
        ("sld", 0.002, False),
        ("sld", 0.0021, True),
        ("slv", 0.004, False),
    ],
)
def test_a_given_limit_counts_and_is_named_if_it_is_looser_than_the_actions_own(tmp_path, state, limit, is_named):
    found = house_with(tmp_path, actions=[action_of(state)], drift_limit=limit)
    assert (found.results[0].drift_limit, found.results[0].limit_state) == (limit, pb.LIMIT_STATE_UNSPECIFIED)
    assert ("limit_state_mismatch" in warnings_of(found)) is is_named


def test_infills_lower_the_limit_at_each_state_and_never_raise_it(tmp_path):
    changes = {"actions": [action_of("slo", "a"), action_of("sld", "b")], "frequency_shift": {"infill": "unreinforced"}}
    frame = house_with(tmp_path, structure="infilled_frame", **changes)
    masonry = house_with(tmp_path, **changes)
    # Hak's drifts for this infill are 0.19 % and 0.28 %, which the code's 0.33 % and 0.5 % exceed.
    assert [result.drift_limit for result in frame.results] == pytest.approx([0.0019, 0.0028], rel=0.08)
    assert "that of the infills at the operational limit state" in frame.assumptions[0]
    assert [result.drift_limit for result in masonry.results] == pytest.approx([SLO_LIMIT, 0.002])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ""),
        ({"vulnerability_class": "B"}, "B"),
        ({"vulnerability_class": "C1"}, "C"),
        ({"vulnerability_class": "c2", "structure": "infilled_frame"}, "C"),
        ({"frequency_shift": {"typology": "rubble"}}, "A"),
        ({"frequency_shift": {"typology": "rubble"}, "vulnerability_class": "D"}, "D"),
        ({"frequency_shift": {"typology": "rubble"}, "structure": None, "drift_limit": 0.002}, "A"),
        ({"frequency_shift": {"typology": "rubble"}, "structure": "other", "drift_limit": 0.002}, "A"),
        ({"materials": [{"name": "brick", "typology": "solid_brick"}]}, "B"),
        ({"structure": "confined_masonry"}, "C"),
    ],
)
def test_the_class_is_the_stated_one_or_follows_from_the_masonry(tmp_path, changes, expected):
    (result,) = house_with(tmp_path, **changes).results
    assert result.vulnerability_class == getattr(pb, f"VULNERABILITY_CLASS_{expected or 'UNSPECIFIED'}")
    assert (result.rests_on, sum(result.damage_grade_probabilities)) == (pb.BASIS_SMAV_AND_CLASS, pytest.approx(1))


def test_a_building_file_with_no_modes_is_judged_by_its_class_and_claims_nothing_of_smav(tmp_path):
    found = assessment_at(box.write(tmp_path, sensors=None, modes=None))
    assert (found.results[0].rests_on, found.results[0].HasField("max_interstorey_drift")) == (pb.BASIS_CLASS, False)
    assert [word for word in ("SMAV", "drift", "Damping", "mass ") if word in " ".join(found.assumptions)] == []


def test_a_row_claims_no_mass_and_no_sensors():
    found = assessment_of(building_of(fleets.row(1)))
    told = " ".join([*found.assumptions, *warnings_of(found).values()])
    assert set(warnings_of(found)) == {"shapes_assumed", "torsion_not_measured"}
    assert [words for words in ("as given", "floor was measured", "sensor") if words in told] == []
    with_mass = assessment_of(building_of(fleets.row(1, storey_mass_kg=2e5, length_m=30, width_m=8)))
    assert "The mass is 400 t, as given, spread evenly." in with_mass.assumptions
    assert with_mass.results[0].probability_operational == found.results[0].probability_operational


def test_a_row_takes_the_engineers_word():
    stated = {
        "box_behaviour": "TRUE",
        "regular_in_plan": "sì",
        "regular_in_elevation": "0",
        "vulnerability_class": "C1",
    }
    building = building_of(fleets.row(1, **stated, required_probability="0,8", confirmed="periods; storey_heights"))
    assert (building.box_behaviour, building.regular_in_plan, building.regular_in_elevation) == (True, True, False)
    assert (building.vulnerability_class, building.required_probability) == (pb.VULNERABILITY_CLASS_C1, 0.8)
    assert building.confirmed == [pb.CONFIRMATION_PERIODS, pb.CONFIRMATION_STOREY_HEIGHTS]
    with pytest.raises(brusio.InputError, match="box_behaviour: 'partly' is neither true nor false"):
        building_of(fleets.row(1, box_behaviour="partly"))


@pytest.mark.parametrize(
    ("peak", "unit", "scale", "is_doubted"),
    [
        (0.99, "m/s2", 1, True),
        (1.01, "m/s2", 1, False),
        (0.3, "m/s2", 5, True),
        (3, "cm/s2", 1, True),
        (0.002, "g", 1, False),
    ],
)
def test_a_weak_record_is_run_and_is_doubted_if_its_numbers_look_like_g(tmp_path, peak, unit, scale, is_doubted):
    np.savetxt(tmp_path / "record.txt", peak * np.sin(np.pi * np.arange(200) / 10))
    records = {"records": [{"files": ["record.txt"], "scale": scale}], "unit": unit, "sample_rate_hz": 100}
    found = house_with(tmp_path, actions=[{"name": "a", "accelerograms": records}], frequency_shift={"elastic": True})
    assert found.results[0].max_interstorey_drift > 0
    assert ("action_unit_implausible" in warnings_of(found)) is is_doubted


@pytest.mark.parametrize(
    ("header", "peak", "is_doubted"), [("Sa", 2.4, True), ("Sa", 2.6, False), ("Sa (m/s2)", 0.1, False)]
)
def test_a_weak_spectrum_is_doubted_unless_its_file_states_its_unit(tmp_path, header, peak, is_doubted):
    (tmp_path / "site.csv").write_text(f"T,{header}\n0,0.05\n0.1,{peak}\n4,0.05\n")
    found = house_with(tmp_path, actions=[{"name": "a", "spectrum": {"file": "site.csv", "unit": "m/s2"}}])
    assert ("action_unit_implausible" in warnings_of(found)) is is_doubted


def test_a_spectrum_table_can_state_its_uncertainty(tmp_path):
    table = {"periods_s": [0, 4], "accelerations_g": [0.05, 0.05]}
    actions = [{"name": "given", "spectrum": table}, {"name": "estimated", "spectrum": table | {"log_stds": [0.8]}}]
    given, estimated = house_with(tmp_path, actions=actions).results
    assert given.max_interstorey_drift == estimated.max_interstorey_drift
    assert given.probability_by_smav > estimated.probability_by_smav
    assert given.probability_by_class > estimated.probability_by_class


def test_twins_that_were_found_as_one_mode_carry_the_mass_of_both(tmp_path):
    building = brusio.load_building(house.write(tmp_path)).building
    modes = building_modes(building)
    del modes.modes[1:]
    modes.modes[0].shape_imaginary.update(house.description()["modes"][1]["shape"])
    (use,) = assess_building(building, modes, None).modes
    assert (use.used, use.mass_ratio_x, use.mass_ratio_y) == (True, pytest.approx(0.9), pytest.approx(0.9, abs=0.01))
