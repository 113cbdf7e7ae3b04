"""Arrays, folders and zip files, and the limits on them."""

import io
import pickle
import zipfile

import h5py
import numpy as np
import obspy
import pytest
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from brusio.problems import InputError
from brusio.readers import archives, read
from brusio.signals import inspect

VALUES = np.random.default_rng(0).normal(size=(500, 3))


def columns(traces):
    return np.transpose([trace.samples for trace in traces])


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def miniseed(station="A", count=3000):
    trace = obspy.Trace(
        np.random.default_rng(1).integers(-9999, 9999, count, dtype=np.int32),
        {"station": station, "channel": "HHZ", "sampling_rate": 100},
    )
    trace.write(content := io.BytesIO(), "MSEED", reclen=512, encoding="STEIM2")
    return trace.data, content.getvalue()


@pytest.mark.parametrize("array", [VALUES, VALUES.T, np.asfortranarray(VALUES), VALUES.astype(">f8")])
def test_npy_in_either_orientation(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    traces = read(tmp_path / "a.npy")
    assert [trace.name for trace in traces] == ["ch1", "ch2", "ch3"]
    assert np.array_equal(columns(traces), VALUES)


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.save(tmp_path / "a.npy", np.array([Trap()]), allow_pickle=True)
    (tmp_path / "b").write_bytes(pickle.dumps((obspy.Stream(), Trap()), protocol=2))
    for name, words in (("a.npy", "Python objects"), ("b", "no signal")):
        with pytest.raises(InputError, match=words):
            read(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("version", ["4", "5", "7.3"])
def test_matlab(tmp_path, version):
    path = tmp_path / "a.dat"
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            file["test/acc"], file["test/Fs"] = VALUES.T, [[128.0]]
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
    else:
        savemat(path, {"acc": VALUES, "Fs": 128.0}, appendmat=False, format=version)
    traces = read(path)
    assert [(trace.name, trace.sample_rate_hz) for trace in traces] == [("ch1", 128), ("ch2", 128), ("ch3", 128)]
    assert np.array_equal(columns(traces), VALUES)


def test_matlab_vectors_in_a_structure(tmp_path):
    savemat(tmp_path / "a.mat", {"run": {"t": np.arange(500) / 50, "roof": VALUES[:, 0], "note": "text"}})
    assert [(trace.name, trace.sample_rate_hz) for trace in read(tmp_path / "a.mat")] == [("roof", 50)]


def test_tdms_in_segments_and_uff_with_several_channels(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        for part in np.split(VALUES[:, 0], 2):
            writer.write_segment([ChannelObject("g", "roof", part, {"wf_increment": 0.01, "unit_string": "gal"})])
    (trace,) = read(tmp_path / "a.tdms")
    assert (trace.sample_rate_hz, trace.calibration.unit.in_si, trace.samples.tolist()) == (
        100,
        0.01,
        VALUES[:, 0].tolist(),
    )
    common = {
        "type": 58,
        "func_type": 1,
        "ref_node": 0,
        "ref_dir": 0,
        "x": np.arange(500) / 100,
        "abscissa_spacing": 1,
        "ordinate_axis_units_lab": "g",
    }
    common |= {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 12, "orddenom_spec_data_type": 0}
    pyuff.UFF(str(tmp_path / "a.uff")).write_sets(
        [common | {"rsp_node": 7, "rsp_dir": d, "data": VALUES[:, 0]} for d in (1, -2)], "overwrite"
    )
    assert [(trace.name, trace.sample_rate_hz) for trace in read(tmp_path / "a.uff")] == [("7+x", 100), ("7-y", 100)]


@pytest.mark.parametrize("name", ["GSE2", "SLIST", "TSPAIR", "SH_ASC", "AH", "SACXY", "SAC", "MSEED"])
def test_other_formats_of_obspy(tmp_path, name):
    samples = np.arange(-100, 100, dtype=np.int32) ** 2
    obspy.Trace(samples, {"station": "A", "channel": "BHZ", "sampling_rate": 50}).write(str(tmp_path / "a"), name)
    (trace,) = read(tmp_path / "a")
    assert (trace.samples.tolist(), trace.sample_rate_hz) == (samples.tolist(), pytest.approx(50))


def test_a_damaged_miniseed_record_is_a_gap(tmp_path):
    samples, content = miniseed()
    (tmp_path / "a").write_bytes(
        content[:1224] + bytes([content[1224] ^ 1]) + content[1225:1536] + b"junk" * 128 + content[2048:]
    )
    first, second = read(tmp_path / "a")
    assert np.array_equal(first.samples, samples[: len(first.samples)])
    assert np.array_equal(second.samples, samples[round(second.start_ns / 1e7) :])
    assert "1,024 bytes" in second.notices[0].message


def test_folders_and_nested_zip_files(tmp_path):
    inner = zipped({"../../escape/b.mseed": miniseed("B")[1], "__MACOSX/._b": b"x"})
    (tmp_path / "all.zip").write_bytes(
        zipped({"a.mseed": miniseed()[1], "copy.mseed": miniseed()[1], "inner.zip": inner, "notes.txt": "Windy."})
    )
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(range(256)))
    found = inspect(read(tmp_path))
    assert [(channel.name, channel.sample_count) for channel in found.channels] == [("A..HHZ", 3000), ("B..HHZ", 3000)]
    assert [notice.name for notice in found.notices] == ["repeated_files", "files_skipped"]


def test_limits(tmp_path, monkeypatch):
    nested = b"1\n2\n"
    for _ in range(4):
        nested = zipped({"inner": nested})
    np.save(wide := io.BytesIO(), np.zeros((1100, 1200), np.int8))
    monkeypatch.setattr(archives, "MOST_FILES", 50)
    for content, words in (
        (nested, "nested deeper than the limit of 3"),
        (zipped({"bomb": bytes(80 << 20)}), "expands past the limit"),
        (zipped({"outer": zipped({"bomb": bytes(80 << 20)})}), "expands past the limit"),
        (zipped({str(n): "1" for n in range(51)}), "more than the limit of 50 files"),
        (wide.getvalue(), "more than the limit of 1,024"),
        (b"1.5," * 2000 + b"\n" + b"2.5," * 2000, "more than the limit of 1,024"),
        (zipped({"a": miniseed()[1]})[:-30], "damaged or cut short"),
    ):
        (tmp_path / "a").write_bytes(content)
        with pytest.raises(InputError, match=words):
            read(tmp_path / "a")
