"""The channels of a forced test: which drive the structure, and which respond."""

import numpy as np

from brusio.arrays import Integers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.signals.recording import Recording
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION


def input_rows(recording: Recording) -> list[int]:
    """The rows of the force or of the ground. A recording with none, or with a dead one, is refused."""
    rows = [row for row, channel in enumerate(recording.channels) if channel.is_input]
    if not rows:
        raise InputError("this kind of test needs its input: name the channel of the force or of the ground")
    for row in rows:
        if not _ever_moves(recording, row):
            raise InputError(f"the input channel {recording.channels[row].name} is dead")
    return rows


def output_rows(recording: Recording) -> tuple[list[int], list[Notice]]:
    """The rows of the response, and a warning for each channel that is left out.

    Forced tests are loud and quiet by turns, so only a channel that never moves is left out.
    """
    rows = []
    notices = []
    for row, channel in enumerate(recording.channels):
        if channel.is_input:
            continue
        if _ever_moves(recording, row):
            rows.append(row)
        else:
            notices.append(warning("dead_channel.forced_test", channel=channel.name))
    if not rows:
        raise InputError("there is no channel of response beside the input")
    return rows, notices


def derivative_orders(recording: Recording, rows: list[int]) -> Integers:
    """For each row, how often it must be differentiated to give acceleration. It is 0 for what is not a motion."""
    return np.array([DERIVATIVES_TO_ACCELERATION.get(recording.channels[row].quantity, 0) for row in rows])


def _ever_moves(recording: Recording, row: int) -> bool:
    return bool(np.nanmax(np.abs(recording.samples[row]), initial=0) > 0)
