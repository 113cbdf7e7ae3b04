import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.servers"]

os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

REFERENCE = Path(os.environ.get("BRUSIO_REFERENCE") or Path(__file__).resolve().parents[2] / "shared")


def _reference(name):
    if not (REFERENCE / name).is_dir():
        pytest.skip(f"the reference {name} is not beside the checkout")
    return REFERENCE / name


@pytest.fixture(scope="session")
def data():
    return _reference("data")


@pytest.fixture(scope="session")
def examples():
    return _reference("examples")


@pytest.fixture(scope="session")
def cases():
    return _reference("cases")


@pytest.fixture(scope="session", autouse=True)
def _own_workspace(tmp_path_factory):
    os.environ["BRUSIO_WORKSPACE"] = str(tmp_path_factory.mktemp("default-workspace"))
    os.environ.pop("BRUSIO_SERVER", None)


@pytest.fixture(scope="module")
def client(servers, tmp_path_factory):
    import brusio

    with brusio.embedded(tmp_path_factory.mktemp("workspace")) as found:
        yield found


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("BRUSIO_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipping is not allowed here: {report.longrepr}"
    return report
