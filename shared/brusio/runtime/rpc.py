"""Both ends of a gRPC call: the tenant, the rules of requests, and errors as google.rpc.Status (AIP-193)."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from brusio.documents.messages import FieldError
from brusio.documents.rules import check_rules
from brusio.problems import InputError
from brusio.runtime import errors
from brusio.runtime.names import DEFAULT_TENANT, TENANT_HEADER, checked_tenant

MESSAGE_OPTIONS = (("grpc.max_receive_message_length", 128 << 20), ("grpc.max_send_message_length", 128 << 20))
_CODES: tuple[tuple[type[Exception], grpc.StatusCode], ...] = (
    (errors.NotFoundError, grpc.StatusCode.NOT_FOUND),
    (errors.AlreadyExistsError, grpc.StatusCode.ALREADY_EXISTS),
    (errors.ConflictError, grpc.StatusCode.ABORTED),
    (InputError, grpc.StatusCode.INVALID_ARGUMENT),
    (errors.UnavailableError, grpc.StatusCode.UNAVAILABLE),
    (errors.CorruptError, grpc.StatusCode.DATA_LOSS),
    (errors.CancelledError, grpc.StatusCode.CANCELLED),
    (errors.ServiceError, grpc.StatusCode.INTERNAL),
)
# A status travels in headers, which clients limit to a few kilobytes.
_LONGEST_MESSAGE = 700
log = logging.getLogger("brusio")


def tenant_of(context: grpc.ServicerContext) -> str:
    given = [value for key, value in context.invocation_metadata() if key == TENANT_HEADER]
    return checked_tenant(str(given[0])) if given else DEFAULT_TENANT


def watching(context: grpc.ServicerContext) -> Callable[[float], None]:
    """A progress callback that stops the work once its caller has gone."""

    def progress(_fraction: float) -> None:
        if not context.is_active():
            raise errors.CancelledError("the caller has gone")

    return progress


@contextmanager
def _as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError:
        raise
    except Exception as error:
        code = next((code for kind, code in _CODES if isinstance(error, kind)), None)
        if code is None:
            log.exception("a call failed")
        message = str(error) if code else f"the service failed ({type(error).__name__}: {error})"
        code = code or grpc.StatusCode.INTERNAL
        status = status_pb2.Status(code=code.value[0], message=message[:_LONGEST_MESSAGE])
        field = {"field": error.field[:200]} if isinstance(error, FieldError) else {}
        status.details.add().Pack(error_details_pb2.ErrorInfo(reason=code.name, domain="brusio", metadata=field))
        context.abort_with_status(rpc_status.to_status(status))


class Guard(grpc.ServerInterceptor):
    """Checks each request against its rules, and turns each exception into a status."""

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith("/brusio."):
            return handler

        def single(request: Any, context: grpc.ServicerContext) -> Any:
            with _as_status(context):
                if handler.request_streaming:
                    return handler.stream_unary(request, context)
                check_rules(request)
                return handler.unary_unary(request, context)

        def streamed(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with _as_status(context):
                check_rules(request)
                yield from handler.unary_stream(request, context)

        if handler.response_streaming:
            return handler._replace(unary_stream=streamed)
        return (
            handler._replace(stream_unary=single) if handler.request_streaming else handler._replace(unary_unary=single)
        )


@contextmanager
def as_exceptions(address: str) -> Iterator[None]:
    """The caller's side: each status becomes the exception that the service raised."""
    try:
        yield
    except grpc.RpcError as error:
        message, status = error.details() or error.code().name, rpc_status.from_call(error)
        if status is None and error.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
            raise errors.UnavailableError(f"no Brusio service answers at {address}") from error
        if error.code() is grpc.StatusCode.UNIMPLEMENTED:
            raise errors.ServiceError(f"the server at {address} does not run the service that is needed") from error
        info = error_details_pb2.ErrorInfo()
        if (
            status is not None
            and status.details
            and status.details[0].Unpack(info)
            and (field := info.metadata.get("field"))
        ):
            raise FieldError(field, message.removeprefix(f"{field}: ")) from error
        raise next((kind for kind, code in _CODES if code is error.code()), errors.ServiceError)(message) from error
