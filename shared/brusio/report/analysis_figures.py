"""Figures of any model's analyses: its calibration, its pushovers and one time history."""

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import from_npy
from brusio.report import drawing
from brusio.report.drawing import BLUE, GREY, INK, ORANGE, RED, Picture, panels, picture


def macs(calibration: pb.Calibration) -> Picture:
    figure, axes = panels(2, 2, 0.9 + 0.22 * len(calibration.pairs), sharey=True)
    for panel, title, content in zip(
        axes, ("Before", "After"), (calibration.mac_before_npy, calibration.mac_after_npy), strict=True
    ):
        values = from_npy(content)[:, :10]
        panel.pcolormesh(
            np.arange(values.shape[1] + 1) + 0.5,
            np.arange(len(values) + 1) - 0.5,
            values,
            cmap="Blues",
            vmin=0,
            vmax=1.6,
        )
        for row, column in zip(*np.nonzero(values >= 0.2), strict=True):
            panel.text(column + 1, row, f"{values[row, column]:.2f}", ha="center", va="center", fontsize=6.5)
        panel.set(
            title=title,
            xlabel="Mode of the model (number)",
            xticks=np.arange(values.shape[1]) + 1,
            ylim=(len(values) - 0.5, -0.5),
        )
    axes[0].set_yticks(range(len(calibration.pairs)), [f"{pair.measured_hz:.2f}" for pair in calibration.pairs])
    axes[0].set_ylabel("Measured (Hz)")
    return picture(figure, "MAC between the measured modes and the model's, before and after calibration.")


def capacity_curves(capacity: pb.Capacity) -> Picture:
    figure, axes = panels(4, 2, 1.9, sharey="row")
    for panel, direction in zip(axes, ("+x", "-x", "+y", "-y"), strict=True):
        own = [one for one in capacity.analyses if one.direction == direction]
        for one in own:
            roof, shear = from_npy(one.curve_npy).T
            style = ("-", BLUE) if one.pattern == "uniform" else ("--", ORANGE)
            panel.plot(
                1000 * roof,
                shear / 1000,
                style[0],
                color=style[1],
                linewidth=0.7,
                label=f"{one.pattern.capitalize()} forces",
            )
        if known := [one for one in own if one.HasField("near_collapse_pga_g")]:
            least = min(known, key=lambda one: one.near_collapse_pga_g)
            roof, shear = (
                1000 * np.array([0, least.yield_roof_m, least.near_collapse_roof_m]),
                np.array([0, 1, 1]) * least.yield_base_shear_kn,
            )
            panel.plot(
                roof,
                shear,
                ":o",
                color=INK,
                linewidth=1.6,
                markersize=3,
                markevery=[2],
                label="Bilinear fit of the weakest, to near collapse",
            )
        title = f"{direction}: {least.near_collapse_pga_g:.3f} g" if known else direction
        panel.set(title=title, xlabel="Roof displacement (mm)", ylabel="Base shear (kN)", xlim=(0, None))
    for panel in axes:
        panel.set_ylim(bottom=0)
    drawing.shared_legend(figure, 3)
    return picture(
        figure, "Capacity curves, each at three eccentricities, with the ground acceleration at near collapse."
    )


def sensitivity(capacity: pb.Capacity) -> Picture:
    variants = capacity.sensitivity
    figure, axes = panels(2, 2, 2.3, sharey=True)
    for panel, field, label in zip(
        axes,
        ("period_{}_s", "near_collapse_pga_{}_g"),
        ("First period (s)", "Ground acceleration at near collapse (g)"),
        strict=True,
    ):
        for side, marker, colour in (("before", "o", GREY), ("after", "D", BLUE)):
            values = np.array([getattr(v, field.format(side)) or np.nan for v in variants])
            if np.isfinite(values).any():
                panel.axvspan(np.nanmin(values), np.nanmax(values), color=colour, alpha=0.15, linewidth=0)
                panel.plot(
                    values,
                    range(len(values)),
                    marker,
                    color=colour,
                    markersize=4,
                    label=f"{side.capitalize()} calibration",
                )
        panel.set(xlabel=label, ylim=(len(variants) - 0.5, -0.5))
    axes[0].set_yticks(range(len(variants)), [variant.name for variant in variants])
    drawing.shared_legend(figure)
    return picture(figure, "What the survey leaves open, varied one thing at a time. The bands are the ranges.")


def history(run: pb.Run) -> Picture:
    times, *rows = from_npy(run.history_npy).T
    figure, axes = panels(2, 1, 1.4, sharex=True)
    for panel, pair, scale, label in zip(
        axes, (rows[:2], rows[2:]), (1 / 9.81, 1000), ("Ground (g)", "Roof (mm)"), strict=True
    ):
        for row, axis, colour, dashes in zip(pair, "xy", (BLUE, ORANGE), ("-", "--"), strict=True):
            panel.plot(times, scale * row, dashes, color=colour, linewidth=0.6, label=f"Along {axis}")
        if run.ending != pb.ENDING_COMPLETED and len(times):
            panel.axvline(times[-1], color=RED, label="The run ends")
        panel.set_ylabel(label)
    axes[-1].set_xlabel("Time (s)")
    drawing.shared_legend(figure)
    return picture(figure, f"{run.record}: the ground's acceleration, and the roof's displacement relative to it.")
