"""Figures of the response to each earthquake."""

import numpy as np
from matplotlib.axes import Axes

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import from_npy, optional
from brusio.report import drawing
from brusio.report.drawing import BLUE, INK, ORANGE, RED, Picture, panels, picture


def of_action(result: pb.ActionResult, periods_s: Floats, levels_m: Floats) -> Picture:
    """`periods_s` are the ambient periods of the modes that count."""
    figure, (spectrum, drift) = panels(2, 2, 2.5, width_ratios=(1.4, 1))
    periods, accelerations = from_npy(result.spectrum_npy).T
    spectrum.plot(periods, accelerations, color=INK, label="Elastic spectrum")
    shifted = periods_s / (result.frequency_ratio or np.nan)
    for values, marker, colour, face, label in (
        (periods_s, "o", BLUE, "white", "Periods as measured"),
        (shifted, "D", ORANGE, ORANGE, "Periods after the shift"),
    ):
        heights = np.interp(values, periods, accelerations)
        spectrum.plot(
            values,
            heights,
            marker,
            color=colour,
            markerfacecolor=face,
            markersize=7 if marker == "o" else 4,
            label=label,
        )
    longest = min(periods[-1], max(1.0, 2 * float(np.nanmax([*shifted, *periods_s, 0]))))
    spectrum.set(
        xlabel="Period (s)", ylabel="Pseudo-acceleration (g)", xlim=(0, longest), ylim=(0, 1.12 * accelerations.max())
    )
    _drifts(drift, result, levels_m)
    drawing.shared_legend(figure, 3)
    return picture(
        figure,
        f"{result.action}: the spectrum with the periods before and after the shift, and the drift up the height.",
    )


def _drifts(axes: Axes, result: pb.ActionResult, levels_m: Floats) -> None:
    for axis, colour, dashes in (("x", BLUE, "-"), ("y", ORANGE, "--")):
        drifts = [optional(storey, f"drift_{axis}") for storey in result.storeys]
        if drifts and None not in drifts:
            unsure = " (cannot tell)" if getattr(result, f"verdict_{axis}") == pb.VERDICT_CANNOT_TELL else ""
            heights = np.repeat(np.append(0, levels_m), 2)[1:-1]
            axes.plot(
                100 * np.repeat(drifts, 2),
                heights,
                dashes,
                color=colour,
                linewidth=1.5,
                label=f"Drift along {axis}{unsure}",
            )
    axes.axvline(100 * result.drift_limit, color=RED, linestyle=":", linewidth=1.6, label="Drift limit")
    widest = 115 * max(result.drift_limit, result.max_interstorey_drift)
    axes.set(xlabel="Interstorey drift (%)", ylabel="Height (m)", xlim=(0, widest), ylim=(0, levels_m[-1]))
