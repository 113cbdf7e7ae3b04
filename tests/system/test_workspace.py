"""The embedded ensemble leaves nothing running, and is shared by commands that run at once."""

import json
import signal
import subprocess
from contextlib import ExitStack

import psutil
import pytest

from tests.support import house
from tests.support.commands import BRUSIO, refusal, run, run_json
from tests.support.deployment import eventually, free_port


def alive(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
@pytest.mark.server
def test_nothing_outlives_a_command(tmp_path, ending):
    arguments = [BRUSIO, "up", "--workspace", tmp_path / "work space é", "--listen", "127.0.0.1:0", "--json"]
    with (
        subprocess.Popen(
            arguments,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as command,
        ExitStack() as cleanup,
    ):
        cleanup.callback(command.kill)
        address = json.loads(command.stdout.readline())["address"]
        family = psutil.Process(command.pid).children(recursive=True)
        assert "nats-server" in [process.name() for process in family]
        listening = [
            c.laddr.ip
            for p in (psutil.Process(command.pid), *family)
            for c in p.net_connections()
            if c.status == "LISTEN"
        ]
        assert run_json("assess", house.write(tmp_path), "--server", address)["results"][0]["verdict"] == "operational"
        command.send_signal(ending)
        assert command.stderr.read() == b""
    assert {ip.removeprefix("::ffff:") for ip in listening} == {"127.0.0.1"}
    if ending != signal.SIGKILL:
        assert (command.returncode, alive(family)) == (0, [])
    eventually(lambda: not alive(family), 20)
    assert len(run_json("operations", "--workspace", tmp_path / "work space é")["operations"]) == 1


@pytest.mark.server
def test_commands_on_one_workspace_at_once_all_work(tmp_path):
    paths = [
        house.write(tmp_path, house.samples(), name="a.yaml"),
        house.write(tmp_path, name="b.yaml", drift_limit=1e-6),
    ]
    arguments = ["--workspace", tmp_path / "work", "--json"]
    commands = [
        subprocess.Popen([BRUSIO, "assess", path, *arguments], stdout=subprocess.PIPE) for path in (*paths, paths[0])
    ]
    verdicts = [json.loads(command.communicate()[0])["results"][0]["verdict"] for command in commands]
    assert verdicts == ["operational", "not_operational", "operational"]


def test_a_workspace_of_a_later_format_is_left_alone(tmp_path):
    (tmp_path / "workspace.json").write_text('{"format_version": 99}')
    assert "needs a later Brusio" in refusal("operations", "--workspace", tmp_path)
    assert "cannot be used as a workspace" in refusal("operations", "--workspace", tmp_path / "workspace.json")


@pytest.mark.server
def test_a_server_that_is_not_there_is_one_message(tmp_path):
    done = run("assess", house.write(tmp_path), "--server", f"127.0.0.1:{free_port()}", apart=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "no Brusio service answers" in done.stderr


def test_services_listen_on_loopback_only():
    from brusio import InputError
    from brusio.runtime.addresses import check_listening

    for address in ("0.0.0.0:50051", "[::]:50051", "127.0.0.1", "127.0.0.1:99999"):
        with pytest.raises(
            InputError, match="only on loopback" if address.endswith("50051") else "give a host and a port"
        ):
            check_listening(address)
