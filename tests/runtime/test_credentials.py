"""Each source of a bucket's keys, against stand-ins on loopback for that source and for the bucket."""

import datetime
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import VARIABLES
from brusio.runtime.storage import credentials
from brusio.runtime.storage.s3 import S3Store
from brusio.runtime.storage.store import open_store
from tests.support.listener import listening

HOUR_S = 3600
ROLES = "/latest/meta-data/iam/security-credentials/"


class Bench:
    """A bucket, a source that hands out keys for an hour under rising numbers, and the clock that renews them."""

    def __init__(self, stack, monkeypatch):
        self.now = time.time()
        self.issued = 0
        self.answer = self.as_agent
        self.bucket = stack.enter_context(listening(lambda _: (200, b"")))
        self.source = stack.enter_context(listening(lambda request: self.answer(request)))
        self._monkeypatch = monkeypatch
        monkeypatch.setattr(credentials, "time", SimpleNamespace(time=lambda: self.now))

    def open(self, source, **variables):
        for name, value in {"BRUSIO_STORE_CREDENTIALS": source, "AWS_REGION": "eu-south-1", **variables}.items():
            self._monkeypatch.setenv(name, str(value))
        self.store = open_store.__wrapped__(f"{self.bucket.url}/brusio")

    def open_with_agent(self):
        self.open("container", AWS_CONTAINER_CREDENTIALS_FULL_URI=f"{self.source.url}/private-path")

    def used(self):
        """The name of the key that signs a put, and its session token."""
        self.store.put("a", b"1")
        headers = self.bucket.requests[-1].headers
        return re.search(r"Credential=(\w+)/", headers["authorization"])[1], headers["x-amz-security-token"]

    def keys(self, token_field):
        self.issued += 1
        expiry = datetime.datetime.fromtimestamp(self.now + HOUR_S, datetime.UTC)
        return {
            "AccessKeyId": f"key{self.issued}",
            "SecretAccessKey": "confidential",
            token_field: f"session{self.issued}",
            "Expiration": expiry.strftime("%Y-%m-%dT%H:%M:%SZ"),
        }

    def as_agent(self, _request):
        return 200, self.keys("Token")

    def as_token_service(self, _request):
        fields = "".join(f"<{name}>{value}</{name}>" for name, value in self.keys("SessionToken").items())
        result = (
            f"<AssumeRoleWithWebIdentityResult><Credentials>{fields}</Credentials></AssumeRoleWithWebIdentityResult>"
        )
        return 200, f'<Response xmlns="https://sts.example/doc/2011-06-15/">{result}</Response>'.encode()

    def as_metadata_service(self, request):
        if (request.method, request.path) == ("PUT", "/latest/api/token"):
            return (200, b"pass") if request.headers["x-aws-ec2-metadata-token-ttl-seconds"] else (400, b"")
        if request.headers["x-aws-ec2-metadata-token"] != "pass":
            return 401, b""
        if request.path == ROLES:
            return 200, b"seismic-role\n"
        return self.as_agent(request) if request.path == f"{ROLES}seismic-role" else (404, b"")


@pytest.fixture
def bench(servers, monkeypatch):
    for name in VARIABLES:
        if name.startswith(("AWS_", "BRUSIO_STORE")):
            monkeypatch.delenv(name, raising=False)
    with ExitStack() as stack:
        yield Bench(stack, monkeypatch)


def test_keys_in_variables_may_have_a_session_token(bench):
    bench.open("", AWS_ACCESS_KEY_ID="fixed", AWS_SECRET_ACCESS_KEY="confidential")
    assert bench.used() == ("fixed", None)
    bench.open("", AWS_SESSION_TOKEN="session")
    assert bench.used() == ("fixed", "session")


def test_no_source_is_asked_unless_it_is_named(bench, tmp_path):
    (tmp_path / "token").write_text("identity")
    bench.open(
        "",
        BRUSIO_STORE_CREDENTIALS_ADDRESS=bench.source.url,
        AWS_CONTAINER_CREDENTIALS_FULL_URI=bench.source.url,
        AWS_WEB_IDENTITY_TOKEN_FILE=tmp_path / "token",
    )
    bench.store.put("a", b"1")
    assert bench.source.requests == []
    assert bench.bucket.requests[-1].headers["authorization"] is None


@pytest.mark.usefixtures("bench")
def test_a_bucket_that_refuses_a_caller_without_keys_names_the_settings():
    with listening(lambda _: (403, b"")) as bucket, pytest.raises(UnavailableError, match="BRUSIO_STORE_CREDENTIALS"):
        S3Store(bucket.url.removeprefix("http://"), "brusio", None, None, secure=False)


def test_a_file_is_read_again_and_a_broken_one_leaves_the_keys_that_there_are(bench, tmp_path, caplog):
    file = tmp_path / "credentials"
    file.write_text("[default]\n[ours]\naws_access_key_id = first\naws_secret_access_key = confidential%\n")
    bench.open("file", AWS_SHARED_CREDENTIALS_FILE=file, AWS_PROFILE="ours")
    assert bench.used() == ("first", None)
    file.write_text("aws_secret_access_key = confidential")
    bench.now += 6
    assert bench.used() == ("first", None)
    assert "is not a file of [sections]" in caplog.text
    assert "confidential" not in caplog.text
    file.write_text("[ours]\naws_access_key_id = second\naws_secret_access_key = other\naws_session_token = session")
    bench.now += 6
    assert bench.used() == ("second", "session")
    with pytest.raises(UnavailableError, match=r"has no aws_access_key_id under \[theirs\]"):
        bench.open("file", AWS_PROFILE="theirs")


def test_a_web_identity_is_exchanged_with_the_token_of_the_moment(bench, tmp_path):
    token = tmp_path / "token"
    token.write_text("first+identity\n")
    bench.answer = bench.as_token_service
    bench.open(
        "web-identity",
        BRUSIO_STORE_CREDENTIALS_ADDRESS=bench.source.url,
        AWS_WEB_IDENTITY_TOKEN_FILE=token,
        AWS_ROLE_ARN="arn:aws:iam::1:role/brusio",
    )
    assert bench.used() == ("key1", "session1")
    token.write_text("second")
    bench.now += HOUR_S
    assert bench.used() == ("key2", "session2")
    first, second = (dict(parse_qsl(request.body.decode())) for request in bench.source.requests)
    assert first == {
        "Action": "AssumeRoleWithWebIdentity",
        "Version": "2011-06-15",
        "WebIdentityToken": "first+identity",
        "RoleArn": "arn:aws:iam::1:role/brusio",
        "RoleSessionName": "brusio",
    }
    assert second["WebIdentityToken"] == "second"


def test_a_containers_agent_is_asked_at_a_whole_address_or_at_a_path(bench, tmp_path):
    bench.open("container", AWS_CONTAINER_CREDENTIALS_FULL_URI=bench.source.url, AWS_CONTAINER_AUTHORIZATION_TOKEN="a")
    assert bench.used() == ("key1", "session1")
    (tmp_path / "token").write_text("b\n")
    bench.open(
        "container",
        BRUSIO_STORE_CREDENTIALS_ADDRESS=bench.source.url,
        AWS_CONTAINER_CREDENTIALS_RELATIVE_URI="/v2/credentials/7",
        AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE=tmp_path / "token",
    )
    assert bench.used() == ("key2", "session2")
    asked = [(request.path, request.headers["authorization"]) for request in bench.source.requests]
    assert asked == [("/", "a"), ("/v2/credentials/7", "b")]


def test_an_instances_role_is_used_in_place_of_keys_in_variables(bench):
    bench.answer = bench.as_metadata_service
    bench.open("instance", BRUSIO_STORE_CREDENTIALS_ADDRESS=bench.source.url, AWS_ACCESS_KEY_ID="fixed")
    assert bench.used() == ("key1", "session1")


def test_keys_are_renewed_early_and_outlast_a_source_that_is_away(bench):
    bench.open_with_agent()
    bench.now += HOUR_S - 1000
    assert bench.used()[0] == "key1"
    bench.now += 200
    assert bench.used()[0] == "key2"

    bench.answer = lambda _: (500, b"")
    bench.now += HOUR_S - 100
    assert [bench.used()[0] for _ in range(3)] == ["key2"] * 3
    assert len(bench.source.requests) == 3
    bench.now += 200
    with pytest.raises(UnavailableError, match="it answers 500"):
        bench.store.get("a")

    bench.answer = bench.as_agent
    bench.now += 6
    assert bench.used()[0] == "key3"


def test_a_slow_renewal_holds_up_only_the_call_that_makes_it(bench):
    bench.open_with_agent()
    asked = threading.Event()
    released = threading.Event()

    def slowly(request):
        asked.set()
        released.wait(30)
        return bench.as_agent(request)

    bench.answer = slowly
    bench.now += HOUR_S - 100
    with ThreadPoolExecutor(1) as pool:
        renewing = pool.submit(bench.used)
        assert asked.wait(30)
        assert bench.used()[0] == "key1"
        released.set()
        assert renewing.result()[0] == "key2"


KEYS = {"AccessKeyId": "a", "SecretAccessKey": "confidential", "Token": "confidential"}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((403, b"<Error><Code>AccessDenied</Code><Message>confidential</Message></Error>"), "answers 403 AccessDenied"),
        ((307, b""), "answers 307"),
        ((200, b"confidential"), "has no AccessKeyId"),
        ((200, ["confidential"]), "has no AccessKeyId"),
        ((200, KEYS), "has no Expiration"),
        ((200, KEYS | {"Expiration": "soon"}), "is not a time"),
        ((200, KEYS | {"Expiration": "2001-01-01T00:00:00Z"}), "check this machine's clock"),
    ],
)
def test_a_bad_answer_gets_one_message_with_no_secret_in_it(bench, answer, message):
    bench.answer = lambda _: answer
    with pytest.raises(UnavailableError, match=message) as caught:
        bench.open_with_agent()
    assert not re.search("confidential|private-path", str(caught.value))
    assert bench.bucket.requests == []


@pytest.mark.parametrize(
    ("source", "variables", "message"),
    [
        ("role", {}, "must be one of keys, file, web-identity, container, instance, not 'role'"),
        ("keys", {"AWS_ACCESS_KEY_ID": "a"}, "needs AWS_SECRET_ACCESS_KEY"),
        ("file", {}, "needs AWS_SHARED_CREDENTIALS_FILE"),
        ("file", {"AWS_SHARED_CREDENTIALS_FILE": "absent"}, "absent cannot be read"),
        ("web-identity", {}, "needs BRUSIO_STORE_CREDENTIALS_ADDRESS"),
        ("container", {}, "needs AWS_CONTAINER_CREDENTIALS_FULL_URI or"),
        ("container", {"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI": "/a"}, "needs BRUSIO_STORE_CREDENTIALS_ADDRESS"),
        ("instance", {}, "needs BRUSIO_STORE_CREDENTIALS_ADDRESS"),
        ("instance", {"BRUSIO_STORE_CREDENTIALS_ADDRESS": "127.0.0.1"}, "must be an address that starts with https://"),
    ],
)
def test_a_setting_that_is_missing_is_named_and_never_guessed(bench, source, variables, message):
    with pytest.raises(InputError, match=message):
        bench.open(source, **variables)
    assert bench.bucket.requests == []
