"""Who a caller is: by the root key, an API key or an OIDC token.

With none of them set up, everyone is an administrator.
"""

import hashlib
import hmac
import json
import re
import secrets
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.messages import enum_number
from brusio.runtime import tls
from brusio.runtime.errors import BusyError, ForbiddenError, UnauthenticatedError, UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.names import DEFAULT_TENANT, checked_tenant
from brusio.runtime.platform import Platform
from brusio.runtime.settings import settings

_REMEMBERED_S = 5.0
_MOST_REMEMBERED = 10_000
_USUAL_CALLS_A_SECOND = 200
_TENANT_STREAMS = 200
_MOST_STREAMS = 450
_KEY = re.compile(r"brusio\.([a-z0-9][a-z0-9_-]{0,62})\.([0-9a-f]{16})\.[\w-]+", re.ASCII)
_REFUSAL = "the credential is unknown, or has expired"


def hashed(secret: str) -> str:
    """Keys are long and random, so a plain hash is as good as a slow one."""
    return hashlib.sha256(secret.encode()).hexdigest()


def new_secret(tenant: str, key_id: str) -> str:
    return f"brusio.{tenant}.{key_id}.{secrets.token_urlsafe(32)}"


class Gatekeeper:
    def __init__(self, platform: Platform) -> None:
        given = settings()
        self._platform = platform
        self._required = given.has_authentication
        self._root = given.root_key_sha256
        self._tokens = _Tokens(given.oidc_issuer) if given.oidc_issuer else None
        self._known: dict[str, tuple[float, pb.Caller]] = {}

    def caller(self, authorization: str, tenant: str) -> pb.Caller:
        """`tenant` is the one that the call names, if any. Only the root key may name another than its own."""
        scheme, _, secret = authorization.partition(" ")
        if not self._required or (self._root and hmac.compare_digest(hashed(secret), self._root)):
            name = "root" if self._required else "anyone"
            return pb.Caller(name=name, tenant=checked_tenant(tenant or DEFAULT_TENANT), role=pb.ROLE_ADMINISTRATOR)
        if scheme.lower() != "bearer" or not secret:
            raise UnauthenticatedError("this server needs an API key or a token, as 'authorization: Bearer …'")
        until, found = self._known.get(digest := hashed(secret), (0.0, pb.Caller()))
        if time.monotonic() > until:
            found = self._identified(secret)
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            self._known[digest] = time.monotonic() + _REMEMBERED_S, found
        return found

    def _identified(self, secret: str) -> pb.Caller:
        if not (parts := _KEY.fullmatch(secret)):
            if self._tokens is None:
                raise UnauthenticatedError(_REFUSAL)
            return self._tokens.caller(secret)
        key = self._platform.table(tables.KEYS, parts[1]).get(parts[2])
        if (
            key is None
            or not hmac.compare_digest(key.secret_sha256, hashed(secret))
            or 0 < key.expire_time.seconds < time.time()
        ):
            raise UnauthenticatedError(_REFUSAL)
        return pb.Caller(name=f"{key.name} ({key.id})", tenant=parts[1], role=key.role)


class _Tokens:
    """Signed tokens of one issuer, for one audience, whose claims give a tenant and a role."""

    def __init__(self, issuer: str) -> None:
        self._issuer = issuer
        self._audience = settings().oidc_audience
        self._claims = (settings().oidc_tenant_claim, settings().oidc_role_claim)
        self._keys: Any = None

    def _signing_keys(self) -> Any:
        import jwt

        if self._keys is None:
            address = f"{self._issuer.rstrip('/')}/.well-known/openid-configuration"
            with urllib.request.urlopen(address, timeout=5, context=tls.client_context()) as answer:
                self._keys = jwt.PyJWKClient(json.load(answer)["jwks_uri"], timeout=5, ssl_context=tls.client_context())
        return self._keys

    def caller(self, token: str) -> pb.Caller:
        import jwt

        try:
            jwt.get_unverified_header(token)
            key, algorithms = (
                self._signing_keys().get_signing_key_from_jwt(token).key,
                ["RS256", "PS256", "ES256", "EdDSA"],
            )
            claims = jwt.decode(
                token, key, algorithms, {"require": ["exp", "sub"]}, audience=self._audience, issuer=self._issuer
            )
        except (OSError, KeyError, json.JSONDecodeError, jwt.PyJWKClientConnectionError) as error:
            raise UnavailableError(f"the keys of the issuer {self._issuer} cannot be had") from error
        except (jwt.PyJWTError, TypeError, ValueError) as error:
            raise UnauthenticatedError(_REFUSAL) from error
        tenant, roles = (claims.get(name) for name in self._claims)
        role: Any = max(
            (enum_number(pb.Role, str(one)) for one in (roles if isinstance(roles, list) else [roles])), default=0
        )
        if not (isinstance(tenant, str) and role):
            raise ForbiddenError(f"the token gives no {self._claims[0]}, or no {self._claims[1]}")
        return pb.Caller(name=str(claims["sub"]), tenant=checked_tenant(tenant), role=role)


def _callers_rate() -> int:
    """With no authentication all callers go by one name, so they have no limit unless one is set."""
    given = settings()
    if given.rate_limit is not None:
        return given.rate_limit
    return _USUAL_CALLS_A_SECOND if given.has_authentication else 0


class RateLimit:
    """So many calls a second for each name, with two seconds' worth at once. 0 is no limit."""

    def __init__(self, rate: int | None = None) -> None:
        self._rate = _callers_rate() if rate is None else rate
        self._lock = threading.Lock()
        self._due: dict[str, float] = {}

    def allows(self, name: str) -> bool:
        if not self._rate:
            return True
        with self._lock:
            now = time.monotonic()
            if len(self._due) > _MOST_REMEMBERED:
                self._due = {other: due for other, due in self._due.items() if due > now}
            if (due := max(self._due.get(name, now), now)) > now + 2:
                return False
            self._due[name] = due + 1 / self._rate
            return True

    def check(self, name: str) -> None:
        if not self.allows(name):
            raise BusyError(f"more than the limit of {self._rate} calls a second; wait, and try again")


class StreamLimit:
    """Each open stream holds a thread, so no tenant may take them all, and some are always left for other calls."""

    def __init__(self) -> None:
        self._lock, self._open = threading.Lock(), Counter[str]()

    @contextmanager
    def held(self, tenant: str) -> Iterator[None]:
        with self._lock:
            if self._open[tenant] >= _TENANT_STREAMS or self._open.total() >= _MOST_STREAMS:
                raise BusyError(f"too many streams are open here, of which a tenant may have {_TENANT_STREAMS}")
            self._open[tenant] += 1
        try:
            yield
        finally:
            with self._lock:
                self._open -= Counter([tenant])
