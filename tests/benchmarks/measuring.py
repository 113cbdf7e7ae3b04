"""Running one measurement in a fresh process, on one core, so that its time and peak memory are its own."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEER = os.environ.get("BRUSIO_PEER_PYTHON") or ROOT / ".venv" / "peer" / "bin" / "python"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1") | {"MPLBACKEND": "agg"}


def measured(module, function, *arguments, python=sys.executable):
    """What the function returns, with the process's `peak_mb`."""
    code = (
        f"import json; from tests.benchmarks import measuring, {module} as m; "
        f"measuring.report(m.{function}(*{arguments!r}))"
    )
    done = subprocess.run(
        [python, "-c", code], cwd=ROOT, env=os.environ | _ONE_THREAD, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


def report(result):
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    print(json.dumps(result | {"peak_mb": int(peak.split()[1]) * 1024 / 1e6}))


def timed(work, repeats=1):
    """The result, and the median of the seconds that it took."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, sorted(times)[repeats // 2]


class Memory:
    """Samples, twice a second, the resident memory of the processes that work in a folder, or of those with a name."""

    def __init__(self, folder, name=""):
        self.samples_mb, self._folder, self._ended = [], str(folder), threading.Event()
        self._name = name

    def __enter__(self):
        threading.Thread(target=self._sample, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._ended.set()

    def _sample(self):
        import psutil

        while not self._ended.wait(0.5):
            with suppress(psutil.Error):
                own = [one for one in psutil.Process().children(recursive=True) if one.cwd().startswith(self._folder)]
                self.samples_mb.append(sum(one.memory_info().rss for one in own if self._name in one.name()) / 1e6)
