"""Files written by other programs, against the figures that come with them."""

import numpy as np
import pytest

from brusio.problems import InputError
from brusio.readers import read
from brusio.signals import acquire, inspect


@pytest.mark.parametrize(
    ("pattern", "channels", "count", "rate_hz"),
    [
        ("formats/mseed2", 3, 180_001, 100),
        ("formats/sac/*big*", 1, 180_001, 100),
        ("formats/saf", 3, 45_000, 50),
        ("formats/mseed3/*3", 3, 4200, 1),
        ("formats/mseed2-stationxml", 3, 21_001, 100),
        ("formats/esm-ascii", 3, 19_128, 200),
        ("formats/csmip-v2", 3, 12_000, 200),
        ("formats/kinemetrics-evt", 6, 9750, 250),
        ("formats/tdms", 7, 2000, 50_000),
        ("formats/lvm/long*", 3, 16_384, 1 / 0.000977),
        ("formats/lvm/short*", 2, 10, 25_600),
        ("formats/uff/*ascii*", 1, 79_292, 65_536),
        ("formats/uff/*bin*", 1, 79_292, 65_536),
        ("berkeley-earthquake/*_a.smc", 14, 8200, 200),
        ("berkeley-earthquake", 28, 8200, 200),
        ("itaca-spectra/*.acc", 2, 59_220, 200),
        ("peer-spectra/RSN8883*", 2, 16_396, 200),
        ("hammer/*1.npy", 2, 25_600, 25_600),
        ("san-bernardino/event-01.csv", 5, 3600, 50),
        ("slab-phone", 3, 25_291, 425.08),
        ("palisaden", 6, 540_000, None),
        ("unison-tower/wn_01.dat", 8, 40_960, None),
    ],
)
def test_sizes_and_rates(data, pattern, channels, count, rate_hz):
    found = inspect(read(*data.glob(pattern)))
    assert [(c.sample_count, c.sample_rate_hz) for c in found.channels] == [
        (count, rate_hz and pytest.approx(rate_hz, rel=1e-5))
    ] * channels
    assert "truncated_file" not in [notice.name for notice in found.notices]


@pytest.mark.parametrize(
    ("pattern", "first_row"),
    [
        ("saf/*", [11940, -11239, -11261]),
        ("kinemetrics-evt/*", [-19714]),
        ("tdms/*", [-0.184027]),
        ("lvm/long*", [0.05253, 0.234571, 0.24444]),
        ("lvm/short*", [0.914018, 1.204792]),
        ("uff/*ascii*", [-0.0147553]),
        ("uff/*bin*", [-0.0147553]),
    ],
)
def test_first_values(data, pattern, first_row):
    traces = read(*(data / "formats").glob(pattern))
    assert [trace.samples[0] for trace in traces[: len(first_row)]] == pytest.approx(first_row, rel=1e-5)


def test_sac_in_both_byte_orders_equals_the_miniseed(data):
    (vertical,) = [trace for trace in read(data / "formats" / "mseed2") if trace.vertical]
    assert (list(vertical.samples[:2]), vertical.samples.min(), vertical.samples.max()) == ([2673, 2568], -14713, 14642)
    for path in (data / "formats" / "sac").iterdir():
        (trace,) = read(path)
        assert np.array_equal(trace.samples, vertical.samples)
        assert (trace.start_ns, trace.calibration) == (vertical.start_ns, None)


def test_miniseed_2_and_3_agree(data):
    old, new = (read(path) for path in sorted((data / "formats" / "mseed3").iterdir()))
    assert all(a.name == b.name and np.array_equal(a.samples, b.samples) for a, b in zip(old, new, strict=True))


def test_station_xml_calibrates_by_location_as_obspy_does(data):
    import obspy

    folder = data / "formats" / "mseed2-stationxml"
    traces = read(folder)
    assert (traces[0].name, 1 / traces[0].calibration.factor) == ("CE.23178.10.HNE", pytest.approx(214749))
    response = obspy.read_inventory(folder / "CE.23178.xml").select(location="10", channel="HNE")[0][0][0].response
    frequencies = np.array([0.2, 1, 10, 40])
    theirs = response.get_evalresp_response_for_frequencies(frequencies, "ACC")
    np.testing.assert_allclose(traces[0].calibration.response(frequencies) * 214749, theirs, rtol=0.005)
    peak = np.abs(traces[0].samples - traces[0].samples.mean()).max() / 214749
    assert np.abs(acquire(traces).samples[0]).max() == pytest.approx(peak, rel=0.1)


@pytest.mark.parametrize(
    ("pattern", "peaks"),
    [
        ("formats/esm-ascii/*HNE*", [0.300022]),
        ("formats/csmip-v2/*", [77.280, 20.529, -44.200]),
        ("berkeley-earthquake/*HN2.NP.BW_a*", [-47.0]),
        ("berkeley-earthquake/*HN2.NP.RS_a*", [64.4]),
    ],
)
def test_peaks_in_centimetres(data, pattern, peaks):
    traces = read(*data.glob(pattern))
    assert [trace.samples[np.abs(trace.samples).argmax()] for trace in traces] == pytest.approx(peaks, rel=1e-3)
    assert {trace.calibration.unit.symbol for trace in traces} == {"cm/s2"}


def test_azimuths(data):
    assert [t.azimuth_deg for t in read(*sorted(data.glob("berkeley-earthquake/*HN2.NP.[BR]E_a*")))] == [351, 171]


def test_every_ground_motion(data):
    peaks = {path.name: np.abs(read(path)[0].samples).max() / 9.81 for path in data.glob("ground-motions/*.acc")}
    assert (len(peaks), round(max(peaks.values()), 2)) == (166, 0.80)


def test_a_matlab_file(data):
    tracked = [trace.samples for trace in read(data / "tracked-frequencies")[:5]]
    assert [np.median(row[row > 0]) for row in tracked] == pytest.approx([2.311, 2.979, 3.488, 4.164, 6.724], abs=1e-3)


@pytest.mark.parametrize(
    "pattern",
    [
        "formats/uff/Artemis*",
        "formats/*/*.xml",
        "*/Geo?.xlsx",
        "*/LICENSE.txt",
        "README.md",
        "ntc-hazard-grid/*",
        "itaca-spectra/*.rs",
        "itaca-spectra/*.metadata",
        "infilled-frames/*.csv",
        "laquila-inventory/*",
        "tremuri-building/*",
        "stone-piers/*.csv",
    ],
)
def test_a_file_with_no_signal_says_so(data, pattern):
    paths = list(data.glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=f"{path.name}: it holds no signal"):
            read(path)


@pytest.mark.parametrize(
    "pattern",
    [
        "formats/mseed2/*",
        "formats/mseed3/*3",
        "formats/sac/*big*",
        "formats/saf/*",
        "formats/esm-ascii/*HNE*",
        "formats/csmip-v2/*",
        "formats/kinemetrics-evt/*",
        "formats/tdms/*",
        "formats/lvm/long*",
        "formats/uff/Sample*",
        "berkeley-earthquake/*HNZ.NP.BE_a*",
        "itaca-spectra/*H1*acc",
        "peer-spectra/*49090*",
        "hammer/*1.npy",
        "palisaden/Geo1.xlsx",
        "tracked-frequencies/*",
    ],
)
def test_a_file_cut_short_is_noticed_and_never_padded(data, tmp_path, pattern):
    for path in data.glob(pattern):
        content = path.read_bytes()
        (tmp_path / "cut").write_bytes(content[: len(content) * 3 // 7 + 3])
        try:
            cut = read(tmp_path / "cut")
        except InputError as error:
            assert "cut short" in str(error)  # noqa: PT017
            continue
        assert "truncated_file" in [notice.name for trace in cut for notice in trace.notices]
        whole = {trace.name: trace.samples for trace in read(path)}
        assert all(np.array_equal(trace.samples, whole[trace.name][: len(trace.samples)]) for trace in cut)
