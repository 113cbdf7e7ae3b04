"""Who a caller is: by the root key, an API key or an OIDC token.

With none of them set up, everyone is an administrator.
"""

import hashlib
import hmac
import re
import secrets
import time

from brusio.api import v1 as pb
from brusio.runtime.errors import UnauthenticatedError
from brusio.runtime.messaging import tables
from brusio.runtime.names import DEFAULT_TENANT, checked_tenant
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rights import UNKNOWN_CREDENTIAL, Rights
from brusio.runtime.serving.tokens import Issuer
from brusio.runtime.settings import settings

# A credential is looked up again after this long, so a key that is deleted works for no longer.
_REMEMBERED_S = 5.0
_MOST_REMEMBERED = 10_000
_KEY = re.compile(r"brusio\.(?P<tenant>[a-z0-9][a-z0-9_-]{0,62})\.(?P<id>[0-9a-f]{16})\.[\w-]+", re.ASCII)


def hashed(secret: str) -> str:
    """Keys are long and random, so a plain hash is as good as a slow one."""
    return hashlib.sha256(secret.encode()).hexdigest()


def new_secret(tenant: str, key_id: str) -> str:
    """The secret of an API key. It tells where the key's record is to be found."""
    return f"brusio.{tenant}.{key_id}.{secrets.token_urlsafe(32)}"


class Gatekeeper:
    """Turns credentials into rights."""

    def __init__(self, platform: Platform) -> None:
        given = settings()
        self._platform = platform
        self._required = given.has_authentication
        self._root = given.root_key_sha256
        self._issuer = Issuer(given.oidc_issuer) if given.oidc_issuer else None
        self._known: dict[str, tuple[float, Rights]] = {}

    def rights(self, authorization: str, tenant: str) -> Rights:
        """`tenant` is the one that the call names, if any. Only the root key may name another than its own."""
        if not self._required:
            return _administrator("anyone", tenant)
        scheme, _, secret = authorization.partition(" ")
        digest = hashed(secret)
        if self._root and hmac.compare_digest(digest, self._root):
            return _administrator("root", tenant)
        if scheme.lower() != "bearer" or not secret:
            raise UnauthenticatedError("this server needs an API key or a token, as 'authorization: Bearer …'")

        until, remembered = self._known.get(digest, (0.0, None))
        if remembered is not None and time.monotonic() <= until:
            return remembered
        found = self._looked_up(secret)
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        self._known[digest] = (time.monotonic() + _REMEMBERED_S, found)
        return found

    def _looked_up(self, secret: str) -> Rights:
        parts = _KEY.fullmatch(secret)
        if parts:
            return self._of_key(parts["tenant"], parts["id"], secret)
        if self._issuer is None:
            raise UnauthenticatedError(UNKNOWN_CREDENTIAL)
        return self._issuer.rights(secret)

    def _of_key(self, tenant: str, key_id: str, secret: str) -> Rights:
        key = self._platform.table(tables.KEYS, tenant).get(key_id)
        if key is None or not hmac.compare_digest(key.secret_sha256, hashed(secret)):
            raise UnauthenticatedError(UNKNOWN_CREDENTIAL)
        if 0 < key.expire_time.seconds < time.time():
            raise UnauthenticatedError(UNKNOWN_CREDENTIAL)
        caller = pb.Caller(name=f"{key.name} ({key.id})", tenant=tenant, role=key.role)
        return Rights(caller, frozenset(key.building_ids))


def _administrator(name: str, tenant: str) -> Rights:
    caller = pb.Caller(name=name, tenant=checked_tenant(tenant or DEFAULT_TENANT), role=pb.ROLE_ADMINISTRATOR)
    return Rights(caller)
