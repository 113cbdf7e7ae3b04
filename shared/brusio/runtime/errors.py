"""The ways in which a call can fail, besides plain bad input."""

from brusio.problems import InputError


class NotFoundError(InputError):
    """The tenant has no such thing."""


class AlreadyExistsError(InputError):
    """The id is taken."""


class ConflictError(InputError):
    """The thing has changed since the caller read it."""


class ServiceError(RuntimeError):
    """A failure that is not the input's fault. The message is fit to show as it is."""


class UnavailableError(ServiceError):
    """A service, the bus or the store cannot be reached, so the same call may succeed later."""


class CorruptError(ServiceError):
    """Stored bytes do not match their hash."""


class CancelledError(ServiceError):
    """The operation was cancelled."""
