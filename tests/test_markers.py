"""The marker `server` stays true."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TESTS = """
import socket, subprocess
import pytest
from brusio.runtime.embedded.workspace import nats_binary

def listen():
    socket.create_server(("127.0.0.1", 0)).close()

@pytest.fixture
def honest(servers):
    listen()

def test_plain(): pass
def test_by_fixture(honest): pass
@pytest.mark.server
def test_by_hand(): listen()
def test_unmarked_port(): listen()
def test_unmarked_program(): subprocess.run([nats_binary(), "--version"], check=True)
"""


def test_only_an_unmarked_test_that_starts_a_server_fails(tmp_path):
    (tmp_path / "test_inner.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-p", "tests.support.servers", "-rA", "--rootdir", tmp_path, tmp_path]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert "2 failed, 3 passed" in printed
    assert "it started a listening port" in printed
    assert "it started nats-server" in printed
