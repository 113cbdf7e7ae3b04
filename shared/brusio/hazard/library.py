"""A library of ground motions: pairing the files into records, and preparing each for analysis."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
from scipy import signal

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.hazard.files import read_motion
from brusio.hazard.motions import GroundMotion
from brusio.hazard.oscillator import response_spectrum
from brusio.problems import InputError, listing
from brusio.readers.reading import traces_in
from brusio.readers.source import Source, holds_no_signal
from brusio.signals.units import Unit

# The part of a file's name that tells its component.
_COMPONENT = re.compile(
    r"""
    (?<![a-z]) (NS|WE|EW|H1|H2|Lo|Tr|[HB][NHG][ENZ]|UP|DWN|V|Z) (?![a-z\d])  # A word of its own,
    (?! .* [_-] (NS|WE|EW|H1|H2) \b)                                        # unless a plainer one follows it;
    | \d{3} (?=\.at2$)                                                      # or the azimuth that ends a PEER name.
    """,
    re.IGNORECASE | re.VERBOSE,
)

# A record starts where its mean power over a short window (STA) reaches a multiple of that over a long one (LTA), and
# ends at a share of its Arias intensity. Its spectrum must not change over these periods (Sivori 2021, §5.2.1).
_SHORT_WINDOW_S = 1
_LONG_WINDOW_S = 30
_TRIGGER_RATIO = 2
_LAST_ARIAS_SHARE = 0.99
_CHECKED_PERIODS_S = np.geomspace(0.1, 2.0, 10)
# The rest are this project's own choices. A spectrum has changed if any value has by more than this share.
_NOTICEABLE = 0.05
# A record had a quiet lead-in if it triggers before this share of its Arias intensity.
_QUIET_ARIAS_SHARE = 0.01
# Decimation keeps at least this rate, and leaves a record that is too short for its filter alone.
_KEPT_RATE_HZ = 50.0
_FEWEST_TO_DECIMATE = 100
# These keep stillness from triggering, and from having a spectrum with no logarithm.
_LEAST_POWER = 1e-300
_LEAST_ACCELERATION_M_S2 = 1e-12


def paired_motions(
    sources: Sequence[Source], sample_rate_hz: float | None, unit: Unit | None
) -> tuple[list[GroundMotion], list[Notice]]:
    """The records of two horizontal components in some files, and a warning that lists the files which give none.

    Files whose names differ only in their component are one record.
    """
    motions = []
    skipped: list[str] = []
    for record_path, group in sorted(_by_record(sources).items()):
        if _horizontal_count(group) != 2:
            skipped += [source.name for source in group]
            continue
        in_order = sorted(group, key=lambda source: source.name)
        motion = read_motion(in_order, sample_rate_hz=sample_rate_hz, unit=unit)
        motions.append(replace(motion, name=PurePosixPath(record_path).stem.strip("_-.")))
    if not motions:
        raise InputError(f"{listing(skipped, most=3)}: no record with two horizontal components was found")
    if skipped:
        return motions, [warning("motions_skipped", files=listing(skipped, most=5))]
    return motions, []


def _by_record(sources: Sequence[Source]) -> dict[str, list[Source]]:
    """The files, grouped by their paths with the component taken out."""
    groups = defaultdict(list)
    for source in sources:
        path = PurePosixPath(source.name)
        record_path = path.with_name(_COMPONENT.sub("", path.name))
        groups[str(record_path)].append(source)
    return groups


def _horizontal_count(sources: Sequence[Source]) -> int:
    """How many horizontal traces some files hold. It is 0 if any holds no signal, as a note among records does."""
    try:
        traces = [trace for source in sources for trace in traces_in([source])]
    except InputError as error:
        if not holds_no_signal(error):
            raise
        return 0
    return sum(not trace.vertical for trace in traces)


def prepared(motion: GroundMotion) -> GroundMotion:
    """The record, shortened and decimated so that it is quicker to run (Sivori 2021, §5.2.1).

    Either step is left out if it would change the spectrum between 0.1 and 2 s by more than 5 %.
    """
    moving = np.flatnonzero(motion.components.any(axis=0))
    whole = replace(motion, components=motion.components[:, moving[0] : moving[-1] + 1])
    wanted = spectra_of(whole, _CHECKED_PERIODS_S)
    for candidate in _shorter_forms(whole):
        changes = np.abs(spectra_of(candidate, _CHECKED_PERIODS_S) / wanted - 1)
        if changes.max() <= _NOTICEABLE:
            return candidate
    return whole


def spectra_of(motion: GroundMotion, periods_s: Floats) -> Floats:
    """The pseudo-acceleration in m/s² at each period and 5 % damping, as the geometric mean of the components'."""
    by_component = [response_spectrum(row, motion.sample_rate_hz, periods_s) for row in motion.components]
    logarithms = np.log(np.maximum(by_component, _LEAST_ACCELERATION_M_S2))
    return np.asarray(np.exp(logarithms.mean(axis=0)))


def _shorter_forms(motion: GroundMotion) -> Iterator[GroundMotion]:
    """The record's strong part, with the fewest samples first: decimated, and then as it is."""
    strong = motion.components[:, _strong_part(motion)]
    step = int(motion.sample_rate_hz // _KEPT_RATE_HZ)
    if step > 1 and strong.shape[1] > _FEWEST_TO_DECIMATE:
        decimated = signal.resample_poly(strong, 1, step, axis=1)
        yield replace(motion, components=decimated, sample_rate_hz=motion.sample_rate_hz / step)
    yield replace(motion, components=strong)


def _strong_part(motion: GroundMotion) -> slice:
    """The samples from one short window before the trigger until nearly all of the Arias intensity has come."""
    # The Arias intensity so far, but for a constant factor.
    arias = np.cumsum((motion.components**2).sum(axis=0))
    end = int(np.searchsorted(arias, _LAST_ARIAS_SHARE * arias[-1])) + 1
    short_window = round(_SHORT_WINDOW_S * motion.sample_rate_hz)
    long_window = round(_LONG_WINDOW_S * motion.sample_rate_hz)
    threshold = _TRIGGER_RATIO * _trailing_mean(arias, long_window) + _LEAST_POWER
    trigger = int(np.argmax(_trailing_mean(arias, short_window) >= threshold))
    # With no quiet lead-in, the trigger comes inside the shaking.
    has_quiet_lead_in = arias[trigger] < _QUIET_ARIAS_SHARE * arias[-1]
    start = max(0, trigger - short_window) if has_quiet_lead_in else 0
    return slice(start, end)


def _trailing_mean(running_sums: Floats, window: int) -> Floats:
    """The mean over the window that ends at each sample, or over as much of it as there is, from the running sums."""
    samples = np.arange(len(running_sums))
    before_window = np.where(samples >= window, running_sums[np.maximum(samples - window, 0)], 0)
    return np.asarray((running_sums - before_window) / np.minimum(samples + 1, window))
