"""The service's end of a gRPC call: who is calling, and errors as google.rpc.Status (AIP-193)."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.runtime import errors
from brusio.runtime.errors import is_disk_full
from brusio.runtime.protocol import STATUS_CODES

# A status travels in headers, which clients limit to a few kilobytes.
_LONGEST_MESSAGE = 700
_LONGEST_FIELD = 200
log = logging.getLogger("brusio")


def caller_of(context: Any) -> pb.Caller:
    """The caller, as the guard has identified it."""
    caller: pb.Caller = context.caller
    return caller


def tenant_of(context: grpc.ServicerContext) -> str:
    """The tenant whose data the call works on."""
    return caller_of(context).tenant


def watching(context: grpc.ServicerContext) -> Callable[[float], None]:
    """A progress callback that stops the work once its caller has gone."""

    def progress(_fraction: float) -> None:
        if not context.is_active():
            raise errors.CancelledError("the caller has gone")

    return progress


def code_of(error: Exception) -> grpc.StatusCode | None:
    """The status code of an error, or None for one that nobody foresaw."""
    if isinstance(error, grpc.RpcError):
        return grpc.StatusCode.CANCELLED
    if is_disk_full(error):
        return grpc.StatusCode.UNAVAILABLE
    return next((code for kind, code in STATUS_CODES if isinstance(error, kind)), None)


@contextmanager
def as_status(context: grpc.ServicerContext) -> Iterator[None]:
    """An error in the block ends the call, with a status that tells the caller of it."""
    try:
        yield
    except grpc.RpcError:
        raise
    except Exception as error:
        context.abort_with_status(rpc_status.to_status(_status_of(error)))


def _status_of(error: Exception) -> status_pb2.Status:
    code = code_of(error)
    if code is None:
        log.error("a call failed", exc_info=error)
        code = grpc.StatusCode.INTERNAL
        message = f"the service failed ({type(error).__name__}: {error})"
    elif is_disk_full(error):
        message = "the service's disk is full"
    else:
        message = str(error)
    details = error_details_pb2.ErrorInfo(reason=code.name, domain="brusio")
    if isinstance(error, FieldError):
        details.metadata["field"] = error.field[:_LONGEST_FIELD]
    status = status_pb2.Status(code=code.value[0], message=message[:_LONGEST_MESSAGE])
    status.details.add().Pack(details)
    return status
