"""API keys, and the audit trail."""

import secrets

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.access_service_pb2_grpc import AccessServiceServicer
from brusio.runtime.errors import NotFoundError
from brusio.runtime.lists.audit import audit_page
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.access import hashed, new_secret
from brusio.runtime.serving.rpc import caller_of, tenant_of


class Access(AccessServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def _keys(self, context: ServicerContext) -> tables.Table[pb.ApiKey]:
        return self._platform.table(tables.KEYS, tenant_of(context))

    def GetCaller(self, request: pb.GetCallerRequest, context: ServicerContext) -> pb.Caller:
        return caller_of(context)

    def CreateKey(self, request: pb.CreateKeyRequest, context: ServicerContext) -> pb.ApiKey:
        key = pb.ApiKey(id=secrets.token_hex(8), name=request.name, role=request.role)
        key.create_time.GetCurrentTime()
        if request.valid_days:
            key.expire_time.FromSeconds(key.create_time.seconds + 86_400 * request.valid_days)
        secret = new_secret(tenant_of(context), key.id)
        key.secret_sha256 = hashed(secret)
        self._keys(context).change(key.id, lambda _: key)
        key.secret, key.secret_sha256 = secret, ""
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
