"""Automatic SSI, octave by octave: find the poles, cluster them, screen the clusters, and join the octaves' modes."""

from collections.abc import Sequence

import numpy as np

from brusio.modal.bands import Band, band_of, octaves
from brusio.modal.clustering import Cluster, find_clusters, stabilisation_diagram
from brusio.modal.comparison import common_shape, mac
from brusio.modal.evidence import is_featureless
from brusio.modal.modes import Findings, Mode, Rejection, by_frequency
from brusio.modal.screening import Outcome, screen
from brusio.modal.ssi import BandPoles, channel_shape, find_poles, frequency_std
from brusio.modal.transform import Transform
from brusio.problems import Progress

# The values below are this project's own.
# An octave also reports modes this share beyond its ends, so that a mode on the border of two is lost by neither.
_MARGIN = 0.025
# Two octaves have found the same mode if the frequencies differ by less than a fixed share plus a part of the
# half-width, and the shapes are alike. The MAC is low, because each octave has estimated the shape on the channels
# from its own directions.
_TWIN_DISTANCE = 0.003
_TWIN_HALF_WIDTHS = 0.7
_TWIN_MAC = 0.6
# A mode takes its shape and its sampling error from this many poles at the centre of its cluster.
_CENTRAL_POLES = 3
# An excitation that slopes under a broad peak shifts its summit. The frequency is not corrected, but this times the
# squared damping ratio counts as one more error in it.
_SLOPE_BIAS = 0.5


def identify_by_ssi(transform: Transform, band_hz: tuple[float, float], progress: Progress) -> Findings:
    """The modes, tones, rejections and stabilisation diagram between two frequencies. The modes rise in frequency."""
    findings = Findings()
    octaves_hz = octaves(band_hz, transform.duration_s)
    for number, octave_hz in enumerate(octaves_hz):
        progress(number / len(octaves_hz))
        band = band_of(transform, octave_hz)
        if is_featureless(band):
            continue
        found = _search_octave(band, band_hz)
        findings.modes = _joined(findings.modes, found.modes, border_hz=octave_hz[0])
        findings.tones_hz += found.tones_hz
        findings.rejections += found.rejections
        findings.poles = np.concatenate([findings.poles, found.poles])
    return findings


def _search_octave(band: Band, searched_hz: tuple[float, float]) -> Findings:
    """What one octave has to report. `searched_hz` is the range of the whole search, which may cut the octave."""
    start_hz = max(band.octave_hz[0], searched_hz[0])
    end_hz = band.octave_hz[1]
    lowest_reported_hz = max(start_hz * (1 - _MARGIN), searched_hz[0])
    highest_reported_hz = min(end_hz * (1 + _MARGIN), searched_hz[1])

    poles = find_poles(band)
    clusters = find_clusters(poles)
    found = Findings(poles=stabilisation_diagram(poles, clusters, (start_hz, end_hz)))
    for result in screen(band, poles, clusters):
        cluster = result.cluster
        if not lowest_reported_hz <= cluster.frequency_hz <= highest_reported_hz:
            continue
        if result.outcome is Outcome.MODE:
            found.modes.append(_mode_of(cluster, band, poles))
        # A tone is listed whatever became of its candidate. If that was rejected, the tone is explanation enough.
        # Rejections in the margins are left to the octave that they lie in.
        if result.tone_hz is not None:
            found.tones_hz.append(result.tone_hz)
        elif result.reason is not None and start_hz <= cluster.frequency_hz < end_hz:
            found.rejections.append(_rejection_of(cluster, result.reason, band, poles))
    return found


def _mode_of(cluster: Cluster, band: Band, poles: BandPoles) -> Mode:
    """The cluster as a mode, with its shape in the channels' own units and its standard deviations."""
    central = [int(index) for index in cluster.members[:_CENTRAL_POLES]]
    shapes = np.array([channel_shape(band, poles, index) for index in central])

    # Three independent errors, each as a share of the frequency.
    from_sampling = np.median([frequency_std(band, poles, index) for index in central]) / cluster.frequency_hz
    from_choice_of_order = cluster.scatter
    from_slope = _SLOPE_BIAS * cluster.damping_ratio**2
    relative_std = float(np.linalg.norm([from_sampling, from_choice_of_order, from_slope]))

    # A pole is as uncertain along one axis of the complex plane as along the other. So the damping ratio's standard
    # deviation equals the frequency's relative one.
    return Mode(
        frequency_hz=cluster.frequency_hz,
        damping_ratio=cluster.damping_ratio,
        complex_shape=common_shape(shapes) * band.transform.scales,
        frequency_std_hz=relative_std * cluster.frequency_hz,
        damping_std=relative_std,
    )


def _rejection_of(cluster: Cluster, reason: str, band: Band, poles: BandPoles) -> Rejection:
    """The cluster as a rejection. It keeps a shape, so that the engineer can still accept it as a mode."""
    shape = channel_shape(band, poles, int(cluster.members[0])) * band.transform.scales
    return Rejection(cluster.frequency_hz, cluster.damping_ratio, reason, shape)


def _joined(lower: Sequence[Mode], upper: Sequence[Mode], border_hz: float) -> list[Mode]:
    """The modes below and above a border between octaves, with each that both found given once.

    The upper octave's estimate is kept unless it lies below the border. A mode that only one octave accepted is kept
    too, so it may also be listed among the other's rejections.
    """
    from_lower = list(lower)
    from_upper = []
    for mode in upper:
        twins = [other for other in from_lower if _is_twin(other, mode)]
        if twins and mode.frequency_hz < border_hz:
            continue
        if twins:
            likest = max(twins, key=lambda twin: mac(twin.complex_shape, mode.complex_shape))
            from_lower.remove(likest)
        from_upper.append(mode)
    return by_frequency(from_lower + from_upper)


def _is_twin(other: Mode, mode: Mode) -> bool:
    distance = abs(np.log(other.frequency_hz / mode.frequency_hz))
    is_close = distance < _TWIN_DISTANCE + _TWIN_HALF_WIDTHS * (mode.damping_ratio or 0)
    return bool(is_close and mac(other.complex_shape, mode.complex_shape) > _TWIN_MAC)
