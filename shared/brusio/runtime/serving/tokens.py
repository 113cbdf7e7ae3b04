"""OIDC tokens: signed by one issuer, for one audience, with claims that give a tenant and a role."""

import json
import urllib.request
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.messages import enum_number
from brusio.runtime import tls
from brusio.runtime.errors import ForbiddenError, UnauthenticatedError, UnavailableError
from brusio.runtime.names import checked_tenant
from brusio.runtime.serving.rights import RANKED_ROLES, UNKNOWN_CREDENTIAL, Rights
from brusio.runtime.settings import settings

_ALGORITHMS = ["RS256", "PS256", "ES256", "EdDSA"]
_ANSWER_S = 5


class Issuer:
    """The issuer at an address. Its signing keys are fetched when the first token comes."""

    def __init__(self, address: str) -> None:
        given = settings()
        self._address = address
        self._audience = given.oidc_audience
        self._leeway_s = given.oidc_leeway_s
        self._tenant_claim = given.oidc_tenant_claim
        self._role_claim = given.oidc_role_claim
        self._buildings_claim = given.oidc_buildings_claim
        self._keys: Any = None

    def rights(self, token: str) -> Rights:
        """What a token's claims allow. Of several roles the highest counts, and a recorder's is the lowest."""
        claims = self._verified(token)
        tenant = claims.get(self._tenant_claim)
        named = {enum_number(pb.Role, name) for name in _texts_in(claims.get(self._role_claim))}
        roles = [role for role in (pb.ROLE_RECORDER, *RANKED_ROLES) if role in named]
        if not (isinstance(tenant, str) and roles):
            raise ForbiddenError(f"the token gives no {self._tenant_claim}, or no {self._role_claim}")
        caller = pb.Caller(name=str(claims["sub"]), tenant=checked_tenant(tenant), role=roles[-1])
        if caller.role != pb.ROLE_RECORDER:
            return Rights(caller)
        building_ids = _texts_in(claims.get(self._buildings_claim))
        if not building_ids:
            raise ForbiddenError(f"the token is a recorder's, but gives no {self._buildings_claim}")
        return Rights(caller, frozenset(building_ids))

    def _verified(self, token: str) -> dict[str, Any]:
        """The claims of a token whose signature, issuer, audience and times are right."""
        import jwt

        try:
            # What is no token at all is refused without asking the issuer.
            jwt.get_unverified_header(token)
            key = self._signing_keys().get_signing_key_from_jwt(token).key
            return jwt.decode(
                token,
                key,
                _ALGORITHMS,
                {"require": ["exp", "sub"]},
                audience=self._audience,
                issuer=self._address,
                leeway=self._leeway_s,
            )
        except (OSError, KeyError, json.JSONDecodeError, jwt.PyJWKClientConnectionError) as error:
            raise UnavailableError(f"the keys of the issuer {self._address} cannot be had") from error
        except (jwt.PyJWTError, TypeError, ValueError) as error:
            raise UnauthenticatedError(UNKNOWN_CREDENTIAL) from error

    def _signing_keys(self) -> Any:
        import jwt

        if self._keys is None:
            context = tls.client_context()
            discovery = f"{self._address.rstrip('/')}/.well-known/openid-configuration"
            with urllib.request.urlopen(discovery, timeout=_ANSWER_S, context=context) as answer:
                keys_address = json.load(answer)["jwks_uri"]
            self._keys = jwt.PyJWKClient(keys_address, timeout=_ANSWER_S, ssl_context=context)
        return self._keys


def _texts_in(claim: Any) -> list[str]:
    """A claim may be one text or a list of them. Anything else in it, and an empty text, is passed over."""
    values = claim if isinstance(claim, list) else [claim]
    return [value for value in values if isinstance(value, str) and value]
