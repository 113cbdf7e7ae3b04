"""Every setting that comes from the environment. No other module reads it.

A variable that is empty counts as unset. A value is checked when its setting is read, and not before, so a bad one
stops only the commands that use it.
"""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Generic, TypeVar

from brusio.problems import InputError

T = TypeVar("T")

# gRPC holds its limit on a message in a signed 32-bit number of bytes.
_MOST_MESSAGE_MB = 2047
_SOURCES_OF_KEYS = ("keys", "file", "web-identity", "container", "instance")


@dataclass(frozen=True)
class Setting(Generic[T]):
    """One field of `Settings`. `parse` takes the variable's name and its text, and gives the value or refuses it."""

    variable: str
    parse: Callable[[str, str], T]
    default: T

    def __get__(self, settings: "Settings", _owner: type) -> T:
        given = settings.variables.get(self.variable)
        return self.parse(self.variable, given) if given else self.default


def _text(_variable: str, given: str) -> str:
    return given


def _is_set(_variable: str, _given: str) -> bool:
    return True


def _words(_variable: str, given: str) -> tuple[str, ...]:
    return tuple(given.replace(",", " ").split())


def _whole_number(variable: str, given: str, least: int = 0) -> int:
    if not (given.isdecimal() and int(given) >= least):
        raise InputError(f"{variable} must be a whole number, {least} or more, not '{given}'")
    return int(given)


def _count(variable: str, given: str) -> int:
    return _whole_number(variable, given, least=1)


def _readable_file(variable: str, given: str) -> str:
    if not os.access(given, os.R_OK):
        raise InputError(f"{variable}: {given} cannot be read")
    return given


def _key_hash(variable: str, given: str) -> str:
    """The message leaves the value out, since the usual mistake is to give the key itself."""
    digest = given.strip().lower()
    if digest and not re.fullmatch(r"[0-9a-f]{64}", digest):
        raise InputError(f"{variable} must be the SHA-256 of the root key, not the key")
    return digest


def _web_address(variable: str, given: str) -> str:
    if not re.fullmatch(r"https?://[^/@\s]+(/\S*)?", given):
        raise InputError(f"{variable} must be an address that starts with https:// or http://, with no password in it")
    return given


def _source_of_keys(variable: str, given: str) -> str:
    if given not in _SOURCES_OF_KEYS:
        raise InputError(f"{variable} must be one of {', '.join(_SOURCES_OF_KEYS)}, not '{given}'")
    return given


@dataclass(frozen=True, repr=False)
class Settings:
    """The settings that some `variables` give. Each field has its type, its variable, its parser and its default."""

    variables: Mapping[str, str]

    # Commands

    workspace = Setting[str]("BRUSIO_WORKSPACE", _text, "~/.brusio")
    """The folder on which a command runs the services, when it is given no server."""

    server = Setting[str | None]("BRUSIO_SERVER", _text, None)
    """The deployment that a command or the gateway calls: HOST:PORT, or SERVICE=HOST:PORT,…"""

    tenant = Setting[str | None]("BRUSIO_TENANT", _text, None)
    """Whose data a command works on. With none, it is the key's tenant, or the default one."""

    api_key = Setting[str | None]("BRUSIO_API_KEY", _text, None)
    """The API key or token that a command sends. It is secret."""

    debug = Setting[bool]("BRUSIO_DEBUG", _is_set, False)
    """Whether logs and tracebacks are shown. Any value turns them on, even 0."""

    # Serving

    listen = Setting[str]("BRUSIO_LISTEN", _text, "127.0.0.1:50051")
    """The HOST:PORT on which a service listens."""

    max_message_mb = Setting[int]("BRUSIO_MAX_MESSAGE_MB", _count, 128)
    """The largest message that is received, in MiB."""

    rate_limit = Setting[int | None]("BRUSIO_RATE_LIMIT", _whole_number, None)
    """Calls a second for each credential, or 0 for no limit. Unset, it is 200 with authentication and 0 without."""

    webhook_allow = Setting[tuple[str, ...]]("BRUSIO_WEBHOOK_ALLOW", _words, ())
    """The addresses with which that of a webhook may begin, apart by commas or spaces."""

    map_tiles = Setting[str]("BRUSIO_MAP_TILES", _text, "")
    """The address of the tiles of the console's base map, with {z}, {x} and {y} in it. With none, it has no base."""

    map_credit = Setting[str]("BRUSIO_MAP_CREDIT", _text, "")
    """The credit that the console shows for those tiles."""

    # Authentication

    root_key_sha256 = Setting[str]("BRUSIO_ROOT_KEY_SHA256", _key_hash, "")
    """The hash of the root key, in lower-case hexadecimal."""

    oidc_issuer = Setting[str | None]("BRUSIO_OIDC_ISSUER", _text, None)
    """The address of the issuer whose tokens are taken."""

    oidc_audience = Setting[str]("BRUSIO_OIDC_AUDIENCE", _text, "brusio")
    """The audience for which a token must have been issued."""

    oidc_tenant_claim = Setting[str]("BRUSIO_OIDC_TENANT_CLAIM", _text, "brusio_tenant")
    """The claim of a token that names its tenant."""

    oidc_role_claim = Setting[str]("BRUSIO_OIDC_ROLE_CLAIM", _text, "brusio_role")
    """The claim of a token that names its role, or lists several."""

    oidc_buildings_claim = Setting[str]("BRUSIO_OIDC_BUILDINGS_CLAIM", _text, "brusio_buildings")
    """The claim of a recorder's token that names its building, or lists several."""

    oidc_leeway_s = Setting[int]("BRUSIO_OIDC_LEEWAY_S", _whole_number, 60)
    """By how many seconds the issuer's clock may differ from this machine's, either way."""

    # TLS

    tls_certificate = Setting[str | None]("BRUSIO_TLS_CERT", _readable_file, None)
    """The file of this process's certificate. With it, whatever the process serves is served over TLS."""

    tls_key = Setting[str | None]("BRUSIO_TLS_KEY", _readable_file, None)
    """The file of that certificate's private key."""

    tls_authority = Setting[str | None]("BRUSIO_TLS_CA", _readable_file, None)
    """The file of the certificate of an authority to trust, for a deployment that has its own."""

    # The bus

    nats_url = Setting[str]("BRUSIO_NATS_URL", _text, "nats://127.0.0.1:4222")
    """The address of NATS, or several apart by commas. It may hold a password."""

    nats_token = Setting[str | None]("BRUSIO_NATS_TOKEN", _text, None)
    """The token that NATS asks for. It is secret."""

    nats_replicas = Setting[int]("BRUSIO_NATS_REPLICAS", _count, 1)
    """How many copies NATS keeps of a stream or a bucket that is made."""

    event_days = Setting[int]("BRUSIO_EVENT_DAYS", _count, 30)
    """How long events are kept."""

    audit_days = Setting[int]("BRUSIO_AUDIT_DAYS", _count, 730)
    """How long audit records are kept."""

    event_count = Setting[int | None]("BRUSIO_EVENT_COUNT", _count, None)
    """The most events that are kept. Unset, a stream keeps the bound that it has, and a new one gets the usual."""

    audit_count = Setting[int | None]("BRUSIO_AUDIT_COUNT", _count, None)
    """The same for audit records."""

    # The object store

    store = Setting[str | None]("BRUSIO_STORE", _text, None)
    """A folder, or http(s)://HOST:PORT/BUCKET."""

    s3_access_key = Setting[str | None]("AWS_ACCESS_KEY_ID", _text, None)
    """The name of the bucket's key."""

    s3_secret_key = Setting[str | None]("AWS_SECRET_ACCESS_KEY", _text, None)
    """The bucket's key. It is secret."""

    s3_region = Setting[str | None]("AWS_REGION", _text, None)
    """The bucket's region. With none, the store is asked."""

    s3_session_token = Setting[str | None]("AWS_SESSION_TOKEN", _text, None)
    """The token that goes with a temporary key. It is secret."""

    store_credentials = Setting[str]("BRUSIO_STORE_CREDENTIALS", _source_of_keys, "keys")
    """Where the bucket's keys come from. With `keys`, they are those above, or none."""

    store_credentials_address = Setting[str | None]("BRUSIO_STORE_CREDENTIALS_ADDRESS", _web_address, None)
    """The address of the token service, the container's agent or the metadata service. None is assumed."""

    keys_file = Setting[str | None]("AWS_SHARED_CREDENTIALS_FILE", _readable_file, None)
    """A file of keys in Amazon's format, which something else may keep fresh."""

    keys_profile = Setting[str]("AWS_PROFILE", _text, "default")
    """The section of that file."""

    web_identity_file = Setting[str | None]("AWS_WEB_IDENTITY_TOKEN_FILE", _readable_file, None)
    """The file of a token that is exchanged for temporary keys."""

    role_arn = Setting[str | None]("AWS_ROLE_ARN", _text, None)
    """The role that is asked for with that token."""

    role_session_name = Setting[str]("AWS_ROLE_SESSION_NAME", _text, "brusio")
    """The name under which the role's use is logged."""

    container_keys_address = Setting[str | None]("AWS_CONTAINER_CREDENTIALS_FULL_URI", _web_address, None)
    """Where a container's agent hands out temporary keys."""

    container_keys_path = Setting[str | None]("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", _text, None)
    """The same, as a path at `store_credentials_address`."""

    container_token = Setting[str | None]("AWS_CONTAINER_AUTHORIZATION_TOKEN", _text, None)
    """The token that the agent asks for. It is secret."""

    container_token_file = Setting[str | None]("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", _readable_file, None)
    """The file of that token, if it changes."""

    # Workers

    dask_scheduler = Setting[str | None]("BRUSIO_DASK_SCHEDULER", _text, None)
    """The address of a Dask scheduler. With none, workers are started on this machine."""

    workers = Setting[int | None]("BRUSIO_WORKERS", _count, None)
    """The most workers that are started on this machine. Unset, it is one for each core."""

    kubeconfig = Setting[str | None]("KUBECONFIG", _text, None)
    """The file that names the Kubernetes cluster whose workers are scaled. With none, it is the one this runs in."""

    # Telemetry

    metrics_listen = Setting[str | None]("BRUSIO_METRICS_LISTEN", _text, None)
    """The HOST:PORT on which Prometheus metrics are served. With none, they are not."""

    sends_traces = Setting[bool]("OTEL_EXPORTER_OTLP_ENDPOINT", _is_set, False)
    """Whether traces are sent. OpenTelemetry reads their address from this variable itself."""

    @property
    def has_authentication(self) -> bool:
        """Whether callers need a credential. A root key's hash counts even if it is malformed."""
        return bool(self.variables.get("BRUSIO_ROOT_KEY_SHA256") or self.oidc_issuer)

    @property
    def most_message_bytes(self) -> int:
        """The largest message that is received, in bytes."""
        return min(self.max_message_mb, _MOST_MESSAGE_MB) << 20

    def __repr__(self) -> str:
        """It names the variables that are set and shows no value, since even an address can hold a password."""
        return f"Settings({', '.join(sorted(self.variables))})"


VARIABLES = tuple(field.variable for field in vars(Settings).values() if isinstance(field, Setting))
"""The name of every variable that is read."""


def settings() -> Settings:
    """The settings as the environment gives them at this moment."""
    given = {variable: os.environ[variable] for variable in VARIABLES if os.environ.get(variable)}
    return Settings(MappingProxyType(given))
