import random
from functools import partial

import numpy as np
import pytest

import brusio
from brusio.api import v1 as pb
from brusio.client.bridge import Bridge
from tests.support import box, house, live
from tests.support.commands import run_json
from tests.support.deployment import eventually


def test_late_repeated_and_shuffled_packets_give_the_same_modes(client, tmp_path):
    rows = live.ambient(600)
    live.watch(client, tmp_path, "orderly")
    live.send(client, "orderly", rows, 0)
    live.watch(client, tmp_path, "a.*.>")
    batches = [*live.batches("a.*.>", rows, 0, 20), *list(live.batches("a.*.>", rows, 0, 30))[::3]]
    random.Random(0).shuffle(batches)
    receipts = list(client.acquisition.StreamSamples(pb.StreamSamplesRequest(samples=one) for one in batches))
    assert len(receipts) == len(batches)
    wanted = [list(one.frequencies_hz) for one in live.history(client, "orderly", 2)]
    assert np.array(wanted) == pytest.approx(np.tile(house.FREQUENCIES_HZ, (2, 1)), rel=0.01)
    eventually(lambda: [list(one.frequencies_hz) for one in live.history(client, "a.*.>", 2)] == wanted, 30)


def test_an_earthquake_with_no_chart_gives_its_drift_and_decay(client, tmp_path):
    live.watch(client, tmp_path, "shaken", partial(house.write, modes=None))
    live.send(client, "shaken", live.ambient(300), 0)
    live.history(client, "shaken", 1)
    first, *rest = live.batches("shaken", live.earthquake(0.8), 300, 60)
    client.send_samples(first)
    (early,) = eventually(lambda: client.alerts(pb.ListAlertsRequest(building_id="shaken")))
    assert (early.final, early.HasField("decay_x"), early.time.seconds - live.START_S) == (
        False,
        False,
        pytest.approx(323, abs=3),
    )
    assert early.roof_drift == pytest.approx(live.SWAY_M / 6, rel=0.03)
    ground_g = live.SWAY_M * (2 * np.pi * live.SWAY_HZ) ** 2 / 9.80665
    assert (early.ground_acceleration_g, early.peak_acceleration_g) == pytest.approx((ground_g, 2 * ground_g), rel=0.03)
    client.monitoring.AcknowledgeAlert(pb.AcknowledgeAlertRequest(id=early.id))
    for batch in rest:
        client.send_samples(batch)
    alert = live.final_alert(client, "shaken")
    assert (alert.id, alert.HasField("damage"), "no control chart" in alert.message) == (early.id, False, True)
    assert (alert.decay_x, alert.decay_y) == pytest.approx((0.2, 0.2), abs=0.015)
    client.monitoring.AcknowledgeAlert(pb.AcknowledgeAlertRequest(id=alert.id))
    client.send_samples(first)
    assert client.alerts(pb.ListAlertsRequest(building_id="shaken")) == []


@pytest.mark.parametrize("lost", ["one channel", "all"])
def test_data_that_break_off_in_the_shaking_never_read_as_a_small_earthquake(client, tmp_path, lost):
    live.watch(client, tmp_path, lost, silence_s=2 if lost == "all" else 600)
    rows = live.earthquake(0.8, 0.03)
    rows[3, 23 * live.RATE_HZ :] = np.nan
    live.send(client, lost, rows[:, : 23 * live.RATE_HZ] if lost == "all" else rows, 0)
    request = pb.ListAlertsRequest(building_id=lost)
    (alert,) = eventually(lambda: [one for one in client.alerts(request) if one.kind == pb.ALERT_KIND_EARTHQUAKE])
    assert ("cut_short" if lost == "all" else "missing_channel") in [warning.name for warning in alert.warnings]
    assert alert.need >= 0.5
    assert lost == "all" or alert.roof_drift == pytest.approx(0.03 / 6, rel=0.03)


def test_an_aftershock_is_read_against_the_sound_building(client, tmp_path):
    live.watch(client, tmp_path, "aftershock")
    live.send(client, "aftershock", live.ambient(300, ratio=0.6), 0)
    live.history(client, "aftershock", 1)
    live.send(client, "aftershock", live.earthquake(0.6, 0.0005), 300)
    alert = live.final_alert(client, "aftershock")
    assert (alert.decay_y, [warning.name for warning in alert.warnings]) == (
        pytest.approx(0.4, abs=0.02),
        ["earlier_damage"],
    )


def test_a_chart_gives_grades_and_the_worst_comes_first(client, tmp_path):
    def write(folder, **changes):
        return box.write(folder, materials=[box.SOFT], **changes)

    live.watch(client, tmp_path, "charted", write)
    motions = pb.Motions(files=client.upload(box.write_motions(tmp_path, 6)), sample_rate_hz=100, unit="m/s2")
    task = pb.CampaignTask(motions=motions, records=6, intensities_g=[0.03, 0.06, 0.1, 0.15, 0.22, 0.3])
    chart_id = client.campaign(tmp_path / "box.yaml", task).artifacts.chart
    live.watch(client, tmp_path, "barely")
    for name, ratio, sway_m in (("barely", 1.0, 0.0003), ("charted", 0.65, 0.012)):
        live.send(client, name, live.ambient(300), 0)
        live.history(client, name, 1)
        live.send(client, name, live.earthquake(ratio, sway_m), 300)
    alert, _ = (live.final_alert(client, name) for name in ("charted", "barely"))
    request = pb.ReadChartRequest(chart_id=chart_id, decays=[alert.decay_x, alert.decay_y], roof_drift=alert.roof_drift)
    assert alert.damage.grades == client.read_chart(request).grades
    assert alert.damage.grades[0].probability_reached > 0.9
    order = [one.building_id for one in client.alerts(pb.ListAlertsRequest(one_each=True))]
    assert order.index("charted") < order.index("barely")


def test_a_lasting_fall_is_one_alert_that_follows_it_down(client, tmp_path):
    live.watch(client, tmp_path, "settling", window_s=200)
    for number in range(27):
        hour, ratio = (number, 1.0) if number < 21 else (number + 20, 0.94)
        live.send(client, "settling", live.ambient(200, number, ratio), 3600 * hour)
        if number >= 20:
            live.history(client, "settling", number + 1)
    alert = live.final_alert(client, "settling")
    assert (alert.kind, alert.decay_x) == (pb.ALERT_KIND_FREQUENCY_DROP, pytest.approx(0.06, abs=0.01))
    for number in range(27, 31):
        live.send(client, "settling", live.ambient(200, number, 0.7), 3600 * (number + 20))
        live.history(client, "settling", number + 1)
    eventually(lambda: live.final_alert(client, "settling").decay_x > 0.25)
    assert [one.id for one in client.alerts(pb.ListAlertsRequest(building_id="settling"))] == [alert.id]


def test_modes_that_are_identified_later_take_over_the_history(client, tmp_path):
    client.save(house.write(tmp_path, id="surveyed", modes=house.description()["modes"][1:]))
    client.monitor(pb.Monitor(building_id="surveyed", unit="m/s2", window_s=300))
    live.send(client, "surveyed", live.ambient(300), 0)
    assert len(live.history(client, "surveyed", 1)[0].frequencies_hz) == 2
    client.identify(house.write(tmp_path, id="surveyed"))
    live.send(client, "surveyed", live.ambient(300), 300)
    before, after = (one.frequencies_hz for one in live.history(client, "surveyed", 2))
    assert (before, after) == (pytest.approx([0, *after[1:]], rel=1e-3), pytest.approx(house.FREQUENCIES_HZ, rel=0.01))


def test_silence_is_an_alert(client, tmp_path):
    live.watch(client, tmp_path, "quiet", silence_s=2)
    alert = live.final_alert(client, "quiet")
    assert (alert.kind, "ch1" in alert.message) == (pb.ALERT_KIND_SILENT_SENSORS, True)


def test_bad_live_data_are_refused_by_name(client, tmp_path):
    with pytest.raises(brusio.InputError, match="'nobody' is not monitored"):
        live.send(client, "nobody", live.ambient(5), 0)
    live.watch(client, tmp_path, "clock")
    with pytest.raises(brusio.InputError, match="future"):
        live.send(client, "clock", live.ambient(5), 10**10)
    (batch,) = live.batches("clock", live.ambient(5), 0)
    batch.packets[0].start_time.seconds += 10**10
    assert client.send_samples(batch).ignored_channels == ["ch1"]
    with pytest.raises(brusio.InputError, match="no building 'nobody'"):
        client.alerts(pb.ListAlertsRequest(building_id="nobody"))
    with pytest.raises(brusio.InputError, match="needs a unit"):
        client.monitor(pb.Monitor(building_id="clock"))


def test_the_bridge_sends_what_is_new_once(client, tmp_path):
    client.save(house.write(tmp_path, id="bridged"))
    client.monitor(pb.Monitor(building_id="bridged", unit="m/s2", window_s=300))
    (folder := tmp_path / "recorder").mkdir()
    rows, bridge = live.ambient(300), Bridge(client, "bridged", folder)
    (folder / "day.mseed").write_bytes(live.records(rows[:, :5000], 0))
    (folder / "notes.txt").write_text("battery changed")
    assert ["notes.txt" in notice.message for notice in bridge.look(patient=False)] == [True]
    with (folder / "day.mseed").open("ab") as file:
        file.write(live.records(rows[:, 5000:], 100))
    again = Bridge(client, "bridged", folder)
    assert ["notes.txt" in notice.message for notice in (*again.look(False), *again.look(False))] == [True]
    assert (bridge.sample_count, again.sample_count) == (8 * 5000, 8 * 10000)
    assert live.history(client, "bridged", 1)[0].frequencies_hz == pytest.approx(house.FREQUENCIES_HZ, rel=0.01)


@pytest.mark.server
def test_from_the_command_line(tmp_path):
    (tmp_path / "recorder").mkdir()
    (tmp_path / "recorder" / "quake.mseed").write_bytes(live.records(live.earthquake(0.9), 0))
    place = "--workspace", tmp_path / "workspace"
    run_json("monitor", "start", house.write(tmp_path), "--unit", "m/s2", "--after-s", 200, *place)
    assert run_json("monitor", "watch", "house", tmp_path / "recorder", "--once", *place)["sample_count"] == 8 * 15000
    (alert,) = run_json("alerts", *place)["alerts"]
    assert (alert["kind"], alert["final"], alert["damage"]) == ("earthquake", True, None)
    assert (alert["decay_x"], alert["decay_y"]) == pytest.approx((0.1, 0.1), abs=0.015)
