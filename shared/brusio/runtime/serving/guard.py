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
from brusio.documents.rules import check_rules
from brusio.runtime import telemetry
from brusio.runtime.errors import ForbiddenError, ServiceError
from brusio.runtime.names import ADMITTED_HEADER, EXPOSED_HEADER, FORWARDED_HEADER, TENANT_HEADER, audit_subject
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import call_form, is_for_recorders, role_for
from brusio.runtime.serving.access import Gatekeeper
from brusio.runtime.serving.limits import RateLimit, StreamLimit
from brusio.runtime.serving.rights import Rights, building_named_in
from brusio.runtime.serving.rpc import as_status, code_of, tenant_of
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import sealed

# These change nothing until a later call names what they stored, and that call is audited.
_UPLOADS = ("/GetUpload", "/UploadFile", "/CheckFleetImport", "/UploadFleetPiece")
_REFUSALS = (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)
_REFUSALS_A_SECOND = 50
_LONGEST_SUBJECT = 200
_LONGEST_PEER = 60
log = logging.getLogger("brusio")


class Guard(grpc.ServerInterceptor):
    """It leaves two things on a call's context: the `caller`, and the `latest_request`, for the audit trail."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._gatekeeper = Gatekeeper(platform)
        self._audits = settings().has_authentication
        self._limit = RateLimit()
        self._refusals = RateLimit(_REFUSALS_A_SECOND)
        self._streams = StreamLimit()

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        method = handler_call_details.method
        if handler is None or not method.startswith("/brusio."):
            return handler
        form = call_form(handler.request_streaming, handler.response_streaming)
        answer = getattr(handler, form)

        def begun(request: Any, context: grpc.ServicerContext, rights: Rights) -> Any:
            if handler.request_streaming:
                context.send_initial_metadata(((ADMITTED_HEADER, "yes"),))
                return answer(self._each(method, request, context), context)
            rights.check_request(request)
            check_rules(request)
            return answer(request, context)

        def single(request: Any, context: grpc.ServicerContext) -> Any:
            with self._attending(method, request, context) as rights:
                return begun(request, context, rights)

        def streamed(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._attending(method, request, context) as rights, self._streams.held(tenant_of(context)):
                for response in begun(request, context, rights):
                    self._admit(method, context)
                    yield response

        return handler._replace(**{form: streamed if handler.response_streaming else single})

    def _each(self, method: str, requests: Iterator[Any], context: Any) -> Iterator[Any]:
        """A stream may stay open for months, so its credential is looked at again with each message."""
        for request in requests:
            context.latest_request = request
            rights = self._admit(method, context)
            rights.check_request(request)
            check_rules(request)
            yield request

    def _admit(self, method: str, context: Any) -> Rights:
        """The caller's rights, if they reach to this method and to the tenant that the call names."""
        given = dict(context.invocation_metadata())
        tenant = given.get(TENANT_HEADER, "")
        if EXPOSED_HEADER in given and not self._audits:
            raise ForbiddenError("a service with no authentication answers no gateway that listens beyond loopback")
        rights = self._gatekeeper.rights(given.get("authorization", ""), tenant)
        context.caller = rights.caller
        if tenant not in ("", rights.caller.tenant):
            raise ForbiddenError(f"the credential is not one of tenant '{tenant[:70]}'")
        rights.check_method(method)
        return rights

    @contextmanager
    def _attending(self, method: str, request: Any, context: Any) -> Iterator[Rights]:
        """Admit a call, and when it has ended, count it and audit it."""
        began = time.monotonic()
        code = grpc.StatusCode.OK
        name = method.rpartition(".")[2]
        traceparent = dict(context.invocation_metadata()).get("traceparent", "")
        context.latest_request = request
        with as_status(context), telemetry.working_on(name, traceparent, method=name):
            try:
                rights = self._admit(method, context)
                self._limit.check(f"{rights.caller.tenant} {rights.caller.name}")
                yield rights
            except Exception as error:
                code = code_of(error) or grpc.StatusCode.INTERNAL
                raise
            finally:
                telemetry.CALLS.labels(name, code.name).inc()
                telemetry.CALL_SECONDS.labels(name).observe(time.monotonic() - began)
                if self._is_audited(method, code):
                    self._audit(name, context, code)

    def _is_audited(self, method: str, code: grpc.StatusCode) -> bool:
        if not self._audits or code is grpc.StatusCode.RESOURCE_EXHAUSTED:
            return False
        if code in _REFUSALS:
            return self._refusals.allows("")
        carries_data = is_for_recorders(method) or method.endswith(_UPLOADS)
        return role_for(method) > pb.ROLE_READER and not carries_data

    def _audit(self, name: str, context: Any, code: grpc.StatusCode) -> None:
        """A caller who is not known goes into the default tenant's trail."""
        caller = getattr(context, "caller", pb.Caller())
        subject = _subject_of(context.latest_request)
        record = pb.AuditRecord(caller=caller, method=name, subject=subject, status=code.name, peer=context.peer())
        record.time.GetCurrentTime()
        behind_gateway = dict(context.invocation_metadata()).get(FORWARDED_HEADER)
        if behind_gateway:
            record.peer += f" for {behind_gateway[:_LONGEST_PEER]}"
        try:
            self._platform.bus.run(self._platform.bus.jetstream.publish(audit_subject(caller.tenant), sealed(record)))
        except ServiceError:
            log.error("an audit record could not be stored: %s", " ".join(str(record).split()))


def _subject_of(request: Any) -> str:
    """The first thing that a request names. It is empty if there is none."""
    named = [
        getattr(request, "id", ""),
        building_named_in(request),
        getattr(request, "name", ""),
        getattr(request, "url", ""),
    ]
    if hasattr(request, "dossier"):
        named.append(request.dossier.building.id)
    if hasattr(request, "monitor"):
        named.append(request.monitor.building_id)
    return next(filter(None, named), "")[:_LONGEST_SUBJECT]
