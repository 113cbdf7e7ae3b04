"""Figures of how the building, its floors and its walls move."""

import numpy as np
from matplotlib.axes import Axes

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.diaphragm.stiffness import identified_floor
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import from_npy, short_name
from brusio.documents.surveys import points_of
from brusio.report import drawing
from brusio.report.drawing import BLUE, COLOURS, DASHES, GREY, INK, ORANGE, Picture, decibels, panels, picture, short
from brusio.smav.expansion import Layout, expand
from brusio.survey import Survey

MOST_DRAWN = 9
_FLOOR_CURVES = ("Translation over span", "Rotation θ", "Shear Γ", "Strain Exx", "Strain Eyy", "Residual over span")


def _title(number: int, mode: pb.Mode) -> str:
    kind = short_name(pb.ModeKind, mode.kind).replace("_", " ")
    return f"{number}: {mode.frequency_hz:.4g} Hz{f', {kind}' if kind else ''}"


def _outline(axes: Axes, corners: Floats, **style: object) -> None:
    axes.plot(*np.vstack([corners, corners[:1]]).T, **style)  # type: ignore[arg-type]


def on_plan(survey: Survey, modes: pb.Modes) -> Picture:
    layout, shown = Layout(survey), modes.modes[:MOST_DRAWN]
    level = max((s.storey for s in survey.sensors if not s.is_vertical), default=0) or len(survey.storeys)
    corners, rows = survey.storeys[level - 1].corners_m, survey.horizontal_on(level)
    (length, width), reach = np.ptp(corners, axis=0), 0.13 * float(np.ptp(corners, axis=0).max())
    figure, axes = panels(
        len(shown), 3, float(np.clip(1.9 * (width + 3 * reach) / (length + 3 * reach) + 0.7, 1.3, 2.6))
    )
    for number, (panel, message) in enumerate(zip(axes, shown, strict=True), 1):
        shape = mode_of(message, modes.channels).shape
        motion, parts = expand(layout, shape).motion, range(layout.first[level - 1], layout.first[level])
        moved = [layout.displacement(motion, np.full(len(o := layout.polygons[p].outline_m), p), o) for p in parts]
        scale = reach / max(np.abs(np.vstack(moved)).max(), np.nan_to_num(np.abs(shape[rows])).max(initial=0), 0.2)
        for part, shift in zip(parts, moved, strict=True):
            _outline(panel, layout.polygons[part].outline_m, color=GREY, linestyle="--", linewidth=0.7, label="At rest")
            _outline(
                panel, layout.polygons[part].outline_m + scale * shift, color=BLUE, label="Rigid polygons, as fitted"
            )
        for row in (row for row in rows if not np.isnan(shape[row])):
            at, along = np.array(survey.sensors[row].position_m), np.array(survey.sensors[row].direction)
            panel.plot(*at, "o", color=ORANGE, markersize=2.5, label="Sensor, and what it read")
            arrow = {"arrowstyle": "-|>,head_length=0.3,head_width=0.15", "color": ORANGE, "shrinkA": 0, "shrinkB": 0}
            if abs(scale * shape[row]) > 0.1 * reach:
                panel.annotate("", tuple(at + scale * shape[row] * along), tuple(at), arrowprops=arrow)
        low, high = corners.min(axis=0) - 1.3 * reach, corners.max(axis=0) + 1.3 * reach
        panel.set(
            title=_title(number, message),
            xlabel="x (m)",
            ylabel="y (m)",
            xlim=(low[0], high[0]),
            ylim=(low[1], high[1]),
            aspect=1,
        )
    drawing.shared_legend(figure)
    return picture(
        figure, f"Mode shapes on the plan of floor {level}, the highest that was measured. The scale is arbitrary."
    )


def up_the_height(survey: Survey, modes: pb.Modes) -> Picture:
    layout, shown = Layout(survey), modes.modes[:6]
    figure, axes = panels(len(shown), 6, 2.0, sharey=True)
    levels, measured = np.append(0, survey.levels_m), sorted({sensor.storey for sensor in survey.sensors} - {0})
    for number, (panel, message) in enumerate(zip(axes, shown, strict=True), 1):
        expansion = expand(layout, mode_of(message, modes.channels).shape)
        weighted = expansion.motion * np.sqrt(layout.masses * layout.masses[:, :1])
        floors = np.add.reduceat(weighted, layout.first[:-1]) / np.add.reduceat(layout.masses[:, :1], layout.first[:-1])
        for index in np.flatnonzero(expansion.known.any(axis=0)):
            curve = np.append(0, floors[:, index]) / (np.abs(floors).max() or 1)
            label = ("Along x", "Along y", "Rotation × radius of gyration")[index]
            panel.plot(
                curve,
                levels,
                DASHES[index],
                color=COLOURS[index],
                marker="os^"[index],
                markersize=3,
                markevery=measured,
                label=label,
            )
        panel.axvline(0, color=GREY, linewidth=0.5)
        panel.set(title=f"{number}: {message.frequency_hz:.4g} Hz", xlabel="Shape (relative)", xlim=(-1.15, 1.15))
    axes[0].set_ylabel("Height (m)")
    drawing.shared_legend(figure)
    return picture(figure, "Mode shapes up the height. Markers are on the floors that were measured.")


def by_channel(modes: pb.Modes) -> Picture:
    shown, names = modes.modes[:MOST_DRAWN], list(modes.channels)
    figure, axes = panels(len(shown), 3, 0.9 + 0.12 * min(len(names), 30), sharey=True)
    for number, (panel, mode) in enumerate(zip(axes, shown, strict=True), 1):
        panel.barh(np.arange(len(names)), [mode.shape.get(name, np.nan) for name in names], color=BLUE)
        panel.set(
            title=_title(number, mode), xlabel="Shape (relative)", xlim=(-1.05, 1.05), ylim=(len(names) - 0.4, -0.6)
        )
        step = 1 + len(names) // 31
        panel.set_yticks(np.arange(len(names))[::step], [short(name, 18) for name in names[::step]], fontsize=7)
    return picture(figure, "Mode shapes, by channel.")


def floor_spectra(modes: pb.Modes) -> Picture:
    floors = [floor for floor in modes.floors if floor.spectra_npy][-6:]
    figure, axes = panels(len(floors), 1, 1.8, sharex=True)
    for panel, floor in zip(axes, floors, strict=True):
        frequencies, *curves = from_npy(floor.spectra_npy).T
        for index, (label, curve) in enumerate(zip(_FLOOR_CURVES, curves, strict=True)):
            if not np.isnan(curve).all():
                panel.plot(
                    frequencies,
                    decibels(curve),
                    DASHES[index % 4],
                    color=COLOURS[index],
                    linewidth=0.9 if index < 3 else 0.6,
                    label=label,
                )
        lowest = max(frequencies[0], modes.modes[0].frequency_hz / 3 if modes.modes else 0)
        drawing.frequency_axis(panel, lowest, max(frequencies[-1], 2 * lowest), label=panel is axes[-1])
        drawing.mark_modes(panel, [mode.frequency_hz for mode in modes.modes], numbered=panel is axes[0])
        panel.set_ylabel(f"Floor {floor.storey}: power\n(dB re 1 (unit/m)²/Hz)")
    drawing.shared_legend(figure, 3)
    return picture(
        figure,
        "Spectra of each floor's rigid motion and of its strains. Shear 20 dB below the rigid motion reads as rigid.",
    )


def floor_model(stiffness: pb.FloorStiffness) -> Picture:
    along_x, along_y, torsion, shear = stiffness.frequencies_hz
    model = identified_floor(
        stiffness.length_m, stiffness.width_m, stiffness.mass_kg, (0, 0, 0, 0), (along_x, along_y, torsion, shear)
    )
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * [stiffness.length_m / 2, stiffness.width_m / 2]
    figure, axes = panels(4, 4, 1.4, sharex=True, sharey=True)
    for panel, frequency, shape in zip(axes, *model.modes(), strict=True):
        moved = model.displacement(corners) @ shape
        _outline(panel, corners, color=GREY, linestyle="--", linewidth=0.7)
        _outline(panel, corners + 0.25 * corners.max() * moved / np.abs(moved).max(), color=BLUE)
        panel.set(title=f"{frequency:.4g} Hz", xlabel="x (m)", aspect=1)
    axes[0].set_ylabel("y (m)")
    return picture(
        figure,
        "The modes of the four-coordinate floor model that was fitted, to first order, to the measured frequencies.",
    )


def wall_shapes(test: pb.WallTest, wall: pb.WallModes) -> Picture:
    from brusio.modal.wall import wall_surface

    shown, points = wall.modes[:12], points_of(point.at_m for point in test.points)
    figure, axes = panels(len(shown), 4, 1.8)
    for panel, found in zip(axes, shown, strict=True):
        shape = np.array([found.mode.shape[str(number)] for number in range(1, len(points) + 1)])
        surface = wall_surface(shape, points, test.width_m, test.height_m)
        grid = np.linspace(0, test.width_m, len(surface)), np.linspace(0, test.height_m, len(surface))
        levels = np.linspace(-1.1, 1.1, 12) * np.abs(surface).max()
        panel.contourf(*grid, surface, levels, cmap="RdBu_r", alpha=0.7)
        panel.contour(*grid, surface, levels, colors=INK, linewidths=0.4)
        panel.plot(*points.T, "+", color=INK, markersize=3, markeredgewidth=0.5)
        waves = f"({found.half_waves_along}, {found.half_waves_up}) " if found.half_waves_along else ""
        panel.set(title=f"{waves}{found.mode.frequency_hz:.4g} Hz", xlabel="Along (m)", ylabel="Up (m)", aspect=1)
    return picture(
        figure,
        f"Wall {wall.name}: modes, named by their half-waves. "
        "Dashed contours move the other way; crosses are the points struck.",
    )
