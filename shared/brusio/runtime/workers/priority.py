"""Giving way to the other processes of a machine."""

import ctypes
import os
import sys
from functools import cache

# Half way from the usual priority of Linux and macOS to their lowest, and the default of their command `nice`.
_NICENESS = 10
# From the Windows API: BELOW_NORMAL_PRIORITY_CLASS, and the handle by which any process names itself.
_BELOW_NORMAL = 0x4000
_THIS_PROCESS = -1


@cache
def lower_priority() -> None:
    """Lower this process's priority for good. Only the first call counts, since niceness would add up."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(_THIS_PROCESS), _BELOW_NORMAL)
    else:
        os.nice(_NICENESS)
