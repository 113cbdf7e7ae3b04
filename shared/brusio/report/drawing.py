"""What all figures share: one style, and the way from a figure to an image in the page."""

import base64
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from brusio.arrays import Floats, Numbers

WIDTH_IN = 7.2
INK, BLUE, ORANGE, GREEN, RED, GREY = "#1a1a1a", "#0b5fa5", "#c75b00", "#1b7837", "#b2182b", "#9a9a9a"
COLOURS = (BLUE, ORANGE, GREEN, "#7b3294", INK, RED)
DASHES = ("-", "--", ":", "-.")
_STYLE: Any = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "figure.constrained_layout.use": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "brusio",
    # Users' names are text, whatever dollar signs they hold.
    "text.parse_math": False,
}
# Matplotlib's settings are global, and services draw on several threads.
_LOCK = threading.RLock()


@dataclass(frozen=True)
class Picture:
    """`source` is a data address, so the page needs no other file."""

    source: str
    caption: str


@contextmanager
def styled() -> Iterator[None]:
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, columns: int, row_height_in: float, **options: Any) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH_IN, rows * row_height_in + 0.3))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def picture(figure: Figure, caption: str) -> Picture:
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return Picture(f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}", caption)


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend under all the panels, with each label once."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def decibels(power: Numbers) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-40)))


def frequency_axis(axes: Axes, lowest_hz: float, highest_hz: float, label: bool = True) -> None:
    axes.set(xscale="log", xlim=(lowest_hz, highest_hz), xlabel="Frequency (Hz)" if label else "")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest_hz > 5 * lowest_hz else (1, 1.5, 2, 3, 4, 5, 7)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def mark_modes(axes: Axes, frequencies_hz: list[float], numbered: bool = True) -> None:
    last = 0.0
    for number, frequency in enumerate(frequencies_hz, 1):
        axes.axvline(frequency, color=GREY, linewidth=0.5, zorder=0)
        if numbered and frequency > 1.07 * last:
            axes.annotate(
                str(number), (frequency, 1), xycoords=("data", "axes fraction"), ha="center", va="bottom", fontsize=7.5
            )
            last = frequency


def short(name: str, most: int = 32) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"
