from .acquisition import Preparation, acquire, from_array
from .channels import ChannelChoice
from .inspection import ChannelSummary, Inspection, inspect
from .recording import Channel, Fault, FaultKind, Recording
from .simulation import simulate_ambient
from .trace import Calibration, Clock, Trace
from .units import Quantity, Unit, parse_unit

__all__ = [
    "Calibration",
    "Channel",
    "ChannelChoice",
    "ChannelSummary",
    "Clock",
    "Fault",
    "FaultKind",
    "Inspection",
    "Preparation",
    "Quantity",
    "Recording",
    "Trace",
    "Unit",
    "acquire",
    "from_array",
    "inspect",
    "parse_unit",
    "simulate_ambient",
]
