"""Pairing, preparing, choosing and simulating ground motions."""

import numpy as np
import pytest

from brusio.hazard import GroundMotion, prepared, simulated_motion
from brusio.hazard.library import paired_motions, spectra_of
from brusio.hazard.selection import PERIODS_S, Selector
from brusio.problems import InputError
from brusio.readers.source import Source
from brusio.signals.units import parse_unit
from tests.support.masonry import SPECTRUM, real_motions


def test_every_public_record_finds_its_pair(data):
    motions = real_motions(data)
    assert (len(motions), {len(motion.components) for motion in motions}) == (83, {2})


def test_preparing_cuts_the_quiet_ends_and_keeps_the_spectrum():
    shaking, hum = simulated_motion(SPECTRUM, 0), 1e-4 * np.random.default_rng(0).standard_normal((2, 4000))
    padded = GroundMotion("", np.hstack([np.zeros((2, 500)), hum, shaking.components, hum]), 100)
    short, periods = prepared(padded), np.geomspace(0.1, 2, 10)
    assert short.components.shape[1] / short.sample_rate_hz < shaking.components.shape[1] / 100 + 2
    assert spectra_of(short, periods) == pytest.approx(spectra_of(padded, periods), rel=0.05)


def test_simulated_records_are_seeded_and_fit_their_spectrum():
    periods = np.geomspace(0.08, 2, 12)
    mean = np.mean([spectra_of(simulated_motion(SPECTRUM, seed), periods) for seed in range(5)], axis=0)
    assert mean == pytest.approx(SPECTRUM.acceleration(periods), rel=0.1)
    assert np.array_equal(simulated_motion(SPECTRUM, 3).components, simulated_motion(SPECTRUM, 3).components)


def test_records_are_chosen_by_shape_within_the_cap():
    shape = SPECTRUM.acceleration(PERIODS_S)
    spectra = np.array([0.5 * shape * PERIODS_S, 0.5 * shape, 0.01 * shape])
    selector = Selector(spectra, np.array([np.interp(0.3, PERIODS_S, one) for one in spectra]), 0.3, shape)
    level = float(np.interp(0.3, PERIODS_S, shape))
    assert [(one.record, round(one.scale, 1)) for one in selector.stripes([level], 3)] == [(1, 2.0), (0, 6.7)]
    assert {one.record for one in selector.incremental([level / 100, level], 1)} == {1}
    assert max(one.scale for one in selector.cloud([level / 100, level], 3)) <= 8


def test_a_note_among_records_is_passed_over_but_a_broken_record_is_not_whatever_its_name(tmp_path):
    for seed, name in enumerate(("quake_NS.txt", "quake_EW.txt")):
        np.savetxt(tmp_path / name, np.random.default_rng(seed).standard_normal(500))
    (tmp_path / "notes.txt").write_text("These records were made up for a test.\n")

    def paired():
        return paired_motions([Source(path, path.name) for path in sorted(tmp_path.iterdir())], 100, parse_unit("m/s2"))

    motions, notices = paired()
    assert len(motions) == 1
    assert [notice.name for notice in notices] == ["motions_skipped"]
    (tmp_path / "no signal.AT2").write_text("PEER\nA title\nNo unit here\nNPTS= 4, DT= .01 SEC\n1 2 3 4\n")
    with pytest.raises(InputError, match="does not state the unit"):
        paired()
