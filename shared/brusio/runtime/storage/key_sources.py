"""What hands out the keys to a bucket, by Amazon's protocols, which other stores speak too.

The MinIO client has its own, but they read the environment, fall back on the metadata address unasked, and put the
identity token into their error messages.
"""

import configparser
import datetime
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree

import urllib3

from brusio.runtime import tls
from brusio.runtime.errors import UnavailableError

# This project's choice: a source answers within a second, and a call to the store may be waiting for it.
_PATIENCE = urllib3.Timeout(connect=2, read=5)
# The metadata service's own token is used for two requests and then dropped.
_METADATA_TOKEN_S = 60


@dataclass(frozen=True)
class Keys:
    """Keys that work until the Unix time `expires_at`, which is infinite if their source does not say."""

    access_key: str
    secret_key: str = field(repr=False)
    session_token: str | None = field(repr=False)
    expires_at: float


class KeySource(Protocol):
    def fetch(self) -> Keys:
        """The keys that it gives now. It raises `UnavailableError` if it gives none."""


@dataclass(frozen=True)
class KeysFile:
    """A section of a file in the format of Amazon's `credentials`."""

    file: str
    profile: str

    def fetch(self) -> Keys:
        sections = configparser.ConfigParser(interpolation=None)
        try:
            sections.read_string(_text_in(self.file))
        except configparser.Error:
            # The parser's own message quotes the line, which may hold a key.
            raise _unusable(self.file, "is not a file of [sections] and names with values") from None
        for name in ("aws_access_key_id", "aws_secret_access_key"):
            if not sections.get(self.profile, name, fallback=""):
                raise _unusable(self.file, f"has no {name} under [{self.profile}]")
        section = sections[self.profile]
        return Keys(
            access_key=section["aws_access_key_id"],
            secret_key=section["aws_secret_access_key"],
            session_token=section.get("aws_session_token") or None,
            expires_at=math.inf,
        )


@dataclass(frozen=True)
class WebIdentity:
    """A security token service, which exchanges the token in a file for the keys of a role."""

    address: str
    token_file: str
    role: str | None
    session_name: str

    def fetch(self) -> Keys:
        form = {
            "Action": "AssumeRoleWithWebIdentity",
            "Version": "2011-06-15",
            "WebIdentityToken": _text_in(self.token_file),
        }
        if self.role:
            form["RoleArn"] = self.role
            form["RoleSessionName"] = self.session_name
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        fields = _xml_fields(_answer("POST", self.address, headers, urlencode(form)))
        return _keys_in(fields, "SessionToken", self.address)


@dataclass(frozen=True)
class ContainerAgent:
    """The agent beside a container, as in Amazon's ECS and in EKS Pod Identity."""

    address: str
    token: str | None = field(repr=False)
    token_file: str | None

    def fetch(self) -> Keys:
        token = _text_in(self.token_file) if self.token_file else self.token
        headers = {"Authorization": token} if token else {}
        fields = _json_fields(_answer("GET", self.address, headers))
        return _keys_in(fields, "Token", self.address)


@dataclass(frozen=True)
class InstanceRole:
    """The role of the machine, from version 2 of its metadata service."""

    address: str

    def fetch(self) -> Keys:
        latest = f"{self.address.rstrip('/')}/latest"
        lifetime = {"X-aws-ec2-metadata-token-ttl-seconds": str(_METADATA_TOKEN_S)}
        headers = {"X-aws-ec2-metadata-token": _answer("PUT", f"{latest}/api/token", lifetime)}
        roles = f"{latest}/meta-data/iam/security-credentials/"
        role = _answer("GET", roles, headers).partition("\n")[0]
        fields = _json_fields(_answer("GET", roles + quote(role, safe="+=,@"), headers))
        return _keys_in(fields, "Token", self.address)


def _text_in(file: str) -> str:
    """The file is read each time, since Kubernetes replaces a token or a key while the pod runs."""
    try:
        return Path(file).read_text("utf-8", errors="replace").strip()
    except OSError as error:
        raise _unusable(file, f"cannot be read ({error.strerror})") from error


def _unusable(file: str, cause: str) -> UnavailableError:
    return UnavailableError(f"the store's keys cannot be had: {file} {cause}")


def _no_keys(address: str, cause: str) -> UnavailableError:
    """It names only the host, since the path at a container's agent is as good as a key."""
    return UnavailableError(f"the store's keys cannot be had from {urlsplit(address).netloc}: {cause}")


def _answer(method: str, address: str, headers: Mapping[str, str], body: str | None = None) -> str:
    """The text of the answer to one request. A redirect is not followed, since the token would go with it."""
    context = tls.client_context() if address.startswith("https://") else None
    retries = urllib3.Retry(total=1, allowed_methods=None, respect_retry_after_header=False)
    try:
        with urllib3.PoolManager(timeout=_PATIENCE, retries=retries, ssl_context=context) as pool:
            response = pool.request(method, address, headers=headers, body=body, redirect=False)
    except urllib3.exceptions.HTTPError as error:
        untrusted = isinstance(getattr(error, "reason", None), urllib3.exceptions.SSLError)
        raise _no_keys(address, "its certificate is not trusted" if untrusted else "it does not answer") from None
    except ValueError:
        raise _no_keys(address, "the token for it is not one line of plain text") from None
    text = response.data.decode(errors="replace").strip()
    if response.status != 200:
        code = _xml_fields(text).get("Code", "")
        raise _no_keys(address, f"it answers {response.status} {code[:60]}".strip())
    return text


def _xml_fields(text: str) -> dict[str, str]:
    """The text of each element by its name, however deep it lies. There are none if it is not XML."""
    try:
        elements = ElementTree.fromstring(text).iter()
    except ElementTree.ParseError:
        return {}
    return {element.tag.rpartition("}")[2]: (element.text or "").strip() for element in elements}


def _json_fields(text: str) -> dict[str, str]:
    """The fields of a JSON object that hold text. There are none if it is anything else."""
    try:
        return {name: value for name, value in json.loads(text).items() if isinstance(value, str)}
    except (ValueError, AttributeError):
        return {}


def _keys_in(fields: Mapping[str, str], token_field: str, address: str) -> Keys:
    for name in ("AccessKeyId", "SecretAccessKey", token_field, "Expiration"):
        if not fields.get(name):
            raise _no_keys(address, f"its answer has no {name}")
    try:
        expiry = datetime.datetime.fromisoformat(fields["Expiration"])
    except ValueError:
        raise _no_keys(address, "the Expiration in its answer is not a time") from None
    return Keys(
        access_key=fields["AccessKeyId"],
        secret_key=fields["SecretAccessKey"],
        session_token=fields[token_field],
        expires_at=expiry.replace(tzinfo=expiry.tzinfo or datetime.UTC).timestamp(),
    )
