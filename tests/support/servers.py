"""A pytest plugin that keeps the marker `server` true, so that `make quick` can leave out every test that needs one.

A fixture that starts a server asks for the fixture `servers`, and that marks all the tests which use it. A test that
starts one by itself is marked by hand, and fails if it is not.
"""

import socket
import subprocess
from pathlib import Path

import pytest

# `node` drives the browser. The command line is here because nothing tells from outside whether it runs the services.
_PROGRAMS = {"nats-server", "weed", "node", "brusio"}
_started = []


@pytest.fixture(scope="session")
def servers():
    """It gives nothing: asking for it is what counts."""


def pytest_configure(config):
    config.addinivalue_line("markers", "server: it needs NATS, S3, Dask, a browser or any port; make quick omits it")
    open_process = subprocess.Popen.__init__
    listen = socket.socket.listen

    def noting_programs(process, args, *more, **options):
        words = args if isinstance(args, list | tuple) else [args]
        paths = [Path(str(word)) for word in words]
        _started.extend(path.stem for path in paths if path.stem in _PROGRAMS and path.is_file())
        open_process(process, args, *more, **options)

    def noting_ports(listener, *backlog):
        if listener.family in (socket.AF_INET, socket.AF_INET6):
            _started.append("a listening port")
        listen(listener, *backlog)

    patch = pytest.MonkeyPatch()
    patch.setattr(subprocess.Popen, "__init__", noting_programs)
    patch.setattr(socket.socket, "listen", noting_ports, raising=False)
    config.add_cleanup(patch.undo)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "servers" in item.fixturenames:
            item.add_marker(pytest.mark.server)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    started = ", ".join(sorted(set(_started)))
    _started.clear()
    if started and report.passed and not item.get_closest_marker("server"):
        report.outcome = "failed"
        report.longrepr = f"it started {started}: mark it pytest.mark.server, or have its fixture ask for `servers`"
    return report
