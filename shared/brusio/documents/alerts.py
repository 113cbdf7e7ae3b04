"""The list of alerts as messages. `brusio.monitoring.inspections` has its rules."""

from collections.abc import Sequence
from copy import deepcopy

from brusio.api import v1 as pb
from brusio.monitoring.inspections import Novelty, Standing, Word, novelty_of, order_of_inspection


def in_order_of_inspection(alerts: Sequence[pb.Alert], *, one_each: bool) -> list[pb.Alert]:
    """The alerts, the most pressing first. With `one_each`, only each building's first is given."""
    standings = [
        Standing(alert.building_id, need=alert.need, time_s=alert.time.seconds, acknowledged=alert.acknowledged)
        for alert in alerts
    ]
    return [alerts[index] for index in order_of_inspection(standings, one_each=one_each)]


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
