"""Speed, memory and accuracy, measured. Run all with `make benchmarks`, or some with ONLY="ingestion chain"."""

import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path

NAMES = sorted(
    path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "def main(folder" in path.read_text("utf-8")
)

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        importlib.import_module(f"tests.benchmarks.{name}").main(Path(folder))
