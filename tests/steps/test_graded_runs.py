"""The grade that a run of a campaign is given: by EMS-98 for masonry, and by its infills for a frame."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.documents.analyses import damage_npy
from brusio.infills.structure import InfilledEngine, InfilledStructure, grade_of_worst_infill
from brusio.masonry.grades import Grading
from brusio.masonry.model import Law
from brusio.masonry.structure import MasonryStructure, grader_by
from brusio.steps.simulation import histories
from brusio.structures.damage import Damage
from brusio.structures.history import Ending
from tests.support.loose_walls import model_of_panels, panel


def rule_for_one_pier(law=Law.MULTILINEAR):
    model = replace(model_of_panels([panel()]), law=law)
    drifts = np.array([[0.001, 0.002, 0.004, 0.006, 0.008], [0.002, 0.004, 0.008, 0.012, 0.016]])
    return grader_by(Grading(model, wall_weights=np.ones((2, 1)), drift_thresholds=drifts))


def graded(run, grader):
    return histories.graded(run, MasonryStructure.damage_scale, grader)


def masonry_run(pier_level, ending=pb.ENDING_COMPLETED, **drifts):
    damage = Damage(levels=np.array([pier_level]), in_flexure=np.zeros(1), stiffnesses=np.ones(1))
    return pb.Run(ending=ending, damage_npy=damage_npy(damage), **drifts)


def frame_run(ending, limit_states):
    """The run of an infilled frame, with a stand-in for OpenSees that ends in this state."""
    history = SimpleNamespace(
        ending=ending,
        limit_states=np.array(limit_states, int),
        step_s=0.01,
        ground_m_s2=np.zeros((2, 10)),
        roof_m=np.zeros((2, 10)),
        storey_drift=0.0,
        modes_after=None,
    )
    frame = SimpleNamespace(
        shake=lambda motion: history,
        model=SimpleNamespace(masses=np.ones(3), height_m=3.0),
        modes=SimpleNamespace(frequencies_hz=np.array([4.0, 5.0]), leading=lambda axis: axis),
    )
    structure = InfilledStructure(model=None, flexibility=None)
    ((_, run),) = histories.run_messages(InfilledEngine(frame), [None])
    return histories.graded(run, structure.damage_scale, structure.grader([]))


def test_a_masonry_run_is_graded_by_its_panels():
    run = graded(masonry_run(pier_level=2), rule_for_one_pier())
    assert run.damage_scale == pb.DAMAGE_SCALE_EMS98
    assert run.damage_grade == 2


def test_a_masonry_run_is_graded_by_its_drift_along_each_axis():
    assert graded(masonry_run(0, roof_drift_x=0.005), rule_for_one_pier()).damage_grade == 3
    assert graded(masonry_run(0, roof_drift_y=0.005), rule_for_one_pier()).damage_grade == 2


def test_a_masonry_run_that_collapsed_has_grade_5_whatever_its_panels_show():
    assert graded(masonry_run(1, pb.ENDING_COLLAPSED), rule_for_one_pier()).damage_grade == 5


def test_a_masonry_run_that_did_not_converge_is_graded_by_the_damage_that_it_reached():
    assert graded(masonry_run(3, pb.ENDING_NOT_CONVERGED), rule_for_one_pier()).damage_grade == 3


def test_a_run_that_crashed_has_no_grade():
    assert not graded(pb.Run(ending=pb.ENDING_CRASHED), rule_for_one_pier()).HasField("damage_grade")


def test_the_elastoplastic_law_gives_no_grade():
    assert not graded(masonry_run(2), rule_for_one_pier(Law.ELASTOPLASTIC)).HasField("damage_grade")


@pytest.mark.parametrize(("limit_states", "grade"), [([], 0), ([0, 0], 0), ([0, 1], 1), ([2, 1], 2), ([1, 3, 0], 3)])
def test_a_frame_has_the_grade_of_its_worst_infill(limit_states, grade):
    run = frame_run(Ending.COMPLETED, limit_states)
    assert run.damage_scale == pb.DAMAGE_SCALE_INFILL_LIMIT_STATES
    assert run.damage_grade == grade


def test_a_frame_that_collapsed_has_grade_4():
    assert frame_run(Ending.COLLAPSED, [1, 0]).damage_grade == 4


def test_a_frame_that_crashed_has_no_grade():
    run = histories.graded(histories.crashed_run("it died"), InfilledStructure.damage_scale, grade_of_worst_infill)
    assert not run.HasField("damage_grade")


def test_a_masonry_run_that_shows_no_panels_has_no_grade():
    assert not graded(pb.Run(ending=pb.ENDING_COMPLETED, roof_drift_x=0.005), rule_for_one_pier()).HasField(
        "damage_grade"
    )
