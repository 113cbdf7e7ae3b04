"""Figures of what the recordings show."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brusio.api import v1 as pb
from brusio.documents.messages import from_npy, short_name
from brusio.report import drawing
from brusio.report.drawing import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    INK,
    ORANGE,
    RED,
    Picture,
    decibels,
    panels,
    picture,
    short,
)

_HATCHES = {"gap": "xx", "dead": "..", "clipped": "||", "spike": "//", "transient": "\\\\", "drift": "--"}
_MOST_CHANNELS_DRAWN = 48


def of_setup(setup: pb.Identification, title: str) -> Iterator[Picture]:
    if setup.singular_values_npy or setup.poles_npy:
        yield _spectrum_and_poles(setup, title)
    if setup.HasField("response"):
        yield _response(setup, title)
    if windowed := [mode for mode in setup.modes if mode.window_peaks_npy][:9]:
        yield _window_peaks(windowed, title)
    yield from map(_spectral_ratio, setup.spectral_ratios[:6])


def _band_hz(setup: pb.Identification, frequencies: np.ndarray) -> tuple[float, float]:
    lowest = max(frequencies.min(), setup.modes[0].frequency_hz / 5 if setup.modes else 0)
    return lowest, max(frequencies.max(), 1.5 * lowest)


def _spectrum_and_poles(setup: pb.Identification, title: str) -> Picture:
    figure, axes = panels(bool(setup.singular_values_npy) + bool(setup.poles_npy), 1, 1.9, sharex=True)
    tables, parts = [from_npy(content) for content in (setup.singular_values_npy, setup.poles_npy) if content], []
    if setup.singular_values_npy:
        values = tables[0]
        for rank, curve in enumerate(values.T[1:]):
            axes[0].plot(
                values[:, 0],
                decibels(curve),
                DASHES[rank],
                color=(BLUE, GREY, GREY)[rank],
                linewidth=0.9,
                label=f"Singular value {rank + 1}",
            )
        top = decibels(values[:, 1]).max()
        axes[0].set(
            ylabel="Power (dB re 1 unit²/Hz)",
            ylim=(max(top - 80, np.quantile(decibels(values[:, -1]), 0.1) - 3), top + 4),
        )
        if setup.tones_hz:
            heights = np.interp(setup.tones_hz, values[:, 0], decibels(values[:, 1])) + 2
            axes[0].plot(setup.tones_hz, heights, "v", color=RED, markersize=4, label="Machine tone")
        parts.append("singular values of the spectral matrix")
    if setup.poles_npy:
        for stable, marker, colour, label in ((0, "+", GREY, "Other pole"), (1, "o", ORANGE, "Stable pole")):
            poles = tables[-1][tables[-1][:, 3] == stable]
            axes[-1].plot(
                poles[:, 0], poles[:, 2], marker, color=colour, markersize=2.2, markeredgewidth=0.5, label=label
            )
        axes[-1].set_ylabel("Model order")
        parts.append("stabilisation diagram")
    for panel in axes:
        drawing.frequency_axis(panel, *_band_hz(setup, tables[0][:, 0]), label=panel is axes[-1])
        drawing.mark_modes(panel, [mode.frequency_hz for mode in setup.modes], numbered=panel is axes[0])
    drawing.shared_legend(figure, 6)
    return picture(figure, f"{title}: {' and '.join(parts)}. Vertical lines mark the modes found.")


def _response(setup: pb.Identification, title: str) -> Picture:
    response = setup.response
    frequencies, values, coherence = map(
        from_npy, (response.frequencies_hz_npy, response.values_npy, response.coherence_npy)
    )
    row = int(np.argmax(np.sum(np.abs(values) ** 2 * coherence, axis=1)))
    figure = Figure(figsize=(drawing.WIDTH_IN, 3.6))
    grid = figure.add_gridspec(2, 2, width_ratios=(2.4, 1), height_ratios=(2.2, 1))
    size, agreement, circle = (figure.add_subplot(place) for place in (grid[0, 0], grid[1, 0], grid[:, 1]))
    size.plot(frequencies, decibels(np.abs(values[row]) ** 2), color=BLUE, linewidth=0.7, label="Measured")
    size.set(ylabel="Response over input (dB)", ylim=size.get_ylim())
    agreement.plot(frequencies, coherence[row], color=INK, linewidth=0.5)
    agreement.set(ylabel="Coherence (0 to 1)", ylim=(0, 1.05))
    near = np.ones(len(frequencies), bool)
    if setup.modes:
        first = setup.modes[0]
        distance = np.abs(frequencies - first.frequency_hz)
        near = distance <= max(
            5 * first.damping_ratio * first.frequency_hz, np.sort(distance)[min(14, len(distance) - 1)]
        )
        circle.set_title(f"Nyquist plot near {first.frequency_hz:.4g} Hz")
    circle.plot(values[row, near].real, values[row, near].imag, "o", color=BLUE, markersize=2.5)
    circle.set(xlabel="Real part (response/input)", ylabel="Imaginary part (response/input)")
    circle.set_aspect("equal", "datalim")
    if response.fitted_npy:
        fitted = from_npy(response.fitted_npy)[row]
        size.plot(frequencies, decibels(np.abs(fitted) ** 2), "--", color=ORANGE, linewidth=0.8, label="Fitted modes")
        circle.plot(fitted[near].real, fitted[near].imag, "--", color=ORANGE)
    for panel in (size, agreement):
        drawing.frequency_axis(panel, *_band_hz(setup, frequencies), label=panel is agreement)
        drawing.mark_modes(panel, [mode.frequency_hz for mode in setup.modes], numbered=panel is size)
    drawing.shared_legend(figure)
    return picture(
        figure, f"{title}: frequency response and coherence of {response.channels[row]}, the strongest channel."
    )


def _window_peaks(modes: list[pb.Mode], title: str) -> Picture:
    figure, axes = panels(len(modes), 3, 1.5)
    for panel, mode in zip(axes, modes, strict=True):
        times, peaks = from_npy(mode.window_peaks_npy).T
        panel.plot(times / 60, peaks, "o", color=BLUE, markersize=3)
        panel.axhline(mode.frequency_hz, color=INK, linewidth=0.7)
        panel.ticklabel_format(useOffset=False)
        variation = f", varying by {mode.window_variation:.2%}" if mode.HasField("window_variation") else ""
        panel.set(title=f"{mode.frequency_hz:.3f} Hz{variation}", xlabel="Time (min)", ylabel="Peak (Hz)")
    return picture(figure, f"{title}: the Fourier peak of each window, with their mean and coefficient of variation.")


def _spectral_ratio(ratio: pb.SpectralRatio) -> Picture:
    frequencies, mean, deviation = from_npy(ratio.curve_npy).T
    figure, (axes,) = panels(1, 1, 1.9)
    axes.fill_between(
        frequencies,
        mean / np.exp(deviation),
        mean * np.exp(deviation),
        color=GREY,
        alpha=0.35,
        linewidth=0,
        label="One standard deviation",
    )
    axes.plot(frequencies, mean, color=BLUE, label=f"Mean of {ratio.windows} windows")
    if ratio.HasField("peak_hz"):
        axes.plot(
            ratio.peak_hz,
            ratio.peak_ratio,
            "v",
            color=RED,
            label=f"Peak of {ratio.peak_ratio:.1f} at {ratio.peak_hz:.2f} Hz",
        )
    axes.set(ylabel="Horizontal over vertical (ratio)", ylim=(0, None))
    drawing.frequency_axis(axes, frequencies[0], frequencies[-1])
    axes.legend()
    unclear = "" if ratio.HasField("peak_hz") else " No peak is clear."
    return picture(figure, f"Horizontal-to-vertical ratio of {', '.join(ratio.channels)}.{unclear}")


def setups_compared(modes: pb.Modes) -> Picture:
    figure, (axes,) = panels(1, 1, 2.0)
    merged = np.array([mode.frequency_hz for mode in modes.modes])
    for index, setup in enumerate(modes.setups):
        own = np.array([mode.frequency_hz for mode in setup.modes])
        nearest = np.abs(np.log(own[:, None] / merged)).argmin(axis=1) if len(own) else np.zeros(0, int)
        errors, near = (
            196 * np.array([mode.frequency_std_hz for mode in setup.modes]) / own,
            np.abs(own / merged[nearest] - 1) < 0.05,
        )
        place = nearest + 1 + 0.6 * (index + 0.5) / len(modes.setups) - 0.3
        style: dict[str, Any] = {
            "marker": "osD^v"[index % 5],
            "color": COLOURS[index % 6],
            "markersize": 3,
            "linestyle": "",
            "elinewidth": 0.6,
        }
        axes.errorbar(
            place[near],
            100 * (own / merged[nearest] - 1)[near],
            errors[near],
            label=f"Setup {short(setup.name)}",
            **style,
        )
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(xlabel="Mode (number)", ylabel="Off the merged (%)", xticks=np.arange(len(merged)) + 1)
    drawing.shared_legend(figure, 5)
    return picture(figure, "Each setup's frequencies against the merged ones, with their 95 % intervals.")


def channel_health(inspection: pb.Inspection) -> Figure:
    """Each channel's range over time, with its faults hatched."""
    channels = inspection.channels[:_MOST_CHANNELS_DRAWN]
    figure, axes = panels(len(channels), 1, 0.95, sharex=True)
    figure.set_figheight(figure.get_figheight() + 0.6)
    for panel, channel in zip(axes, channels, strict=True):
        times, low, high = from_npy(channel.outline_npy).T
        panel.fill_between(times, low, high, color=BLUE, linewidth=0.5)
        panel.set_title(short(channel.name, 60), loc="left", pad=2)
        panel.set_ylabel(short(channel.unit, 10) if channel.unit and channel.gain == 1 else "As stored")
        _hatch_faults(panel, channel.faults)
    axes[-1].set_xlabel(
        "Time (s)" if any(channel.HasField("sample_rate_hz") for channel in channels) else "Sample (number)"
    )
    drawing.shared_legend(figure, 6)
    return figure


def _hatch_faults(axes: Axes, faults: Sequence[pb.Fault]) -> None:
    for (kind, hatch), colour in zip(_HATCHES.items(), (INK, GREY, RED, "#7b3294", ORANGE, "#1b7837"), strict=True):
        if spans := [(f.start_s, f.end_s - f.start_s) for f in faults if short_name(pb.FaultKind, f.kind) == kind]:
            style = {"facecolor": "none", "edgecolor": colour, "linewidth": 0.5, "hatch": hatch}
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), label=kind.capitalize(), **style)  # type: ignore[arg-type]
