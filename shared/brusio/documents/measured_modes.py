"""Modes and their evidence as messages, and back.

In a message, a shape gives its values by the name of the channel, and leaves out a channel that did not see the mode.
In an array, such a channel is NaN.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Complexes, Floats
from brusio.diaphragm.kinds import ModeKind
from brusio.diaphragm.spectra import FloorSpectra
from brusio.diaphragm.verdicts import FloorReading, FloorStudy
from brusio.documents.messages import enum_number, from_npy, optional, to_npy, warnings_of
from brusio.modal.comparison import mostly_real, real_shape
from brusio.modal.modes import FrequencyResponse, Identification, Mode, Peak, Rejection, SpectralRatio
from brusio.modal.peaks import is_near


def mode_message(mode: Mode, channels: Sequence[str]) -> pb.Mode:
    """A mode whose shape is on these channels. Its largest real value is 1, and its imaginary part has that scale."""
    real = mode.shape
    turned = mostly_real(mode.complex_shape)
    imaginary = (turned / turned[np.nanargmax(real)].real).imag
    seen = [(name, index) for index, name in enumerate(channels) if not np.isnan(real[index])]
    return pb.Mode(
        frequency_hz=mode.frequency_hz,
        frequency_std_hz=mode.frequency_std_hz,
        damping_ratio=mode.damping_ratio,
        damping_std=mode.damping_std,
        # Adding zero turns -0.0 into 0.0.
        shape={name: real[index] + 0.0 for name, index in seen},
        shape_imaginary={name: imaginary[index] + 0.0 for name, index in seen},
        phase_collinearity=mode.phase_collinearity,
        accepted=mode.accepted,
        window_variation=mode.window_variation,
        window_peaks_npy=to_npy(mode.window_peaks),
    )


def messages_with_kinds(
    modes: Iterable[Mode], kinds: Iterable[ModeKind | None], channels: Sequence[str]
) -> list[pb.Mode]:
    """The message of each mode, with its kind: a translation, a torsion and so on."""
    messages = []
    for mode, kind in zip(modes, kinds, strict=True):
        message = mode_message(mode, channels)
        message.kind = enum_number(pb.ModeKind, kind)
        messages.append(message)
    return messages


def mode_of(message: pb.Mode, channels: Sequence[str]) -> Mode:
    """A stored mode, with its shape on these channels."""
    shape = [complex(message.shape.get(name, np.nan), message.shape_imaginary.get(name, 0.0)) for name in channels]
    return Mode(
        frequency_hz=message.frequency_hz,
        damping_ratio=optional(message, "damping_ratio"),
        complex_shape=np.array(shape),
        frequency_std_hz=optional(message, "frequency_std_hz"),
        damping_std=optional(message, "damping_std"),
        accepted=message.accepted,
        window_peaks=from_npy(message.window_peaks_npy) if message.window_peaks_npy else None,
    )


def on_channels(mode: Mode, own_channels: Sequence[str], channels: Sequence[str]) -> Mode:
    """The same mode with its shape on other channels, just as it would be read back from its message."""
    return mode_of(mode_message(mode, own_channels), channels)


def given_mode(message: pb.GivenMode, channels: Sequence[str]) -> Mode:
    """A mode from the building file, with its shape on these channels and scaled so that its largest size is 1."""
    shape = _shape_on(message.shape, channels)
    return Mode(
        frequency_hz=message.frequency_hz,
        damping_ratio=optional(message, "damping_ratio"),
        complex_shape=shape / np.nanmax(np.abs(shape)),
        frequency_std_hz=optional(message, "frequency_std_hz"),
    )


def _shape_on(shape: Mapping[str, float], channels: Sequence[str]) -> Complexes:
    return np.array([shape.get(name, np.nan) for name in channels], complex)


def open_peaks(building: pb.Building, modes: pb.Modes) -> list[Peak]:
    """The peaks of the setups' spectra that lie at none of the modes, and that the engineer has not rejected.

    Their shapes are on the modes' channels. A peak in which none of those moves is left out.
    """
    settled_hz = [*building.review.reject_hz, *(mode.frequency_hz for mode in modes.modes)]
    return [
        Peak(peak.frequency_hz, _shape_on(peak.shape, modes.channels), steady=peak.steady)
        for setup in modes.setups
        for peak in setup.peaks
        if not is_near(peak.frequency_hz, settled_hz) and any(peak.shape.get(name) for name in modes.channels)
    ]


def identification_message(found: Identification, ratios: Iterable[SpectralRatio]) -> pb.Identification:
    """One recording's modes with their evidence. The poles and any response are only drawn, so in single precision."""
    return pb.Identification(
        method=enum_number(pb.Method, found.method),
        channels=found.channels,
        modes=[mode_message(mode, found.channels) for mode in found.modes],
        tones_hz=found.tones_hz,
        peaks=[_peak_message(peak, found.channels) for peak in found.peaks],
        rejected=[_candidate_message(rejection) for rejection in found.rejections],
        duration_s=found.duration_s,
        singular_values_npy=_npy_unless_empty(found.singular_values),
        poles_npy=_npy_unless_empty(found.poles.astype(np.float32)),
        response=_response_message(found.response) if found.response else None,
        spectral_ratios=[_ratio_message(ratio) for ratio in ratios],
        warnings=warnings_of(found.notices),
    )


def _npy_unless_empty(rows: Floats) -> bytes:
    return to_npy(rows) if len(rows) else b""


def _peak_message(peak: Peak, channels: Sequence[str]) -> pb.Peak:
    shape = dict(zip(channels, real_shape(peak.complex_shape).tolist(), strict=True))
    return pb.Peak(frequency_hz=peak.frequency_hz, shape=shape, steady=peak.steady)


def _candidate_message(rejection: Rejection) -> pb.Candidate:
    return pb.Candidate(
        frequency_hz=rejection.frequency_hz, damping_ratio=rejection.damping_ratio, reason=rejection.reason
    )


def _ratio_message(ratio: SpectralRatio) -> pb.SpectralRatio:
    return pb.SpectralRatio(
        channels=ratio.channels,
        windows=ratio.windows,
        peak_hz=ratio.peak_hz,
        peak_ratio=ratio.peak_ratio,
        curve_npy=to_npy(np.column_stack([ratio.frequencies_hz, ratio.ratio, ratio.log_std])),
    )


def _response_message(response: FrequencyResponse) -> pb.FrequencyResponse:
    fitted = None if response.fitted is None else response.fitted.astype(np.complex64)
    return pb.FrequencyResponse(
        channels=response.channels,
        averages=response.averages,
        frequencies_hz_npy=to_npy(response.frequencies_hz),
        values_npy=to_npy(response.values.astype(np.complex64)),
        coherence_npy=to_npy(response.coherence.astype(np.float32)),
        fitted_npy=to_npy(fitted),
    )


def floor_spectra_message(spectra: FloorSpectra) -> pb.FloorBehaviour:
    """A floor with only its spectra: a column of frequencies in Hz and one for each curve, NaN if it is unknown."""
    curves = (
        spectra.translation,
        spectra.rotation,
        spectra.shear,
        spectra.strain_xx,
        spectra.strain_yy,
        spectra.residual,
    )
    unknown = np.full(len(spectra.frequencies_hz), np.nan)
    columns = [unknown if curve is None else curve for curve in curves]
    table = np.column_stack([spectra.frequencies_hz, *columns])
    return pb.FloorBehaviour(storey=spectra.storey, spectra_npy=to_npy(table))


def floor_messages(study: FloorStudy, spectra: Sequence[pb.FloorBehaviour]) -> list[pb.FloorBehaviour]:
    """Each floor's verdict and its reading in each mode, with the first of the `spectra` that is of that floor."""
    return [
        pb.FloorBehaviour(
            storey=storey,
            verdict=enum_number(pb.FloorVerdict, verdict),
            readings=[_reading_message(reading) for reading in study.readings if reading.storey == storey],
            spectra_npy=next((floor.spectra_npy for floor in spectra if floor.storey == storey), b""),
        )
        for storey, verdict in study.verdicts.items()
    ]


def _reading_message(reading: FloorReading) -> pb.FloorReading:
    return pb.FloorReading(
        frequency_hz=reading.frequency_hz,
        verdict=enum_number(pb.FloorVerdict, reading.verdict),
        power_ratio=reading.power_ratio,
        residual=reading.residual,
        reason=reading.reason or None,
    )
