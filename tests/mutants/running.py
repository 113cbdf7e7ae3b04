"""Runs a target's tests against each of its mutants, in a forked process that imports the mutant from memory."""

import gc
import importlib
import importlib.abc
import importlib.util
import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path

import pytest

from tests.mutants.groups import Target
from tests.mutants.making import Mutant

ROOT = Path(__file__).resolve().parents[2]
FORKING = multiprocessing.get_context("fork")

# A mutant that takes this many times as long as the real source is taken to hang, which counts as killed.
PATIENCE = 10
SHORTEST_LIMIT_S = 5.0
UNMUTATED_LIMIT_S = 600.0


class UnmutatedFailureError(Exception):
    """The tests fail on the real source, so their failing on a mutant would tell nothing."""


class _Substitute(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Answers the import of the target's module with `source`, and refuses it while there is none."""

    def __init__(self, target: Target) -> None:
        self.path = path_of(target)
        self.name = "brusio." + target.source.removesuffix(".py").replace("/", ".")
        self.source: str | None = None

    def find_spec(self, name, path=None, target=None):
        if name != self.name:
            return None
        return importlib.util.spec_from_file_location(name, self.path, loader=self)

    def exec_module(self, module):
        if self.source is None:
            raise ImportError(f"{self.name} is held back for its mutants")
        exec(compile(self.source, self.path, "exec"), module.__dict__)


class _LeaveAtOnce:
    """A pytest plugin. Describing a failure takes longer than finding it, and nobody reads the description."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo and not call.excinfo.errisinstance((pytest.skip.Exception, pytest.xfail.Exception)):
            os._exit(pytest.ExitCode.TESTS_FAILED)


def path_of(target: Target) -> Path:
    return ROOT / "shared" / "brusio" / target.source


def survivors_of(target: Target, source: str, mutants: list[Mutant], processes: int, scratch: Path) -> list[Mutant]:
    """The mutants on which the target's tests still pass. This process is left without any of Brusio imported."""
    with ProcessPoolExecutor(1, FORKING) as apart:
        return apart.submit(_survivors, target, source, mutants, processes, scratch).result()


def _survivors(target: Target, source: str, mutants: list[Mutant], processes: int, scratch: Path) -> list[Mutant]:
    substitute = _Substitute(target)
    sys.meta_path.insert(0, substitute)

    def start(code: str, limit_s: float) -> multiprocessing.Process:
        child = FORKING.Process(target=_test, args=(target, substitute, code, limit_s, scratch, code == source))
        child.start()
        return child

    def check_unmutated() -> float:
        """The seconds that the tests take on the real source."""
        began = time.monotonic()
        child = start(source, UNMUTATED_LIMIT_S)
        child.join()
        if child.exitcode != 0:
            output = (scratch / "output").read_text("utf-8")
            raise UnmutatedFailureError(f"The tests of {target.source} fail without any mutation:\n{output}")
        return time.monotonic() - began

    check_unmutated()
    _preload((scratch / "modules").read_text("utf-8").split())
    limit_s = max(SHORTEST_LIMIT_S, PATIENCE * check_unmutated())

    waiting = list(mutants)
    running = {}
    survived = set()
    while waiting or running:
        while waiting and len(running) < processes:
            mutant = waiting.pop()
            child = start(mutant.source, limit_s)
            running[child.sentinel] = child, mutant
        for sentinel in wait(list(running)):
            child, mutant = running.pop(sentinel)
            child.join()
            if child.exitcode == 0:
                survived.add(mutant)

    # A file that was broken in the meantime would have killed every mutant since.
    check_unmutated()
    return [mutant for mutant in mutants if mutant in survived]


def _preload(modules: list[str]) -> None:
    """Imports all that does not depend on the target. What does is refused here, and each child imports it anew."""
    for name in modules:
        if name.partition(".")[0] != "tests":
            with suppress(ImportError):
                importlib.import_module(name)
    gc.freeze()


def _test(target: Target, substitute: _Substitute, code: str, limit_s: float, scratch: Path, unmutated: bool) -> None:
    """Ends its process with pytest's status. The unmutated run leaves its output, and the modules that it needed."""
    signal.setitimer(signal.ITIMER_REAL, limit_s)
    substitute.source = code
    output = os.open(scratch / "output" if unmutated else os.devnull, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(output, sys.stdout.fileno())
    os.dup2(output, sys.stderr.fileno())
    arguments = [
        *(str(ROOT / "tests" / name) for name in target.tests),
        *("-x", "-q", "--assert=plain", "--capture=no", "--disable-plugin-autoload", "--disable-warnings"),
        *("-p", "no:cacheprovider", "-p", "no:logging"),
        f"--basetemp={scratch / str(os.getpid())}",
    ]
    if not unmutated:
        os._exit(pytest.main([*arguments, "--tb=no"], [_LeaveAtOnce()]))
    status = pytest.main(arguments)
    (scratch / "modules").write_text("\n".join(sys.modules), "utf-8")
    sys.stdout.flush()
    os._exit(status)
