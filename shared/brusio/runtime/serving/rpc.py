"""Both ends of a gRPC call: the caller, and errors as google.rpc.Status (AIP-193)."""

import errno
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.problems import InputError
from brusio.runtime import errors

_CODES: tuple[tuple[type[Exception], grpc.StatusCode], ...] = (
    (errors.NotFoundError, grpc.StatusCode.NOT_FOUND),
    (errors.AlreadyExistsError, grpc.StatusCode.ALREADY_EXISTS),
    (errors.ConflictError, grpc.StatusCode.ABORTED),
    (errors.ExpiredError, grpc.StatusCode.OUT_OF_RANGE),
    (errors.UnauthenticatedError, grpc.StatusCode.UNAUTHENTICATED),
    (errors.ForbiddenError, grpc.StatusCode.PERMISSION_DENIED),
    (InputError, grpc.StatusCode.INVALID_ARGUMENT),
    (errors.BusyError, grpc.StatusCode.RESOURCE_EXHAUSTED),
    (errors.UnavailableError, grpc.StatusCode.UNAVAILABLE),
    (errors.CorruptError, grpc.StatusCode.DATA_LOSS),
    (errors.CancelledError, grpc.StatusCode.CANCELLED),
    (errors.ServiceError, grpc.StatusCode.INTERNAL),
)
# A status travels in headers, which clients limit to a few kilobytes.
_LONGEST_MESSAGE = 700
log = logging.getLogger("brusio")


def call_form(streams_requests: bool, streams_responses: bool) -> str:
    """As gRPC names it, such as unary_stream."""
    return "_".join("stream" if streams else "unary" for streams in (streams_requests, streams_responses))


def caller_of(context: Any) -> pb.Caller:
    """As the guard has found it."""
    caller: pb.Caller = context.caller
    return caller


def tenant_of(context: grpc.ServicerContext) -> str:
    return caller_of(context).tenant


def watching(context: grpc.ServicerContext) -> Callable[[float], None]:
    """A progress callback that stops the work once its caller has gone."""

    def progress(_fraction: float) -> None:
        if not context.is_active():
            raise errors.CancelledError("the caller has gone")

    return progress


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def code_of(error: Exception) -> grpc.StatusCode | None:
    if isinstance(error, grpc.RpcError):
        return grpc.StatusCode.CANCELLED
    return (
        grpc.StatusCode.UNAVAILABLE
        if is_disk_full(error)
        else next((code for kind, code in _CODES if isinstance(error, kind)), None)
    )


@contextmanager
def as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError:
        raise
    except Exception as error:
        if (code := code_of(error)) is None:
            log.exception("a call failed")
        message = "the service's disk is full" if is_disk_full(error) else str(error)
        message = message if code else f"the service failed ({type(error).__name__}: {error})"
        code = code or grpc.StatusCode.INTERNAL
        status = status_pb2.Status(code=code.value[0], message=message[:_LONGEST_MESSAGE])
        field = {"field": error.field[:200]} if isinstance(error, FieldError) else {}
        status.details.add().Pack(error_details_pb2.ErrorInfo(reason=code.name, domain="brusio", metadata=field))
        context.abort_with_status(rpc_status.to_status(status))


@contextmanager
def as_exceptions(address: str) -> Iterator[None]:
    """The caller's side: each status becomes the exception that the service raised."""
    try:
        yield
    except grpc.RpcError as error:
        message, status, code = error.details() or error.code().name, rpc_status.from_call(error), error.code()
        if status is None and code is grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in message:
            raise InputError(f"it is too large for one message ({message})") from error
        if status is None and code not in (grpc.StatusCode.UNIMPLEMENTED, grpc.StatusCode.RESOURCE_EXHAUSTED):
            raise errors.UnavailableError(f"no Brusio service answers at {address}") from error
        if code is grpc.StatusCode.UNIMPLEMENTED:
            raise errors.ServiceError(f"the server at {address} does not run the service that is needed") from error
        info = error_details_pb2.ErrorInfo()
        if status and status.details and status.details[0].Unpack(info) and (field := info.metadata.get("field")):
            raise FieldError(field, message.removeprefix(f"{field}: ")) from error
        raise next((kind for kind, own in _CODES if own is code), errors.ServiceError)(message) from error
