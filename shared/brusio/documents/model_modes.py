"""The modes of a model as messages. Those that were measured are in `measured_modes`."""

from brusio.api import v1 as pb
from brusio.structures.vibration import FrameModes

_MOST_MODES = 10
# A mass ratio that is zero but for rounding is stored as zero.
_DECIMALS = 12


def mode_messages(modes: FrameModes) -> list[pb.ModelMode]:
    """The lowest ten modes, each with its frequency and its shares of the mass along x and y."""
    messages = []
    for frequency_hz, (ratio_x, ratio_y) in zip(modes.frequencies_hz, modes.mass_ratios, strict=True):
        message = pb.ModelMode(
            frequency_hz=frequency_hz,
            mass_ratio_x=round(ratio_x, _DECIMALS),
            mass_ratio_y=round(ratio_y, _DECIMALS),
        )
        messages.append(message)
    return messages[:_MOST_MODES]
