"""The ways in which a call can fail, besides plain bad input."""

import errno

from brusio.problems import InputError, RefusedError


class NotFoundError(InputError):
    """The tenant has no such thing."""


class AlreadyExistsError(InputError):
    """The id is taken."""


class ConflictError(InputError):
    """The thing has changed since the caller read it."""


class ExpiredError(InputError):
    """What is asked for is no longer kept."""


class UnauthenticatedError(RefusedError):
    """No credential was given, or an unknown one."""


class ForbiddenError(RefusedError):
    """The credential has another tenant, or too low a role."""


class ServiceError(RuntimeError):
    """A failure that is not the input's fault. The message is fit to show as it is."""


class UnavailableError(ServiceError):
    """A service, the bus or the store cannot be reached, so the same call may succeed later."""


class BusyError(UnavailableError):
    """The caller is past a limit on its rate."""


class UnimplementedError(ServiceError):
    """The server lacks the method: it runs other services, or an earlier Brusio."""


class CorruptError(ServiceError):
    """Stored bytes do not match their hash."""


class UnfitWorkersError(ServiceError):
    """Dask's workers lack memory or keep ending, so another try is of no use until someone mends them."""


class CancelledError(ServiceError):
    """The operation was cancelled."""


def is_disk_full(error: BaseException) -> bool:
    """Whether an error says that the disk, or the user's share of it, is full."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
