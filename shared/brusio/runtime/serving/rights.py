"""What a caller may do, once it is known who that is."""

from dataclasses import dataclass
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.messages import short_name
from brusio.runtime.errors import ForbiddenError
from brusio.runtime.protocol import is_for_recorders, role_for

UNKNOWN_CREDENTIAL = "the credential is unknown, or has expired"
"""One message for every cause, so that it tells a stranger nothing."""

RANKED_ROLES = (pb.ROLE_READER, pb.ROLE_OPERATOR, pb.ROLE_ADMINISTRATOR)
"""Each can do all that those before it can. A recorder stands apart from them."""

# No building has a longer id.
_LONGEST_QUOTED_ID = 100


@dataclass(frozen=True)
class Rights:
    """A caller, and if it is a recorder, the buildings for which it may send data."""

    caller: pb.Caller
    building_ids: frozenset[str] = frozenset()

    def check_method(self, method: str) -> None:
        """Raise unless the role may call a method, given as a path. A role of a later Brusio may call none."""
        role = self.caller.role
        if role == pb.ROLE_RECORDER:
            if not is_for_recorders(method):
                raise ForbiddenError("a recorder may only send live data")
            return
        if role not in RANKED_ROLES:
            raise ForbiddenError("the credential has a role that needs a later Brusio")
        needed = role_for(method)
        if role < needed:
            raise ForbiddenError(f"this needs the role {short_name(pb.Role, needed)}, not {short_name(pb.Role, role)}")

    def check_request(self, request: Any) -> None:
        """Raise if the caller is a recorder, and the request is not about one of its buildings."""
        if self.caller.role != pb.ROLE_RECORDER:
            return
        building_id = building_named_in(request)
        if building_id not in self.building_ids:
            raise ForbiddenError(f"this recorder may not send data for building '{building_id[:_LONGEST_QUOTED_ID]}'")


def building_named_in(request: Any) -> str:
    """The id of the building that a request or its samples are about. It is empty if there is none."""
    about = getattr(request, "samples", request)
    return str(getattr(about, "building_id", ""))
