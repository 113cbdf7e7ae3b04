"""API keys, and the audit trail."""

import secrets

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.access_service_pb2_grpc import AccessServiceServicer
from brusio.documents.messages import FieldError
from brusio.documents.validation import LONGEST_ID
from brusio.runtime.errors import NotFoundError
from brusio.runtime.lists.audit import audit_page
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.access import hashed, new_secret
from brusio.runtime.serving.rpc import caller_of, tenant_of

_DAY_S = 86_400
# With ids of the greatest length, a key of so many buildings still fits in one message on the bus.
_MOST_BUILDINGS = 1000


def _check_buildings(request: pb.CreateKeyRequest) -> None:
    """Only a recorder is held to its buildings, so a key of another role must not look as if it were."""
    if request.role != pb.ROLE_RECORDER:
        if request.building_ids:
            raise FieldError("building_ids", "only a recorder's key is limited to buildings")
        return
    if not request.building_ids:
        raise FieldError("building_ids", "is missing; name the buildings for which the recorder may send data")
    if len(request.building_ids) > _MOST_BUILDINGS:
        raise FieldError("building_ids", f"a key names at most {_MOST_BUILDINGS:,} buildings")
    for place, building_id in enumerate(request.building_ids):
        if not 0 < len(building_id) <= LONGEST_ID:
            raise FieldError(f"building_ids[{place}]", f"a building's id has from 1 to {LONGEST_ID} characters")


class Access(AccessServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def _keys(self, context: ServicerContext) -> tables.Table[pb.ApiKey]:
        return self._platform.table(tables.KEYS, tenant_of(context))

    def GetCaller(self, request: pb.GetCallerRequest, context: ServicerContext) -> pb.Caller:
        return caller_of(context)

    def CreateKey(self, request: pb.CreateKeyRequest, context: ServicerContext) -> pb.ApiKey:
        """The new key with its secret, of which only the hash is stored."""
        _check_buildings(request)
        key = pb.ApiKey(
            id=secrets.token_hex(8),
            name=request.name,
            role=request.role,
            building_ids=sorted(set(request.building_ids)),
        )
        key.create_time.GetCurrentTime()
        if request.valid_days:
            key.expire_time.FromSeconds(key.create_time.seconds + _DAY_S * request.valid_days)
        secret = new_secret(tenant_of(context), key.id)
        key.secret_sha256 = hashed(secret)
        self._keys(context).change(key.id, lambda _: key)
        key.secret = secret
        key.ClearField("secret_sha256")
        return key

    def ListKeys(self, request: pb.ListKeysRequest, context: ServicerContext) -> pb.ListKeysResponse:
        tenant = tenant_of(context)
        found, token = self._platform.lists.by_name(tables.KEYS, tenant, request.page_size, request.page_token)
        for key in found:
            key.ClearField("secret_sha256")
        return pb.ListKeysResponse(keys=found, next_page_token=token)

    def DeleteKey(self, request: pb.DeleteKeyRequest, context: ServicerContext) -> Empty:
        if self._keys(context).get(request.id) is None:
            raise NotFoundError(f"there is no key '{request.id}'")
        self._keys(context).change(request.id, lambda _: None)
        return Empty()

    def ListAuditRecords(
        self, request: pb.ListAuditRecordsRequest, context: ServicerContext
    ) -> pb.ListAuditRecordsResponse:
        records, token = audit_page(self._platform.bus, tenant_of(context), request.page_size, request.page_token)
        return pb.ListAuditRecordsResponse(records=records, next_page_token=token)
