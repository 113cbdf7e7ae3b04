"""Settings are read when they are asked for, checked one at a time, documented, and never shown."""

import dataclasses
import re
from pathlib import Path

import pytest
import typer

from brusio.cli.app import app
from brusio.problems import InputError
from brusio.runtime.settings import VARIABLES, Settings, settings

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_each_call_sees_the_environment_of_its_moment_and_keeps_it(monkeypatch):
    monkeypatch.setenv("BRUSIO_WORKERS", "3")
    earlier = settings()
    monkeypatch.setenv("BRUSIO_WORKERS", "")
    assert earlier.workers == 3
    assert settings().workers is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        earlier.workers = 4


@pytest.mark.parametrize(
    ("field", "variable", "given", "message"),
    [
        ("workers", "BRUSIO_WORKERS", "0", " must be a whole number, 1 or more, not '0'"),
        ("rate_limit", "BRUSIO_RATE_LIMIT", "-1", " must be a whole number, 0 or more, not '-1'"),
        ("event_days", "BRUSIO_EVENT_DAYS", "1.5", " must be a whole number, 1 or more, not '1.5'"),
        ("tls_key", "BRUSIO_TLS_KEY", "absent.pem", ": absent.pem cannot be read"),
        ("root_key_sha256", "BRUSIO_ROOT_KEY_SHA256", "a key", " must be the SHA-256 of the root key, not the key"),
    ],
)
def test_a_bad_value_is_refused_only_where_it_is_used(field, variable, given, message):
    found = Settings({variable: given})
    assert found.audit_days == 730
    with pytest.raises(InputError) as caught:
        getattr(found, field)
    assert str(caught.value) == variable + message


def test_values_take_their_types():
    assert Settings({"BRUSIO_RATE_LIMIT": "0"}).rate_limit == 0
    assert Settings({"BRUSIO_WEBHOOK_ALLOW": "a, b c"}).webhook_allow == ("a", "b", "c")
    assert Settings({"BRUSIO_ROOT_KEY_SHA256": "AB" * 32 + "\n"}).root_key_sha256 == "ab" * 32
    assert Settings({"BRUSIO_MAX_MESSAGE_MB": "9000"}).most_message_bytes == 2047 << 20


@pytest.mark.parametrize("given", [" ", "not a hash"])
def test_a_malformed_root_key_does_not_turn_authentication_off(given):
    assert Settings({"BRUSIO_ROOT_KEY_SHA256": given}).has_authentication
    assert not Settings({}).has_authentication


def test_no_value_is_shown():
    shown = repr(Settings(dict.fromkeys(VARIABLES, "confidential")))
    assert "BRUSIO_API_KEY" in shown
    assert "confidential" not in shown


def test_the_manual_and_the_settings_name_the_same_variables():
    pages = [page.read_text("utf-8") for page in DOCS.glob("*.md") if page.name != "development.md"]
    documented = set(re.findall(r"`(BRUSIO_\w+)`", "".join(pages)))
    # Compose reads that one, and hands it on as the bucket's key.
    assert documented - {"BRUSIO_STORE_SECRET"} == {name for name in VARIABLES if name.startswith("BRUSIO_")}


def test_no_flag_reads_the_environment_by_itself():
    commands = [typer.main.get_command(app)]
    for command in commands:
        commands.extend(getattr(command, "commands", {}).values())
        assert not any(parameter.envvar for parameter in command.params), command.name
