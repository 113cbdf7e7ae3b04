"""Automatic SSI: which clusters of poles are modes, which are tones, and why the rest are neither."""

import numpy as np

from brusio.arrays import Complexes
from brusio.catalogue.reasons import because
from brusio.modal import ssi
from brusio.modal.bands import Band, band_of, octaves
from brusio.modal.clustering import Cluster, find_clusters
from brusio.modal.comparison import mac
from brusio.modal.evidence import Evidence, Resonance, is_featureless, least_significance, weigh
from brusio.modal.modes import Findings, Mode, Rejection
from brusio.modal.tones import LEAST_DAMPING
from brusio.modal.transform import Transform
from brusio.problems import Progress

MOST_DAMPING = 0.10
_LEAST_PERSISTENCE = 0.3
_LEAST_PROMINENCE = 2.0
_STEADY = 1.35
# Bands overlap by this share, so that a mode on the border between two is lost by neither.
_MARGIN = 0.025


def identify_by_ssi(transform: Transform, band_hz: tuple[float, float], progress: Progress) -> Findings:
    findings = Findings()
    cores = octaves(band_hz, transform.duration_s)
    for number, core in enumerate(cores):
        progress(number / len(cores))
        band = band_of(transform, core)
        if is_featureless(band):
            continue
        poles = ssi.find_poles(band)
        clusters = find_clusters(poles)
        low, high = max(core[0], band_hz[0]), core[1]
        reported = max(low * (1 - _MARGIN), band_hz[0]), min(high * (1 + _MARGIN), band_hz[1])
        findings.modes = _joined(findings.modes, _screened(band, poles, clusters, reported, findings), core[0])
        stable = np.zeros(len(poles.orders))
        for cluster in clusters:
            stable[cluster.members] = cluster.persistence >= _LEAST_PERSISTENCE
        table = np.column_stack([poles.frequencies_hz, poles.damping_ratios, 2 * poles.orders, stable])
        shown = (poles.frequencies_hz >= low) & (poles.frequencies_hz < high) & (np.abs(poles.damping_ratios) < 0.2)
        findings.poles = np.concatenate([findings.poles, table[shown]])
    return findings


def _screened(
    band: Band, poles: ssi.BandPoles, clusters: list[Cluster], reported_hz: tuple[float, float], findings: Findings
) -> list[Mode]:
    """The band's modes. Its tones and rejections are added to `findings`."""
    accepted: list[Resonance] = []
    modes = []
    for cluster in clusters:
        frequency, damping = cluster.frequency_hz, cluster.damping_ratio
        if not band.flat_hz[0] * 0.9 < frequency < band.flat_hz[1] * 1.07:
            continue
        candidate = Resonance(frequency, damping, _common_shape(poles.shapes[cluster.members]))
        reason = _implausible(cluster) or _repeated(candidate, accepted)
        tone = None
        if reason is None:
            evidence = weigh(band, candidate, accepted)
            reason = _unsupported(evidence, band)
            tone = evidence.line_hz
            if reason is None and (damping < LEAST_DAMPING or evidence.steadiness < _STEADY):
                tone, reason = tone or frequency, "a steady tone"
                accepted.append(candidate)
        if reason is None:
            accepted.append(candidate)
        if not reported_hz[0] <= frequency <= reported_hz[1]:
            continue
        if tone is not None:
            findings.tones_hz.append(tone)
        if reason is None:
            modes.append(_mode(band, poles, cluster))
        elif tone is None and band.core_hz[0] <= frequency < band.core_hz[1]:
            shape = ssi.channel_shape(band, poles, int(cluster.members[0])) * band.transform.scales
            findings.rejections.append(Rejection(frequency, damping, reason, shape))
    return modes


def _implausible(cluster: Cluster) -> str | None:
    if cluster.persistence < _LEAST_PERSISTENCE:
        return because("unstable_pole")
    if cluster.damping_ratio > MOST_DAMPING:
        return because("implausible_damping.ssi", most_damping=MOST_DAMPING)
    return None


def _repeated(candidate: Resonance, accepted: list[Resonance]) -> str | None:
    for other in accepted:
        width = max(0.005, abs(candidate.damping_ratio) + other.damping_ratio)
        if abs(np.log(candidate.frequency_hz / other.frequency_hz)) < width and mac(candidate.shape, other.shape) > 0.8:
            return because("repeated_pole", frequency_hz=other.frequency_hz)
    return None


def _common_shape(shapes: Complexes) -> Complexes:
    """The direction that several shapes share, whatever the size and phase of each."""
    return np.asarray(np.linalg.svd(shapes / np.linalg.norm(shapes, axis=1, keepdims=True), full_matrices=False)[2][0])


def _unsupported(evidence: Evidence, band: Band) -> str | None:
    if evidence.significance < least_significance(band):
        return because("insignificant_peak")
    if evidence.prominence < _LEAST_PROMINENCE:
        return because("low_peak")
    return None


def _mode(band: Band, poles: ssi.BandPoles, cluster: Cluster) -> Mode:
    central = [int(index) for index in cluster.members[:3]]
    sampling = np.median([ssi.frequency_std(band, poles, index) for index in central]) / cluster.frequency_hz
    # The choice of order adds its own scatter, and a broad peak is bent by the slope of the excitation under it.
    deviation = float(np.linalg.norm([sampling, cluster.scatter, 0.5 * cluster.damping_ratio**2]))
    shape = (
        _common_shape(np.array([ssi.channel_shape(band, poles, index) for index in central])) * band.transform.scales
    )
    return Mode(cluster.frequency_hz, cluster.damping_ratio, shape, deviation * cluster.frequency_hz, deviation)


def _joined(lower: list[Mode], upper: list[Mode], border_hz: float) -> list[Mode]:
    """The modes of two neighbouring bands. One that both found is taken from the band that it lies in."""
    lower, upper = list(lower), list(upper)
    for mode in list(upper):
        twins = [
            other
            for other in lower
            if abs(np.log(other.frequency_hz / mode.frequency_hz)) < 0.003 + 0.7 * (mode.damping_ratio or 0)
            and mac(other.complex_shape, mode.complex_shape) > 0.6
        ]
        if twins and mode.frequency_hz < border_hz:
            upper.remove(mode)
        elif twins:
            lower.remove(max(twins, key=lambda other: mac(other.complex_shape, mode.complex_shape)))
    return sorted(lower + upper, key=lambda mode: mode.frequency_hz)
