"""Running one measurement in a fresh process, on one core, so that its time and peak memory are its own."""

import json
import os
import subprocess
import sys
import time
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
