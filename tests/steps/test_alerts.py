"""What an alert says, and its need of inspection, as `docs/monitoring.md` states them."""

import math

import pytest

from brusio.api import v1 as pb
from brusio.steps.assessment.alerts import alert_of

FIRST_WORD = "earthquake.detected"
FINAL_WORD = "aftermath.identified"
DOUBTS_ON_THE_DRIFT = ["clipped_channel", "missing_channel", "cut_short", "no_modes_after"]


def earthquake(topic=FINAL_WORD, chart=None, warning=None, **measured):
    episode = pb.Episode(id="1000", start_s=1000, **measured)
    if warning:
        episode.warnings.add(name=warning)
    return alert_of("school", topic, episode, chart)


def chart_giving(*probabilities):
    """A chart that gives these chances of reaching grades 1 and up whatever is measured. None is a grade unknown."""
    chart = pb.ControlChart(decay_weights=[0, 0, 0], drift_weights=[0], damage_scale=pb.DAMAGE_SCALE_EMS98)
    for grade, probability in enumerate(probabilities, 1):
        curves = chart.grades.add(grade=grade)
        if probability is not None:
            curves.decay_threshold = math.log(1 / probability - 1)
            curves.drift_threshold = math.log(1 / probability - 1)
    return chart


@pytest.mark.parametrize(
    ("topic", "kind", "final"),
    [
        (FIRST_WORD, pb.ALERT_KIND_EARTHQUAKE, False),
        (FINAL_WORD, pb.ALERT_KIND_EARTHQUAKE, True),
        ("frequency.dropped", pb.ALERT_KIND_FREQUENCY_DROP, True),
        ("sensors.silenced", pb.ALERT_KIND_SILENT_SENSORS, True),
    ],
)
def test_every_alert_is_final_but_the_first_word_of_an_earthquake(topic, kind, final):
    alert = alert_of("school", topic, pb.Episode(channels=["roof_x"]), None)
    assert alert.kind == kind
    assert alert.final == final


def test_both_words_of_an_earthquake_have_the_same_id():
    assert earthquake(FIRST_WORD).id == earthquake(FINAL_WORD).id
    assert len(earthquake().id) == 24


def test_another_building_episode_or_kind_has_another_id():
    alerts = [
        alert_of("school", FINAL_WORD, pb.Episode(id="1000"), None),
        alert_of("church", FINAL_WORD, pb.Episode(id="1000"), None),
        alert_of("school", FINAL_WORD, pb.Episode(id="2000"), None),
        alert_of("school", "frequency.dropped", pb.Episode(id="1000"), None),
    ]
    assert len({alert.id for alert in alerts}) == 4


def test_silence_has_a_need_of_0_15_and_names_its_channels():
    alert = alert_of("school", "sensors.silenced", pb.Episode(channels=["roof_x"]), None)
    assert alert.need == 0.15
    assert "roof_x" in alert.message


@pytest.mark.parametrize(
    ("decays", "need"),
    [([0.2, 0.05], 0.5), ([0.05, 0.2], 0.5), ([0.008, 0], 0.1), ([0.8, 0], 1), ([1, 1], 1), ([-0.02, -0.01], 0)],
)
def test_with_no_chart_the_need_is_the_root_of_the_larger_decay_over_80_per_cent(decays, need):
    assert earthquake(decays=decays).need == pytest.approx(need)


@pytest.mark.parametrize(("roof_drift", "need"), [(0, 0), (0.0004, 0.2), (0.0064, 0.8), (0.01, 1), (0.05, 1)])
def test_with_no_chart_the_need_is_the_root_of_the_drift_over_1_per_cent(roof_drift, need):
    assert earthquake(roof_drift=roof_drift).need == pytest.approx(need)


def test_with_no_chart_the_worse_of_the_decay_and_the_drift_sets_the_need():
    assert earthquake(decays=[0.2, 0], roof_drift=0.0004).need == pytest.approx(0.5)
    assert earthquake(decays=[0.2, 0], roof_drift=0.0064).need == pytest.approx(0.8)


def test_an_earthquake_with_neither_decay_nor_drift_has_a_need_of_a_half():
    assert earthquake(peak_acceleration_g=0.02).need == 0.5


@pytest.mark.parametrize("warning", DOUBTS_ON_THE_DRIFT)
def test_a_drift_that_cannot_be_trusted_leaves_a_need_of_at_least_a_half(warning):
    assert earthquake(roof_drift=0.0004, warning=warning).need == 0.5
    assert earthquake(roof_drift=0.0064, warning=warning).need == pytest.approx(0.8)


@pytest.mark.parametrize("warning", ["earlier_damage", "short_recording"])
def test_other_warnings_leave_the_drift_trusted(warning):
    assert earthquake(roof_drift=0.0004, warning=warning).need == pytest.approx(0.2)


def test_a_small_decay_is_believed_even_if_the_drift_is_not():
    alert = earthquake(decays=[0.008, 0], roof_drift=0, warning="clipped_channel")
    assert alert.need == pytest.approx(0.1)


@pytest.mark.parametrize("measured", [{"decays": [0.1, 0.1]}, {"roof_drift": 0.001}])
def test_with_a_chart_the_need_is_the_expected_grade_over_the_highest(measured):
    alert = earthquake(chart=chart_giving(0.9, 0.6, 0.3, 0.15, 0.05), **measured)
    assert alert.need == pytest.approx((0.9 + 0.6 + 0.3 + 0.15 + 0.05) / 5)


def test_an_unknown_grade_counts_as_likely_as_the_one_below_it():
    alert = earthquake(chart=chart_giving(0.9, 0.6, None, None, None), decays=[0.1, 0.1])
    assert alert.need == pytest.approx((0.9 + 4 * 0.6) / 5)


def test_an_unknown_first_grade_counts_as_certain():
    alert = earthquake(chart=chart_giving(None, 0.6, 0.3, 0.15, 0.05), decays=[0.1, 0.1])
    assert alert.need == pytest.approx((1 + 0.6 + 0.3 + 0.15 + 0.05) / 5)


def test_a_chart_that_knows_no_grade_leaves_the_need_to_the_decay():
    alert = earthquake(chart=chart_giving(None, None, None, None, None), decays=[0.2, 0])
    assert alert.need == pytest.approx(0.5)
    assert alert.message.endswith("The chart cannot tell its grade, which does not mean that it is safe.")


def test_a_chart_is_not_read_when_nothing_was_measured():
    alert = earthquake(chart=chart_giving(0.02, 0.01))
    assert not alert.HasField("damage")
    assert alert.need == 0.5


def test_a_reassuring_chart_is_not_believed_on_a_clipped_drift():
    alert = earthquake(chart=chart_giving(0.02, 0.01), roof_drift=0.0001, warning="clipped_channel")
    assert alert.need == 0.5


@pytest.mark.parametrize(
    ("probabilities", "told"),
    [
        ((0.9, 0.6, 0.101, 0.02), "grade 3 of EMS-98 is 10 %."),
        ((0.9, 0.6, 0.099, 0.02), "grade 2 of EMS-98 is 60 %."),
        ((0.08, 0.04, 0.02), "grade 1 of EMS-98 is 8 %."),
    ],
)
def test_the_grade_told_is_the_highest_with_a_chance_of_a_tenth_or_else_the_first(probabilities, told):
    alert = earthquake(chart=chart_giving(*probabilities), decays=[0.1, 0.1])
    assert alert.message.endswith(told)


def test_a_grade_with_a_chance_of_exactly_a_tenth_is_told(monkeypatch):
    estimate = pb.DamageEstimate(damage_scale=pb.DAMAGE_SCALE_EMS98)
    estimate.grades.add(grade=1, probability_reached=0.6)
    estimate.grades.add(grade=2, probability_reached=0.1)
    monkeypatch.setattr(
        "brusio.steps.assessment.damage_estimates.read_chart", lambda chart, decays, roof_drift: estimate
    )
    alert = earthquake(chart=pb.ControlChart(), decays=[0.1, 0.1])
    assert alert.message.endswith("grade 2 of EMS-98 is 10 %.")


def test_the_first_word_gives_the_shaking_and_awaits_the_modes():
    alert = earthquake(FIRST_WORD, peak_acceleration_g=0.25, roof_drift=0.0012)
    assert alert.message == (
        "An earthquake: the peak acceleration was 0.25 g, and the roof drift 0.120%. "
        "The modes after it are awaited. "
        "The building has no control chart, so no grade can be given."
    )


def test_what_was_not_measured_is_told_as_unknown():
    message = earthquake().message
    assert "the peak acceleration was unknown, and the roof drift unknown" in message
    assert "Its decay cannot be told." in message


def test_a_drop_in_frequency_gives_its_decays_and_speaks_of_no_earthquake():
    alert = alert_of("school", "frequency.dropped", pb.Episode(decays=[0.05, 0.08]), None)
    assert "down by 5.0% along x and 8.0% along y" in alert.message
    assert "earthquake" not in alert.message
