"""Figures of a campaign: frequency against drift, the control chart, fragility, and SMAV against the runs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from brusio.api import v1 as pb
from brusio.damage.chart import Lognormal, Ordinal, decay_features
from brusio.damage.curves import FrequencyCurve
from brusio.documents.analyses import columns
from brusio.documents.messages import optional
from brusio.report import drawing
from brusio.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, Picture, panels, picture

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def of_chart(chart: pb.ControlChart) -> list[Picture]:
    pictures = [_frequency_curves(chart)]
    if any(one.HasField("decay_threshold") for one in chart.grades):
        pictures.append(_control_chart(chart))
    return [*pictures, _against_intensity(chart)]


def _logarithmic(axes: Axes, *names: str) -> None:
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        getattr(axes, f"{name}axis").set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        getattr(axes, f"{name}axis").set_minor_formatter(
            FuncFormatter(lambda value, _: f"{value:g}" * (f"{value:e}"[0] == "3"))
        )


def _frequency_curves(chart: pb.ControlChart) -> Picture:
    figure, axes = panels(4, 2, 1.8, sharey=True)
    runs = [run for run in chart.runs if run.ending == pb.ENDING_COMPLETED]
    for index, panel in enumerate(axes):
        axis, during = "xy"[index % 2], index < 2
        drifts, values = columns(runs, f"roof_drift_{axis}", f"{'frequency_ratio' if during else 'decay'}_{axis}").T
        panel.plot(
            100 * drifts, values if during else 1 - values, ".", color=GREY, markersize=2.5, label="Run that completed"
        )
        for one in (one for one in (chart.shift_curves if during else chart.decay_curves) if one.name == axis):
            grid = np.geomspace(max(drifts.min(), 1e-7), max(drifts.max(), 1e-6), 80)
            panel.plot(
                100 * grid,
                FrequencyCurve(one.c1, one.c2, one.onset_drift).ratio(grid),
                color=BLUE,
                linewidth=1.5,
                label="Fitted curve",
            )
        if np.any(drifts > 0):
            _logarithmic(panel, "x")
        panel.set(
            title=f"{'During' if during else 'After'} the earthquake, along {axis}",
            xlabel="Roof drift (%)",
            ylabel="Frequency (ratio)",
            ylim=(-0.03, 1.1),
        )
    drawing.shared_legend(figure)
    return picture(
        figure,
        "The lowest frequency during each earthquake, and the frequency after it. A mode that was lost is at zero.",
    )


def _control_chart(chart: pb.ControlChart) -> Picture:
    figure, axes = panels(4, 2, 1.8, sharey=True)
    decays = np.linspace(0, 1, 201)
    regression = Ordinal(
        np.array(chart.decay_weights), np.array([optional(one, "decay_threshold") for one in chart.grades], float)
    )
    curves = [
        [
            (c := optional(one, f"decay_{axis}")) and Lognormal(c.median, c.log_std).probability(decays)
            for one in chart.grades
        ]
        for axis in "xy"
    ]
    curves += [list(regression.reached(decay_features(np.outer(decays, share))).T) for share in ((1, 1), (0, 1))]
    titles = "Log-normal, along x", "Log-normal, along y", "Ordinal, both directions alike", "Ordinal, along y alone"
    for panel, title, each in zip(axes, titles, curves, strict=True):
        for number, curve in enumerate(each):
            if curve is not None and np.isfinite(curve).all():
                panel.plot(
                    100 * decays,
                    100 * curve,
                    linestyle=_DASHES[number],
                    color=COLOURS[number],
                    label=f"Grade {number + 1}",
                )
        panel.set(title=title, xlabel="Frequency decay (%)", ylabel="Reached (%)", xlim=(0, 100))
    drawing.shared_legend(figure, 5)
    return picture(
        figure,
        "The control chart in its two forms: the chance of each grade or worse. A grade with no curve is unknown.",
    )


def _against_intensity(chart: pb.ControlChart) -> Picture:
    figure, (fragility, drift) = panels(2, 2, 2.4)
    intensities, drifts = [run.intensity_g for run in chart.runs], columns(chart.runs, "max_interstorey_drift")[:, 0]
    grid = np.linspace(0, max(run.intensity_g for run in chart.runs), 150)
    for number, one in enumerate(chart.grades):
        if one.HasField("fragility"):
            reached = Lognormal(one.fragility.median, one.fragility.log_std).probability(grid)
            fragility.plot(
                grid, 100 * reached, linestyle=_DASHES[number], color=COLOURS[number], label=f"Grade {one.grade}"
            )
    label = f"Spectral acceleration at {chart.period_s:.2f} s (g)"
    fragility.set(xlabel=label, ylabel="Reached (%)", xlim=(0, grid[-1]))
    drift.plot(intensities, 100 * drifts, ".", color=GREY, markersize=2.5, label="Run")
    for field, style, colour, name in (
        ("mean_interstorey_drift", "o-", INK, "Mean of the runs"),
        ("smav_interstorey_drift", "s--", ORANGE, "SMAV"),
    ):
        drift.plot(
            [s.intensity_g for s in chart.stripes],
            [100 * getattr(s, field) or np.nan for s in chart.stripes],
            style,
            color=colour,
            markersize=3,
            label=name,
        )
    if np.any(drifts > 0):
        _logarithmic(drift, "x", "y")
    drift.set(xlabel=label, ylabel="Interstorey drift (%)")
    drawing.shared_legend(figure)
    return picture(figure, "Fragility curves, and SMAV's drift against that of the nonlinear runs.")
