"""N4SID (Van Overschee and De Moor 1996; Nicoletti 2020, §3.2): modes from a measured input, force or ground motion."""

import numpy as np
from scipy import fft, linalg

from brusio.arrays import Complexes, Floats
from brusio.catalogue.reasons import because
from brusio.modal.clustering import Cluster, find_clusters
from brusio.modal.comparison import mac
from brusio.modal.local_fit import fit_near, mode_of, pole_of
from brusio.modal.modes import Findings, Rejection
from brusio.modal.ssi import Poles
from brusio.problems import Progress

_BAND_RATIO = 3.0
_OVERSAMPLING = 2.5
_FEWEST_SAMPLES = 400
_FEWEST_CYCLES = 8
_MOST_SAMPLES = 20_000
_MOST_OUTPUTS, _MOST_INPUTS = 5, 3
_MOST_BLOCK_ROWS, _MOST_ORDER = 24, 40
_LEAST_PERSISTENCE = 0.3
_MOST_DAMPING = 0.15
_LEAST_EXPLAINED = 0.3
_LEAST_SHARE = 0.03
_MOST_CHANCE = 1e-5


def identify_by_n4sid(
    inputs: Floats, outputs: Floats, sample_rate_hz: float, band_hz: tuple[float, float], progress: Progress
) -> Findings:
    """Inputs and outputs are by channel and time. Each band is analysed at its own rate, as in SSI."""
    count, findings = inputs.shape[1], Findings()
    frequencies = fft.rfftfreq(count, 1 / sample_rate_hz)
    drive, response = np.asarray(fft.rfft(inputs / inputs.std(axis=1, keepdims=True))), np.asarray(fft.rfft(outputs))
    tops = band_hz[1] / _BAND_RATIO ** np.arange(12)
    tops = tops[
        (tops > band_hz[0]) & (_OVERSAMPLING * tops * count / sample_rate_hz >= _FEWEST_SAMPLES) | (tops == tops[0])
    ][::-1]
    for number, top in enumerate(tops):
        progress(number / len(tops))
        size = min(count, round(_OVERSAMPLING * top * count / sample_rate_hz))
        core = max(band_hz[0], top / _BAND_RATIO if number else _FEWEST_CYCLES * sample_rate_hz / count), top
        # The same filter on input and output leaves the system between them as it was.
        emphasis = 1 / np.sqrt(1 + (core[0] / 2 / np.maximum(frequencies, 1e-9)) ** 4)
        few_inputs = _principal(np.asarray(drive * emphasis), size, _MOST_INPUTS, 0.15)
        few_outputs = _principal(response * emphasis, size, _MOST_OUTPUTS, 0.003)
        driving, driven = (
            fft.irfft(lines[:, : size // 2 + 1], size)[:, :_MOST_SAMPLES] for lines in (few_inputs, few_outputs)
        )
        poles = _poles(driving, driven, sample_rate_hz * size / count)
        clusters = find_clusters(poles)
        # A row of ones lets each pole ring freely too, as it does when a record starts or ends in motion.
        _screen(clusters, core, frequencies, response, np.vstack([few_inputs, np.ones(len(frequencies))]), findings)
        stable = np.zeros(len(poles.orders))
        for cluster in clusters:
            stable[cluster.members] = cluster.persistence >= _LEAST_PERSISTENCE
        table = np.column_stack([poles.frequencies_hz, poles.damping_ratios, 2 * poles.orders, stable])
        findings.poles = np.vstack(
            [findings.poles, table[(table[:, 0] >= core[0]) & (table[:, 0] < top) & (abs(table[:, 1]) < 0.2)]]
        )
    findings.modes.sort(key=lambda mode: mode.frequency_hz)
    return findings


def _principal(lines: Complexes, size: int, most: int, least: float) -> Complexes:
    """The strongest combinations of channels below the new Nyquist frequency, each of unit variance."""
    low = lines[:, : size // 2 + 1]
    values, vectors = np.linalg.eigh((low @ low.conj().T).real)
    kept = np.flatnonzero(values > least**2 * values[-1])[::-1][:most]
    return np.asarray(vectors[:, kept].T @ lines * size / np.sqrt(2 * values[kept, None]))


def _poles(inputs: Floats, outputs: Floats, sample_rate_hz: float) -> Poles:
    """From the oblique projection of the future outputs, along the future inputs, on the past of both."""
    channels, width = len(inputs) + len(outputs), len(outputs)
    rows = int(np.clip(inputs.shape[1] // (6 * channels), 4, _MOST_BLOCK_ROWS))
    drive, seen = (
        np.lib.stride_tricks.sliding_window_view(x, 2 * rows, axis=1).transpose(1, 2, 0) for x in (inputs, outputs)
    )
    blocks = [
        part.reshape(len(part), -1) for part in (drive[:, rows:], drive[:, :rows], seen[:, :rows], seen[:, rows:])
    ]
    stacked = np.hstack(blocks)
    factor = linalg.cholesky(stacked.T @ stacked / len(stacked) + 1e-9 * np.eye(stacked.shape[1]), lower=True)
    past = slice(blocks[0].shape[1], stacked.shape[1] - blocks[3].shape[1])
    gain = linalg.solve_triangular(factor[past, past], factor[past.stop :, past].T, trans="T", lower=True).T
    left, values, _ = linalg.svd(gain @ factor[past, : past.stop], full_matrices=False)
    orders, eigenvalues, shapes = [], [], []
    for order in range(2, min(_MOST_ORDER, (rows - 1) * width) + 1, 2):
        observability = left[:, :order] * np.sqrt(values[:order])
        roots, vectors = np.linalg.eig(np.linalg.lstsq(observability[:-width], observability[width:], rcond=None)[0])
        upper = roots.imag > 0
        orders.append(np.full(np.count_nonzero(upper), order // 2))
        eigenvalues.append(roots[upper].astype(complex))
        shapes.append((observability[:width] @ vectors[:, upper]).T.astype(complex))
    roots = np.concatenate(eigenvalues)
    continuous = np.log(roots) * sample_rate_hz / (2 * np.pi)
    frequencies = np.abs(continuous)
    return Poles(np.concatenate(orders), roots, frequencies, -continuous.real / frequencies, np.vstack(shapes))


def _screen(
    clusters: list[Cluster],
    core_hz: tuple[float, float],
    frequencies: Floats,
    outputs: Complexes,
    inputs: Complexes,
    findings: Findings,
) -> None:
    accepted: list[complex] = []
    for cluster in clusters:
        frequency, damping = cluster.frequency_hz, cluster.damping_ratio
        pole, fit = pole_of(frequency, damping), None
        if cluster.persistence < _LEAST_PERSISTENCE:
            reason: str = because("unstable_pole")
        elif not 0 < damping < _MOST_DAMPING:
            reason = because("implausible_damping.n4sid")
        elif (fit := fit_near(frequencies, outputs, inputs, pole, accepted)) is None or fit.chance > _MOST_CHANCE:
            reason = because("pole_not_needed")
        else:
            reason = "" if fit.explained > _LEAST_EXPLAINED and fit.share > _LEAST_SHARE else because("minor_pole")
        if not reason:
            accepted.append(pole)
        if fit is not None and not reason and 0.97 * core_hz[0] <= frequency < core_hz[1]:
            same = (
                abs(m.frequency_hz / frequency - 1) < max(0.01, damping) and mac(m.complex_shape, fit.shape) > 0.8
                for m in findings.modes
            )
            if not any(same):
                findings.modes.append(mode_of(pole, fit, cluster.scatter * frequency))
        elif core_hz[0] <= frequency < core_hz[1]:
            findings.rejections.append(Rejection(frequency, damping, reason, fit.shape if fit else None))
