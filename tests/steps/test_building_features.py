"""What a building file can ask for, through the services."""

import numpy as np
import pytest

import brusio
from brusio.api import v1 as pb
from brusio.hazard import ntc_spectrum
from brusio.modal import mac
from brusio.signals import simulate_ambient
from tests.support import forced, house


def names(done):
    return {warning.name for warning in done.modes.warnings} | {warning.name for warning in done.assessment.warnings}


def frequencies(done):
    return [mode.frequency_hz for mode in done.modes.modes]


def test_setups_merge_on_references_with_velocity_among_accelerations(client, tmp_path):
    upper, lower = house.samples(1)[4:], house.samples(2)[[6, 7, 0, 1, 2, 3]]
    circular = 2j * np.pi * np.fft.rfftfreq(lower.shape[1], 1 / 50)
    lower[2:] = 1000 * np.fft.irfft(np.fft.rfft(lower[2:]) / np.where(circular == 0, np.inf, circular))
    np.save(tmp_path / "upper.npy", upper)
    np.save(tmp_path / "lower.npy", lower)
    sensors = [
        s | {"channel": f"ch{n}", "setup": "1", "name": s["channel"]} for n, s in enumerate(house.SENSORS[4:], 1)
    ]
    sensors += [
        s | {"channel": f"ch{n}", "setup": "2", "name": s["channel"]} for n, s in enumerate(house.SENSORS[6:], 1)
    ]
    sensors += [
        s | {"channel": f"ch{n}", "setup": "2", "name": s["channel"], "unit": "mm/s"}
        for n, s in enumerate(house.SENSORS[:4], 3)
    ]
    setups = [{"files": [name], "sample_rate_hz": 50, "unit": "m/s2"} for name in ("upper.npy", "lower.npy")]
    done = client.assess(house.write(tmp_path, modes=None, sensors=sensors, recordings=setups))
    for mode, shape in zip(done.modes.modes, house.SHAPES, strict=True):
        assert mac(np.array([mode.shape[f"ch{n}"] for n in range(1, 9)]), shape) > 0.995
    assert done.assessment.results[0].verdict == pb.VERDICT_OPERATIONAL


def test_the_engineer_has_the_last_word(client, tmp_path):
    samples = house.samples()
    done = client.assess(house.write(tmp_path, samples, review={"reject_hz": [3.1]}))
    assert frequencies(done) == pytest.approx([4.2, 5.6], rel=0.01)
    assert (done.assessment.results[0].verdict_y, "mode_rejected" in names(done)) == (pb.VERDICT_CANNOT_TELL, True)

    done = client.assess(house.write(tmp_path, samples, review={"reject_hz": [3.1]}, modes=[{"frequency_hz": 3.11}]))
    assert (frequencies(done)[0], done.assessment.results[0].verdict) == (3.11, pb.VERDICT_OPERATIONAL)
    assert done.modes.modes[0].shape["ch6"] == pytest.approx(0.9 / 1.1, abs=0.02)

    candidate = next(one.frequency_hz for one in done.modes.setups[0].rejected if one.frequency_hz > 8)
    done = client.assess(house.write(tmp_path, samples, review={"accept_hz": [candidate]}))
    assert (frequencies(done)[3], done.modes.modes[3].accepted, done.assessment.modes[3].used) == (
        candidate,
        True,
        True,
    )

    with pytest.raises(brusio.InputError, match=r"review.reject_hz: no identified mode lies within 2% of 9 Hz"):
        client.assess(house.write(tmp_path, samples, review={"reject_hz": [9]}))


def test_sensors_may_point_any_way(client, tmp_path):
    straight = client.assess(house.write(tmp_path)).assessment.results[0]
    angles = np.radians([30, 120] * 4)
    turned = np.cos(angles) * np.repeat(house.SHAPES[:, ::2], 2, axis=1) + np.sin(angles) * np.repeat(
        house.SHAPES[:, 1::2], 2, axis=1
    )
    modes = [
        {"frequency_hz": f, "shape": {f"ch{n}": v for n, v in enumerate(s, 1)}}
        for f, s in zip(house.FREQUENCIES_HZ, turned, strict=True)
    ]
    for ways in (({"angle_deg": 30}, {"angle_deg": 120}), ({"azimuth_deg": 70}, {"azimuth_deg": 340})):
        sensors = [s | {"direction": None} | ways[n % 2] for n, s in enumerate(house.SENSORS)]
        result = client.assess(
            house.write(tmp_path, modes=modes, sensors=sensors, x_azimuth_deg=100)
        ).assessment.results[0]
        assert result.max_interstorey_drift == pytest.approx(straight.max_interstorey_drift)


def test_a_spectrum_table_equals_the_code_spectrum_that_it_tabulates(client, tmp_path):
    periods = np.linspace(0, 3, 601)
    values = ntc_spectrum(0.05, 2.4, 0.3, "B").acceleration(periods)
    rows = "".join(
        f"{period:.3f};{100 * value:.4f}\r\n".replace(".", ",") for period, value in zip(periods, values, strict=True)
    )
    (tmp_path / "site.csv").write_text("Spettro del sito\r\nT [s];Sa [cm/s²]\r\n" + rows, "cp1252")
    actions = [
        {"name": "code", "ntc": {"ag_g": 0.05, "f0": 2.4, "tc_star_s": 0.3}},
        {"name": "file", "spectrum": {"file": "site.csv"}},
        {"name": "lists", "spectrum": {"periods_s": periods.tolist(), "accelerations_g": (values / 9.81).tolist()}},
        {"name": "short", "spectrum": {"periods_s": [0, 0.2], "accelerations_g": [0.001, 0.001]}},
        {"name": "ec8", "eurocode8": {"ag_g": 0.05, "type": 2}},
    ]
    code, file, lists, short, eurocode = client.assess(house.write(tmp_path, actions=actions)).assessment.results
    assert [file.roof_drift, lists.roof_drift] == pytest.approx([code.roof_drift] * 2, rel=1e-3)
    assert (short.verdict, short.HasField("roof_drift")) == (pb.VERDICT_CANNOT_TELL, False)
    assert eurocode.pga_g == pytest.approx(0.05 * 1.35)


def test_an_accelerogram_needs_its_unit(client, tmp_path):
    np.savetxt(tmp_path / "quake.txt", 0.002 * np.random.default_rng(0).normal(size=(1500, 2)))
    records = {"records": [{"files": ["quake.txt"]}, {"files": ["quake.txt"], "scale": 2}], "sample_rate_hz": 100}
    with pytest.raises(brusio.InputError, match=r"quake.txt: channel ch1 is not known to be an acceleration"):
        client.assess(house.write(tmp_path, actions=[{"name": "a", "accelerograms": records}]))
    actions = [
        {"name": "both", "accelerograms": records | {"unit": "g"}},
        {"name": "one", "accelerograms": records | {"unit": "g", "records": records["records"][:1]}},
    ]
    both, one = client.assess(
        house.write(tmp_path, actions=actions, frequency_shift={"elastic": True})
    ).assessment.results
    assert both.roof_drift == pytest.approx(2 * one.roof_drift)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 0.002 * 2 / 3),
        ({"limit_state": "SLD"}, 0.002),
        ({"structure": "infilled frame"}, 0.005 * 2 / 3),
        ({"drift_limit": 0.004}, 0.004),
    ],
)
def test_the_result_names_its_limit(client, tmp_path, changes, limit):
    found = client.assess(house.write(tmp_path, **changes)).assessment
    assert found.results[0].drift_limit == pytest.approx(limit)
    assert f"{limit:.3%}" in found.assumptions[0]


def test_a_forced_test_and_a_triaxial_sensor(client, tmp_path):
    force = np.random.default_rng(0).normal(size=20000)
    response = forced.with_noise(forced.respond(force, 50, house.FREQUENCIES_HZ, [0.02] * 3, house.SHAPES), 0.05)
    setup = {"files": ["house.npy"], "sample_rate_hz": 50, "unit": "m/s2", "inputs": ["ch9"]}
    done = client.assess(house.write(tmp_path, np.vstack([response, force]), recordings=[setup]))
    assert (done.modes.setups[0].method, frequencies(done)) == (
        pb.METHOD_N4SID,
        pytest.approx(house.FREQUENCIES_HZ, rel=0.003),
    )

    vertical = simulate_ambient(
        np.array([15.0]), np.array([0.03]), np.array([[2e-4]]), sample_rate_hz=50, duration_s=600, noise=1
    )
    sensors = [*house.SENSORS, {"channel": "ch9", "storey": 2, "at_m": [0, 0], "direction": "z"}]
    done = client.assess(house.write(tmp_path, np.vstack([house.samples(), vertical]), sensors=sensors))
    assert done.modes.setups[0].spectral_ratios[0].channels == ["ch5", "ch6", "ch9"]
    assert (done.modes.modes[3].kind, done.assessment.modes[3].used) == (pb.MODE_KIND_VERTICAL, False)
