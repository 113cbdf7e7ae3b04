"""What stands before every call: authentication, roles, the rate limit, the rules of requests, the audit trail
and metrics.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from brusio.api import v1 as pb
from brusio.documents.messages import short_name
from brusio.documents.rules import check_rules
from brusio.runtime import telemetry
from brusio.runtime.errors import ForbiddenError, ServiceError
from brusio.runtime.names import ADMITTED_HEADER, EXPOSED_HEADER, FORWARDED_HEADER, TENANT_HEADER, audit_subject
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import call_form, role_for
from brusio.runtime.serving.access import Gatekeeper, RateLimit, StreamLimit
from brusio.runtime.serving.rpc import as_status, code_of, tenant_of
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import sealed

_UNAUDITED = ("SendSamples", "StreamSamples", "GetUpload", "UploadFile")
_REFUSALS = (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)
_REFUSALS_A_SECOND = 50
log = logging.getLogger("brusio")


class Guard(grpc.ServerInterceptor):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._gatekeeper = Gatekeeper(platform)
        self._audits = settings().has_authentication
        self._limit = RateLimit()
        self._refusals = RateLimit(_REFUSALS_A_SECOND)
        self._streams = StreamLimit()

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler, method = continuation(handler_call_details), handler_call_details.method
        if handler is None or not method.startswith("/brusio."):
            return handler
        form = call_form(handler.request_streaming, handler.response_streaming)

        def begun(request: Any, context: grpc.ServicerContext) -> Any:
            if handler.request_streaming:
                context.send_initial_metadata(((ADMITTED_HEADER, "yes"),))
            else:
                check_rules(request)
            return getattr(handler, form)(
                self._each(method, request, context) if handler.request_streaming else request, context
            )

        def single(request: Any, context: grpc.ServicerContext) -> Any:
            with self._attending(method, request, context):
                return begun(request, context)

        def streamed(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._attending(method, request, context), self._streams.held(tenant_of(context)):
                for response in begun(request, context):
                    self._admit(method, context)
                    yield response

        return handler._replace(**{form: streamed if handler.response_streaming else single})

    def _each(self, method: str, requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        """A stream may stay open for months, so its credential is looked at again with each message."""
        for request in requests:
            self._admit(method, context)
            check_rules(request)
            yield request

    def _admit(self, method: str, context: Any) -> None:
        given = dict(context.invocation_metadata())
        tenant = given.get(TENANT_HEADER, "")
        if EXPOSED_HEADER in given and not self._audits:
            raise ForbiddenError("a service with no authentication answers no gateway that listens beyond loopback")
        context.caller = caller = self._gatekeeper.caller(given.get("authorization", ""), tenant)
        if tenant not in ("", caller.tenant):
            raise ForbiddenError(f"the credential is not one of tenant '{tenant[:70]}'")
        if caller.role < role_for(method):
            raise ForbiddenError(
                f"this needs the role {short_name(pb.Role, role_for(method))}, not {short_name(pb.Role, caller.role)}"
            )

    @contextmanager
    def _attending(self, method: str, request: Any, context: Any) -> Iterator[None]:
        began, code, name = time.monotonic(), grpc.StatusCode.OK, method.rpartition(".")[2]
        with (
            as_status(context),
            telemetry.working_on(name, dict(context.invocation_metadata()).get("traceparent", ""), method=name),
        ):
            try:
                self._admit(method, context)
                self._limit.check(f"{context.caller.tenant} {context.caller.name}")
                yield
            except Exception as error:
                code = code_of(error) or grpc.StatusCode.INTERNAL
                raise
            finally:
                telemetry.CALLS.labels(name, code.name).inc()
                telemetry.CALL_SECONDS.labels(name).observe(time.monotonic() - began)
                changes = role_for(method) > pb.ROLE_READER and not name.endswith(_UNAUDITED)
                if self._audits and (
                    self._refusals.allows("")
                    if code in _REFUSALS
                    else changes and code is not grpc.StatusCode.RESOURCE_EXHAUSTED
                ):
                    self._audit(name, request, context, code)

    def _audit(self, name: str, request: Any, context: Any, code: grpc.StatusCode) -> None:
        """A caller who is not known goes into the default tenant's trail."""
        caller = getattr(context, "caller", pb.Caller())
        named = [getattr(request, field, "") for field in ("id", "building_id", "name", "url")]
        named += [request.dossier.building.id] if hasattr(request, "dossier") else []
        named += [request.monitor.building_id] if hasattr(request, "monitor") else []
        record = pb.AuditRecord(
            caller=caller, method=name, subject=max(named, key=bool)[:200], status=code.name, peer=context.peer()
        )
        record.time.GetCurrentTime()
        if behind := dict(context.invocation_metadata()).get(FORWARDED_HEADER):
            record.peer += f" for {behind[:60]}"
        try:
            self._platform.bus.run(self._platform.bus.jetstream.publish(audit_subject(caller.tenant), sealed(record)))
        except ServiceError:
            log.error("an audit record could not be stored: %s", " ".join(str(record).split()))
