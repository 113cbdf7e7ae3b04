"""Assembly, units and filtering, against sines whose values are known at any time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio.problems import InputError
from brusio.signals import Calibration, ChannelChoice, Clock, Preparation, Quantity, Trace, acquire, parse_unit

EPOCH_NS = 1_700_000_000 * 10**9
PLAIN = Preparation(high_pass_hz=0)
SI = Calibration(parse_unit("m/s2"))


def wave(times):
    return np.sin(2 * np.pi * 3.1 * times) + 0.5 * np.cos(2 * np.pi * 17.3 * times)


def piece(start_s, seconds, rate_hz=100.0, name="a", true_rate_hz=None, **facts):
    times = start_s + np.arange(round(seconds * rate_hz)) / (true_rate_hz or rate_hz)
    facts = {"clock": Clock.DATED, "calibration": SI, "source": f"{name}-{start_s}"} | facts
    return Trace(name, wave(times), rate_hz, EPOCH_NS + round(start_s * 1e9), **facts)


def error_of(recording, row=0):
    times = (recording.start_time_ns - EPOCH_NS) / 1e9 + np.arange(
        recording.samples.shape[1]
    ) / recording.sample_rate_hz
    return np.nanmax(np.abs(recording.samples[row] - wave(times))[30:-30])


def names(recording):
    return [notice.name for notice in recording.notices]


@pytest.mark.parametrize(("rate_hz", "kept_hz"), [(100, 100), (250, 125), (1000, 100), (425.08, 106.27)])
def test_decimation_keeps_the_band_and_lets_no_alias_in(rate_hz, kept_hz):
    trace = piece(0, 120, rate_hz)
    alias = np.sin(2 * np.pi * (kept_hz - 9) * np.arange(len(trace.samples)) / rate_hz) * (rate_hz > 100)
    recording = acquire([replace(trace, samples=trace.samples + alias + np.linspace(500, 900, len(alias)))], PLAIN)
    assert (recording.sample_rate_hz, recording.band_hz) == (pytest.approx(kept_hz), (0, 40))
    assert error_of(recording) < 0.01


def test_the_high_pass_is_a_butterworth_of_second_order():
    times = np.arange(200_000) / 100
    recording = acquire([Trace("a", np.sin(2 * np.pi * 0.05 * times), 100.0)])
    assert recording.samples[0, 20_000:].std() * 2**0.5 == pytest.approx(1 / np.sqrt(1 + 2**4), rel=0.01)


def test_hourly_files_whose_rates_differ_in_the_last_digits_join():
    hours = [replace(piece(3600 * n, 3600), sample_rate_hz=rate) for n, rate in enumerate((100.00001, 99.99998, 100.0))]
    recording = acquire(reversed(hours), PLAIN)
    assert (recording.samples.shape, recording.channels[0].faults) == ((1, 1_080_000), ())
    assert error_of(recording) < 0.002


def test_recorders_with_different_starts_and_rates_line_up():
    recording = acquire([piece(0, 100), piece(7.0037, 100, 128, "b"), piece(3.21, 110, 250, "c")], PLAIN)
    assert recording.duration_s == pytest.approx(93, abs=0.02)
    assert max(error_of(recording, row) for row in range(3)) < 0.01
    assert names(recording) == ["common_span"]


@given(st.lists(st.tuples(st.integers(0, 1900), st.integers(100, 2000)), max_size=6), st.randoms())
def test_overlaps_and_duplicates_in_any_order_give_the_whole(spans, chance):
    whole = piece(0, 20)
    cuts = [(0, 700), (700, 1300), *spans]
    parts = [
        replace(whole, samples=whole.samples[a : a + n], start_ns=EPOCH_NS + a * 10**7, source=str(k))
        for k, (a, n) in enumerate(cuts)
    ]
    chance.shuffle(parts)
    np.testing.assert_allclose(acquire(parts, PLAIN).samples, acquire([whole], PLAIN).samples, atol=1e-6)


def test_gaps_and_conflicts_are_left_empty():
    other = piece(85, 35)
    recording = acquire([piece(0, 40), piece(50, 40), replace(other, samples=-other.samples)], PLAIN)
    assert [(f.kind.value, f.start_s, f.end_s) for f in recording.channels[0].faults] == [
        ("gap", 40, 50),
        ("gap", 85, 90),
    ]
    assert (np.isnan(recording.samples).sum(), names(recording)) == (1500, ["conflicting_samples"])


def test_files_with_times_of_day_join_over_midnight():
    late, early = (
        replace(piece(s, 60), start_ns=at * 10**9, clock=Clock.TIME_OF_DAY) for s, at in ((0, 86_340), (60, 0))
    )
    np.testing.assert_allclose(acquire([early, late], PLAIN).samples[0], wave(np.arange(12_000) / 100), atol=0.01)


def test_recorders_that_name_their_channels_alike_are_told_apart():
    first = piece(0, 30, source="roof.csv")
    assert acquire([first, replace(first, samples=-first.samples, source="ground.csv")]).names == ("roof.a", "ground.a")


@pytest.mark.parametrize(
    ("spelling", "size", "quantity"),
    [
        ("g", 9.81, "acceleration"),
        ("Gal", 0.01, "acceleration"),
        ("cm/sec/sec", 0.01, "acceleration"),
        ("m s⁻²", 1, "acceleration"),
        ("M/S**2", 1, "acceleration"),
        ("µm/s", 1e-6, "velocity"),
    ],
)
def test_units(spelling, size, quantity):
    recording = acquire([piece(0, 60, calibration=Calibration(parse_unit(spelling)))], PLAIN)
    assert recording.channels[0].quantity is Quantity(quantity)
    assert recording.samples.std() == pytest.approx(size * 0.625**0.5, rel=1e-3)


def test_a_unit_is_never_guessed_where_the_answer_depends_on_it():
    volts, known = piece(0, 60, calibration=Calibration(parse_unit("V"))), piece(0, 60, name="b")
    with pytest.raises(InputError, match="the unit of motion of a is not known"):
        acquire([volts, known])
    with pytest.raises(InputError, match="is in V, not g"):
        acquire([volts], Preparation(unit=parse_unit("g")))
    with pytest.raises(InputError, match="not all alike"):
        acquire([piece(0, 60, name=code, calibration=None, instrument=code) for code in "HN"])
    assert names(acquire([volts, replace(volts, name="b")])) == ["unit_unknown"]
    both = acquire([volts, known], Preparation(channels=(ChannelChoice("a", 0.5, parse_unit("g")), ChannelChoice("b"))))
    np.testing.assert_allclose(both.samples[0], 4.905 * both.samples[1], atol=1e-5)


def test_a_geophones_response_is_removed():
    def geophone(frequencies):
        ratio = np.asarray(frequencies) / 4.5
        return -(ratio**2) / (1 - ratio**2 + 1.4j * ratio)

    times = np.arange(30_000) / 100
    stored = (
        800 * (geophone(3.1) * np.exp(2j * np.pi * 3.1 * times)).imag
        + 400 * (geophone(17.3) * np.exp(2j * np.pi * 17.3 * times)).real
    )
    recording = acquire(
        [replace(piece(0, 300), samples=stored, calibration=Calibration(parse_unit("m/s"), 1 / 800, geophone))], PLAIN
    )
    np.testing.assert_allclose(recording.samples[0, 4000:-4000], wave(times)[4000:-4000], atol=0.02)


def test_a_rate_that_contradicts_the_file_is_refused():
    with pytest.raises(InputError, match="sampled at 100 Hz, not at the 200 Hz given"):
        acquire([piece(0, 10)], Preparation(200))
