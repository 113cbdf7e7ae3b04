"""The list of alerts as messages. `brusio.monitoring.inspections` has its rules."""

from copy import deepcopy

from brusio.api import v1 as pb
from brusio.monitoring.inspections import Novelty, Word, inspection_rank, novelty_of


def rank_of(alert: pb.Alert) -> tuple[bool, float, float]:
    """What fixes an alert's place on the list. The least is the most pressing."""
    return inspection_rank(alert.need, alert.time.seconds, acknowledged=alert.acknowledged)


def alert_to_list(raised: pb.Alert, listed: pb.Alert | None) -> pb.Alert:
    """What the list is to hold once an alert has been raised. `listed` is what it holds under that id, if anything."""
    alert = deepcopy(raised)
    alert.acknowledged = False
    if listed is None:
        return alert
    novelty = novelty_of(Word(raised.revision, raised.message), Word(listed.revision, listed.message))
    if novelty is Novelty.STALE:
        return listed
    if novelty is Novelty.REPEATED:
        alert.acknowledged = listed.acknowledged
    return alert
