"""Modes and their evidence as messages, and back."""

from collections.abc import Iterable, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.diaphragm.spectra import FloorSpectra
from brusio.diaphragm.verdicts import FloorStudy
from brusio.documents.messages import (
    enum_number,
    from_npy,
    optional,
    to_npy,
    warnings_of,
)
from brusio.modal.comparison import mostly_real, real_shape
from brusio.modal.modes import FrequencyResponse, Identification, Mode, Peak, SpectralRatio
from brusio.modal.peaks import is_near


def mode_message(mode: Mode, channels: Sequence[str]) -> pb.Mode:
    real = mode.shape
    turned = mostly_real(mode.complex_shape)
    imaginary = (turned / turned[np.nanargmax(real)].real).imag
    seen = [(name, index) for index, name in enumerate(channels) if not np.isnan(real[index])]
    return pb.Mode(
        frequency_hz=mode.frequency_hz,
        frequency_std_hz=mode.frequency_std_hz,
        damping_ratio=mode.damping_ratio,
        damping_std=mode.damping_std,
        shape={name: real[index] + 0.0 for name, index in seen},
        shape_imaginary={name: imaginary[index] + 0.0 for name, index in seen},
        phase_collinearity=mode.phase_collinearity,
        accepted=mode.accepted,
        window_variation=mode.window_variation,
        window_peaks_npy=to_npy(mode.window_peaks),
    )


def mode_of(message: pb.Mode, channels: Sequence[str]) -> Mode:
    shape = [complex(message.shape.get(name, np.nan), message.shape_imaginary.get(name, 0.0)) for name in channels]
    return Mode(
        message.frequency_hz,
        optional(message, "damping_ratio"),
        np.array(shape),
        optional(message, "frequency_std_hz"),
        optional(message, "damping_std"),
        message.accepted,
        from_npy(message.window_peaks_npy) if message.window_peaks_npy else None,
    )


def given_mode(message: pb.GivenMode, channels: Sequence[str]) -> Mode:
    shape = np.array([message.shape.get(name, np.nan) for name in channels], complex)
    shape /= np.nanmax(np.abs(shape))
    return Mode(message.frequency_hz, optional(message, "damping_ratio"), shape, optional(message, "frequency_std_hz"))


def peak_message(peak: Peak, channels: Sequence[str]) -> pb.Peak:
    shape = dict(zip(channels, real_shape(peak.complex_shape).tolist(), strict=True))
    return pb.Peak(frequency_hz=peak.frequency_hz, shape=shape, steady=peak.steady)


def peak_of(message: pb.Peak, channels: Sequence[str]) -> Peak:
    shape = np.array([message.shape.get(name, np.nan) for name in channels], complex)
    return Peak(message.frequency_hz, shape, message.steady)


def identification_message(found: Identification, ratios: Iterable[SpectralRatio]) -> pb.Identification:
    return pb.Identification(
        method=enum_number(pb.Method, found.method),
        channels=found.channels,
        modes=[mode_message(mode, found.channels) for mode in found.modes],
        tones_hz=found.tones_hz,
        peaks=[peak_message(peak, found.channels) for peak in found.peaks],
        rejected=[
            pb.Candidate(frequency_hz=r.frequency_hz, damping_ratio=r.damping_ratio, reason=r.reason)
            for r in found.rejections
        ],
        duration_s=found.duration_s,
        singular_values_npy=to_npy(found.singular_values) if len(found.singular_values) else b"",
        poles_npy=to_npy(found.poles.astype(np.float32)) if len(found.poles) else b"",
        response=_response_message(found.response) if found.response else None,
        spectral_ratios=[
            pb.SpectralRatio(
                channels=ratio.channels,
                windows=ratio.windows,
                peak_hz=ratio.peak_hz,
                peak_ratio=ratio.peak_ratio,
                curve_npy=to_npy(np.column_stack([ratio.frequencies_hz, ratio.ratio, ratio.log_std])),
            )
            for ratio in ratios
        ],
        warnings=warnings_of(found.notices),
    )


def _response_message(response: FrequencyResponse) -> pb.FrequencyResponse:
    return pb.FrequencyResponse(
        channels=response.channels,
        averages=response.averages,
        frequencies_hz_npy=to_npy(response.frequencies_hz),
        values_npy=to_npy(response.values.astype(np.complex64)),
        coherence_npy=to_npy(response.coherence.astype(np.float32)),
        fitted_npy=to_npy(None if response.fitted is None else response.fitted.astype(np.complex64)),
    )


def floor_spectra_message(spectra: FloorSpectra) -> pb.FloorBehaviour:
    curves = (
        spectra.translation,
        spectra.rotation,
        spectra.shear,
        spectra.strain_xx,
        spectra.strain_yy,
        spectra.residual,
    )
    columns = [np.full(len(spectra.frequencies_hz), np.nan) if curve is None else curve for curve in curves]
    return pb.FloorBehaviour(
        storey=spectra.storey, spectra_npy=to_npy(np.column_stack([spectra.frequencies_hz, *columns]))
    )


def floor_messages(study: FloorStudy, spectra: Sequence[pb.FloorBehaviour]) -> list[pb.FloorBehaviour]:
    return [
        pb.FloorBehaviour(
            storey=storey,
            verdict=enum_number(pb.FloorVerdict, verdict),
            readings=[
                pb.FloorReading(
                    frequency_hz=reading.frequency_hz,
                    verdict=enum_number(pb.FloorVerdict, reading.verdict),
                    power_ratio=reading.power_ratio,
                    residual=reading.residual,
                    reason=reading.reason or None,
                )
                for reading in study.readings
                if reading.storey == storey
            ],
            spectra_npy=next((floor.spectra_npy for floor in spectra if floor.storey == storey), b""),
        )
        for storey, verdict in study.verdicts.items()
    ]


def open_peaks(building: pb.Building, modes: pb.Modes) -> list[Peak]:
    """The peaks of the setups' spectra that lie at none of the modes, and that the engineer has not rejected."""
    settled_hz = [*building.review.reject_hz, *(mode.frequency_hz for mode in modes.modes)]
    return [
        peak_of(peak, modes.channels)
        for setup in modes.setups
        for peak in setup.peaks
        if not is_near(peak.frequency_hz, settled_hz) and any(peak.shape.get(name) for name in modes.channels)
    ]
