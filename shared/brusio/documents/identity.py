"""Telling a building from the others that have had its id.

An id is free again once its building is deleted. A uid is never given twice, so it is the uid that says whose a
monitor, a history, a sample or an alert is. The first release gave no uids: for what it stored, the id stands in.
"""

import uuid

from brusio.api import v1 as pb


def new_uid() -> str:
    """A uid for a building that is being registered."""
    return uuid.uuid4().hex


def uid_of(document: pb.BuildingEntry | pb.Monitor | pb.LiveState | pb.Event | pb.Alert) -> str:
    """The uid of the building that a document is about."""
    if isinstance(document, pb.BuildingEntry):
        return document.uid or document.id
    return document.building_uid or document.building_id


def former_id(building_id: str) -> str:
    """What the alerts of a deleted building call it."""
    return f"{building_id} (deleted)"


def of_deleted_building(alert: pb.Alert) -> pb.Alert:
    """A copy of an alert that no reader can take for one of the next building with the same id."""
    marked = pb.Alert()
    marked.CopyFrom(alert)
    if not alert.building_deleted:
        marked.building_uid = uid_of(alert)
        marked.building_id = former_id(alert.building_id)
        marked.building_deleted = True
    return marked
