"""The process that keeps a workspace's NATS server alive for exactly as long as some command uses it.

Each command holds a lock of its own, which the system releases however the command ends. When none is held, the
keeper stops the server. It is run as a script, and imports nothing of Brusio so as to start at once.
"""

import ctypes
import signal
import subprocess
import sys
import time
from pathlib import Path

from filelock import FileLock, Timeout

_POLL_S = 0.03
_PR_SET_PDEATHSIG = 1


def is_held(path: Path) -> bool:
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


def has_users(folder: Path) -> bool:
    """Call it with the door locked. The locks of commands that were killed are cleared away."""
    for path in folder.glob("user-*.lock"):
        if is_held(path):
            return True
        path.unlink(missing_ok=True)
    return False


def _die_with_parent() -> None:
    """Only Linux can end the server when the keeper itself is killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def main(folder: Path, command: list[str]) -> None:
    with FileLock(folder / "keeper.lock") as alive, (folder / "nats.log").open("wb") as log:
        tie = _die_with_parent if sys.platform == "linux" else None
        server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, preexec_fn=tie)
        while server.poll() is None:
            time.sleep(_POLL_S)
            try:
                with FileLock(folder / "door.lock", timeout=0):
                    if not has_users(folder):
                        _stop(server)
                        alive.release()
            except Timeout:
                continue


def _stop(server: "subprocess.Popen[bytes]") -> None:
    server.terminate()
    try:
        server.wait(10)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
