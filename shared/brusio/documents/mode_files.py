"""Modes as files for other programs: CSV, and the universal file's datasets 15 and 55."""

import csv
import io
import tempfile
from pathlib import Path

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import optional, short_name

_FIGURES = ("frequency_hz", "frequency_std_hz", "damping_ratio", "damping_std", "phase_collinearity")


def modes_as_csv(modes: pb.Modes) -> bytes:
    """A row for each mode, with a column for each channel of its shape. What is unknown is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    # The prefix also keeps a spreadsheet from taking a channel's name for a formula.
    writer.writerow(["mode", *_FIGURES, "kind", *(f"shape {name}" for name in modes.channels)])
    for number, mode in enumerate(modes.modes, 1):
        figures = [mode.frequency_hz, *(optional(mode, name) for name in _FIGURES[1:4]), mode.phase_collinearity]
        writer.writerow([number, *figures, short_name(pb.ModeKind, mode.kind), *map(mode.shape.get, modes.channels)])
    return text.getvalue().encode("utf-8-sig")


def modes_as_uff(modes: pb.Modes) -> bytes:
    """A node for each point with sensors. Without a survey, each channel is a node on a line, moving along x."""
    import pyuff

    nodes: dict[tuple[float, float, float], list[tuple[str, list[float]]]] = {}
    for sensor in modes.sensors:
        along = [sensor.direction.x, sensor.direction.y, float(not (sensor.direction.x or sensor.direction.y))]
        nodes.setdefault((sensor.at_m.x, sensor.at_m.y, sensor.level_m), []).append((sensor.name, along))
    nodes = nodes or {(0.0, 0.0, float(index)): [(name, [1.0, 0.0, 0.0])] for index, name in enumerate(modes.channels)}
    numbers, zeros = np.arange(1, len(nodes) + 1), [0] * len(nodes)
    x, y, z = np.reshape(list(nodes), (-1, 3)).T
    datasets = [
        {"type": 15, "node_nums": numbers, "def_cs": zeros, "disp_cs": zeros, "color": zeros, "x": x, "y": y, "z": z}
    ]
    for number, mode in enumerate(modes.modes, 1):
        motion = np.array([_motion(mode, channels) for channels in nodes.values()])
        # A structural model's normal mode, as three real translations at each node.
        kind = {"type": 55, "model_type": 1, "analysis_type": 2, "data_ch": 2, "spec_data_type": 8, "data_type": 2}
        datasets.append(
            kind
            | {"id1": f"Mode {number}", "n_data_per_node": 3, "load_case": 1, "mode_n": number, "node_nums": numbers}
            | {"freq": mode.frequency_hz, "modal_m": 0.0, "modal_damp_vis": mode.damping_ratio, "modal_damp_his": 0.0}
            | dict(zip(("r1", "r2", "r3"), motion.T, strict=True))
        )
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        path = Path(scratch) / "modes.uff"
        pyuff.UFF(str(path)).write_sets(datasets, "overwrite")
        return path.read_bytes()


def _motion(mode: pb.Mode, channels: list[tuple[str, list[float]]]) -> np.ndarray:
    """The smallest motion of a point that gives its channels' readings: zero along what was not measured."""
    seen = [(along, mode.shape[name]) for name, along in channels if name in mode.shape]
    if not seen:
        return np.zeros(3)
    return np.asarray(
        np.linalg.lstsq(np.array([along for along, _ in seen]), np.array([value for _, value in seen]), rcond=1e-3)[0]
    )
