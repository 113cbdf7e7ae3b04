"""The settings of a monitor. Their defaults are this project's own choices, and docs/monitoring.md lists them."""

from dataclasses import dataclass

DEFAULT_TRIGGER_G = 0.01
"""An earthquake is this acceleration, unless the building's monitor gives another."""

SLACK_S = 0.05
"""Times within this long of each other are the same, since a packet seldom ends exactly where a window does."""


@dataclass(frozen=True)
class Durations:
    """The lengths of time that one building's monitor sets, in whole seconds.

    Modes are identified in each `window_s` of data, and in the `after_s` of quiet data that follow an earthquake.
    A channel is silent when nothing has come from it for `silence_s`.
    """

    window_s: int = 1800
    after_s: int = 300
    silence_s: int = 600
