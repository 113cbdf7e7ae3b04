"""A library of ground motions: pairing the files, preparing each record, and choosing and scaling records
(Sivori 2021, §5.2.1).
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
from scipy import signal

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.hazard.files import read_motion
from brusio.hazard.motions import GroundMotion
from brusio.hazard.oscillator import response_spectrum
from brusio.problems import InputError, listing
from brusio.readers.reading import traces_in
from brusio.readers.source import Source
from brusio.signals.units import Unit

PERIODS_S = np.geomspace(0.04, 4.0, 32)
# The end of a file's name that tells its component: letters, or an azimuth in three digits.
_COMPONENT = re.compile(
    r"(?i)(?<![a-z])(NS|WE|EW|H1|H2|Lo|Tr|[HB][NHG][ENZ]|UP|DWN|V|Z)(?![a-z\d])(?!.*[_-](NS|WE|EW|H1|H2)\b)|\d{3}(?=\.at2$)"
)
_CHECKED_PERIODS_S = np.geomspace(0.1, 2.0, 10)
_NOTICEABLE = 0.05
_KEPT_RATE_HZ = 50.0


def paired_motions(
    sources: Sequence[Source], sample_rate_hz: float | None, unit: Unit | None
) -> tuple[list[GroundMotion], list[Notice]]:
    """Files whose names differ only in their component are one record. What gives no two horizontals is listed."""
    groups = defaultdict(list)
    for source in sources:
        path = PurePosixPath(source.name)
        groups[str(path.with_name(_COMPONENT.sub("", path.name)))].append(source)
    motions, skipped = [], []
    for name, group in sorted(groups.items()):
        try:
            horizontal = sum(not trace.vertical for source in group for trace in traces_in([source]))
        except InputError as error:
            if "no signal" not in str(error):
                raise
            horizontal = 0
        if horizontal == 2:
            motion = read_motion(
                sorted(group, key=lambda source: source.name), sample_rate_hz=sample_rate_hz, unit=unit
            )
            motions.append(replace(motion, name=PurePosixPath(name).stem.strip("_-.")))
        else:
            skipped += [source.name for source in group]
    if not motions:
        raise InputError(f"{listing(skipped, 3)}: no record with two horizontal components was found")
    return motions, [Notice("motions_skipped", f"{listing(skipped, 5)}: not one of two horizontal components.")] * bool(
        skipped
    )


def prepared(motion: GroundMotion) -> GroundMotion:
    """Shortened and decimated, as far as its spectrum between 0.1 and 2 s does not change by more than 5 %."""
    moving = np.flatnonzero(motion.components.any(axis=0))
    whole = replace(motion, components=motion.components[:, moving[0] : moving[-1] + 1])
    wanted = spectra_of(whole, _CHECKED_PERIODS_S)
    return next(
        (
            one
            for one in _shorter(whole)
            if np.abs(spectra_of(one, _CHECKED_PERIODS_S) / wanted - 1).max() <= _NOTICEABLE
        ),
        whole,
    )


def _shorter(motion: GroundMotion) -> Iterator[GroundMotion]:
    rate, power = motion.sample_rate_hz, (motion.components**2).sum(axis=0)
    arias = np.cumsum(power)
    end = int(np.searchsorted(arias, 0.99 * arias[-1])) + 1
    index, short, long = np.arange(len(power)), round(rate), round(30 * rate)
    means = [
        (arias - np.where(index >= size, arias[np.maximum(index - size, 0)], 0)) / np.minimum(index + 1, size)
        for size in (short, long)
    ]
    trigger = int(np.argmax(means[0] >= 2 * means[1] + 1e-300))
    # With no quiet lead-in, the trigger comes inside the shaking.
    start = max(0, trigger - short) if arias[trigger] < 0.01 * arias[-1] else 0
    cut = replace(motion, components=motion.components[:, start:end])
    if (step := int(rate // _KEPT_RATE_HZ)) > 1 and end - start > 100:
        yield replace(cut, components=signal.resample_poly(cut.components, 1, step, axis=1), sample_rate_hz=rate / step)
    yield cut


def spectra_of(motion: GroundMotion, periods_s: Floats) -> Floats:
    """The geometric mean of the components' spectra at 5 % damping."""
    each = [response_spectrum(row, motion.sample_rate_hz, periods_s) for row in motion.components]
    return np.asarray(np.exp(np.log(np.maximum(each, 1e-12)).mean(axis=0)))


@dataclass(frozen=True)
class Scaled:
    """A record, by its index, brought to an intensity in m/s²."""

    record: int
    scale: float
    intensity: float


@dataclass(frozen=True, eq=False)
class Selector:
    """`spectra` is by record and `PERIODS_S`; `intensities` are at the first period; `shape` is the spectrum to fit."""

    spectra: Floats
    intensities: Floats
    period_s: float
    shape: Floats
    most_scale: float = 8.0

    def ranked(self, intensity: float) -> list[int]:
        """The records within the cap on scaling, the best fit between 0.2 and 3 first periods first."""
        near = (0.2 * self.period_s <= PERIODS_S) & (3 * self.period_s >= PERIODS_S)
        target = self.shape / np.interp(self.period_s, PERIODS_S, self.shape)
        misfits = np.sqrt(np.mean(np.log(self.spectra / self.intensities[:, None] / target)[:, near] ** 2, axis=1))
        # Of two records that fit alike, the one that needs less scaling is the more natural.
        scales = intensity / self.intensities
        return [int(n) for n in np.argsort(misfits + 0.05 * np.abs(np.log(scales))) if scales[n] <= self.most_scale]

    def _scaled(self, record: int, intensity: float) -> Scaled:
        return Scaled(record, float(intensity / self.intensities[record]), float(intensity))

    def stripes(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        return [self._scaled(record, level) for level in intensities for record in self.ranked(level)[:count]]

    def incremental(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        return [
            self._scaled(record, level) for level in intensities for record in self.ranked(max(intensities))[:count]
        ]

    def cloud(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        """The weakest records take the lowest intensities, so that each is scaled as little as it can be."""
        levels = np.geomspace(min(intensities), max(intensities), count * len(intensities))
        records = np.argsort(self.intensities)[np.arange(len(levels)) * len(self.intensities) // len(levels)]
        return [
            one
            for pair in zip(records.tolist(), levels, strict=True)
            if (one := self._scaled(*pair)).scale <= self.most_scale
        ]
