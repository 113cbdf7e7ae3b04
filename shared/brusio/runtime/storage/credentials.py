"""The keys to a bucket: which source the settings name, and renewing its keys in time.

Only the source that is named is asked, and only at an address that is given. No other is tried if it fails.
"""

import logging
import math
import threading
import time

from minio.credentials.credentials import Credentials
from minio.credentials.providers import Provider, StaticProvider

from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import Settings, settings
from brusio.runtime.storage.key_sources import ContainerAgent, InstanceRole, Keys, KeysFile, KeySource, WebIdentity

# S3 allows a caller's clock to be wrong by 15 minutes, so keys are renewed that long before they expire.
_RENEW_BEFORE_S = 900.0
# This project's choice: a source is not asked with every call to the store, even if it fails or states no expiry.
_PAUSE_S = 5.0
log = logging.getLogger("brusio")


def provider_of(access_key: str | None, secret_key: str | None) -> Provider | None:
    """What gives the keys for each request, or None for a bucket that needs none. Nothing is contacted yet."""
    given = settings()
    if given.store_credentials != "keys":
        return Renewing(_SOURCES[given.store_credentials](given))
    if not access_key:
        return None
    if not secret_key:
        raise InputError("AWS_ACCESS_KEY_ID needs AWS_SECRET_ACCESS_KEY")
    return StaticProvider(access_key, secret_key, given.s3_session_token)


def _needed(given: Settings, value: str | None, variable: str) -> str:
    if not value:
        raise InputError(f"BRUSIO_STORE_CREDENTIALS={given.store_credentials} needs {variable}")
    return value


def _address(given: Settings) -> str:
    return _needed(given, given.store_credentials_address, "BRUSIO_STORE_CREDENTIALS_ADDRESS")


def _keys_file(given: Settings) -> KeySource:
    return KeysFile(_needed(given, given.keys_file, "AWS_SHARED_CREDENTIALS_FILE"), given.keys_profile)


def _web_identity(given: Settings) -> KeySource:
    return WebIdentity(
        address=_address(given),
        token_file=_needed(given, given.web_identity_file, "AWS_WEB_IDENTITY_TOKEN_FILE"),
        role=given.role_arn,
        session_name=given.role_session_name,
    )


def _container_agent(given: Settings) -> KeySource:
    if given.container_keys_path:
        address = f"{_address(given).rstrip('/')}/{given.container_keys_path.lstrip('/')}"
    else:
        either = "AWS_CONTAINER_CREDENTIALS_FULL_URI or AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"
        address = _needed(given, given.container_keys_address, either)
    return ContainerAgent(address, token=given.container_token, token_file=given.container_token_file)


def _instance_role(given: Settings) -> KeySource:
    return InstanceRole(_address(given))


_SOURCES = {
    "file": _keys_file,
    "web-identity": _web_identity,
    "container": _container_agent,
    "instance": _instance_role,
}


class Renewing(Provider):
    """A source's keys, renewed well before they expire. While they last, a source that is away fails no call."""

    def __init__(self, source: KeySource) -> None:
        self._source = source
        self._keys: Keys | None = None
        self._failure = ""
        self._renew_at = 0.0
        self._renewing = threading.Lock()

    def retrieve(self) -> Credentials:
        # One thread renews. The others wait for it only if they have nothing to go on with.
        if self._renewing.acquire(blocking=self._unexpired() is None):
            try:
                if time.time() >= self._renew_at:
                    self._renew()
            finally:
                self._renewing.release()
        keys = self._unexpired()
        if keys is None:
            raise UnavailableError(self._failure or "the store's keys have expired; check this machine's clock")
        return Credentials(keys.access_key, keys.secret_key, keys.session_token)

    def _unexpired(self) -> Keys | None:
        keys = self._keys
        return keys if keys and time.time() < keys.expires_at else None

    def _renew(self) -> None:
        try:
            keys = self._source.fetch()
        except UnavailableError as error:
            self._failure = str(error)
            self._renew_at = time.time() + _PAUSE_S
            if self._unexpired():
                log.warning("%s; the present ones are still good", error)
            return
        self._keys = keys
        self._failure = ""
        left_s = keys.expires_at - time.time()
        if 0 < left_s < math.inf:
            self._renew_at = keys.expires_at - min(_RENEW_BEFORE_S, left_s / 2)
        else:
            self._renew_at = time.time() + _PAUSE_S
