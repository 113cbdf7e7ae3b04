"""From the status of a call that failed to the exception that its service raised."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from brusio.client.patience import UnansweredError
from brusio.documents.messages import FieldError
from brusio.problems import InputError
from brusio.runtime import errors
from brusio.runtime.protocol import STATUS_CODES

# gRPC has one code for a connection that went silent and one that was closed, and only its words tell them apart.
_TIMED_OUT = re.compile("timeout|timed out", re.IGNORECASE)


@contextmanager
def as_exceptions(address: str) -> Iterator[None]:
    """A call to `address` that fails in the block raises the exception that its service raised."""
    try:
        yield
    except grpc.RpcError as error:
        raise _exception_of(error, address) from error


def is_outage_behind_service(error: grpc.RpcError) -> bool:
    """Whether a service itself answered that it cannot use its bus or its store."""
    return error.code() is grpc.StatusCode.UNAVAILABLE and rpc_status.from_call(error) is not None


def _exception_of(error: grpc.RpcError, address: str) -> Exception:
    code = error.code()
    message = error.details() or code.name
    if code is grpc.StatusCode.UNIMPLEMENTED:
        return errors.UnimplementedError(f"the server at {address} does not run the service that is needed")
    # A service always sends a status, so a failure without one comes from gRPC itself.
    status = rpc_status.from_call(error)
    if status is None and code is not grpc.StatusCode.RESOURCE_EXHAUSTED:
        return UnansweredError(f"no Brusio service answers at {address}", timed_out=bool(_TIMED_OUT.search(message)))
    if status is None and "larger than max" in message:
        return InputError(f"it is too large for one message ({message})")
    field = _field_in(status)
    if field:
        return FieldError(field, message.removeprefix(f"{field}: "))
    kind = next((kind for kind, own_code in STATUS_CODES if own_code is code), errors.ServiceError)
    return kind(message)


def _field_in(status: status_pb2.Status | None) -> str:
    """The field of the request that a status blames. It is empty if there is none."""
    details = error_details_pb2.ErrorInfo()
    if status and status.details:
        status.details[0].Unpack(details)
    return str(details.metadata.get("field", ""))
