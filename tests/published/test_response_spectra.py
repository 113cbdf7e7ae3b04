"""Against the spectra that PEER and ITACA publish with their records."""

import gzip
import json

import numpy as np
import pytest

from brusio.hazard import read_motion, read_spectrum, response_spectrum


def worst_error(motion, periods, published, damping):
    kept = (periods >= 0.1) & (periods <= 4)
    assert kept.sum() > 50
    return np.abs(
        response_spectrum(motion.components[0], motion.sample_rate_hz, periods[kept], damping) / published[kept] - 1
    ).max()


def test_peer(data):
    records = json.loads(gzip.decompress((data / "peer-spectra" / "peer_nga_west2.json.gz").read_bytes()))
    for record in records:
        (published,) = [spectrum for spectrum in record["spectra"] if "h1" in spectrum]
        for name, component in zip(record["fnames"], ("h1", "h2"), strict=True):
            motion = read_motion([data / "peer-spectra" / name])
            assert worst_error(motion, np.array(record["period"]), 9.81 * np.array(published[component]), 0.05) < 0.015


@pytest.mark.parametrize("component", ["H1", "H2"])
def test_itaca(data, component):
    motion = read_motion([data / "itaca-spectra" / f"16833_{component}.cor.acc"])
    for column, damping in enumerate((0.02, 0.05, 0.07, 0.10, 0.20, 0.30), 2):
        table = read_spectrum(data / "itaca-spectra" / f"16833_{component}.rs", column=column)
        if (component, damping) == ("H1", 0.02):
            # This column is not of this record: at a period of zero it is not even the record's peak.
            assert table.peak_m_s2 != pytest.approx(np.abs(motion.components).max(), rel=1e-3)
        else:
            assert table.peak_m_s2 == pytest.approx(np.abs(motion.components).max(), rel=1e-6)
            assert worst_error(motion, table.periods_s, table.accelerations_m_s2, damping) < 0.015
