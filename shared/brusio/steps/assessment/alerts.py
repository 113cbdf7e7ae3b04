"""From what monitoring has measured to an alert, with its place in the order of inspection."""

import hashlib
import math
from itertools import accumulate

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import optional, short_name, timestamp
from brusio.documents.operations import grade_name
from brusio.problems import listing
from brusio.smav.verdict import chance

UNKNOWN_NEED, _SILENT_NEED = 0.5, 0.15
# With no chart, need grows as the root of the share of these, which stand for heavy damage.
_HEAVY_DECAY, _HEAVY_DRIFT = 0.8, 0.01
_UNDERSTATING = ("clipped_channel", "missing_channel", "cut_short")
_KINDS = {"sensors.silenced": pb.ALERT_KIND_SILENT_SENSORS, "frequency.dropped": pb.ALERT_KIND_FREQUENCY_DROP}


def alert_of(building_id: str, topic: str, episode: pb.Episode, chart: pb.ControlChart | None) -> pb.Alert:
    kind = _KINDS.get(topic, pb.ALERT_KIND_EARTHQUAKE)
    alert = pb.Alert(
        id=hashlib.sha256(f"{building_id} {kind} {episode.id}".encode()).hexdigest()[:24],
        building_id=building_id,
        kind=kind,
        time=timestamp(int(episode.start_s)),
        final=topic != "earthquake.detected",
        revision=episode.revision,
        warnings=episode.warnings,
        **{name: optional(episode, name) for name in ("peak_acceleration_g", "ground_acceleration_g", "roof_drift")},
    )
    if kind == pb.ALERT_KIND_SILENT_SENSORS:
        alert.need, alert.message = (
            _SILENT_NEED,
            f"Nothing of use comes from {listing(episode.channels)}. An earthquake could be missed.",
        )
        return alert
    if episode.decays:
        alert.decay_x, alert.decay_y = episode.decays
    if chart is not None and (episode.decays or alert.HasField("roof_drift")):
        from brusio.steps.assessment.damage_estimates import read_chart

        alert.damage.CopyFrom(
            read_chart(chart, np.array(episode.decays) if episode.decays else None, optional(alert, "roof_drift"))
        )
    alert.need, alert.message = _need(alert), " ".join([*_facts(alert), _reading(alert, chart is not None)])
    return alert


def _need(alert: pb.Alert) -> float:
    """The expected grade over the highest. A grade that is unknown counts as likely as the one below it."""
    known = [optional(grade, "probability_reached") for grade in alert.damage.grades]
    if any(value is not None for value in known):
        need = float(
            np.mean(list(accumulate(known, lambda below, value: below if value is None else value, initial=1.0))[1:])
        )
    else:
        need = min(
            1.0,
            math.sqrt(
                max(0.0, alert.decay_x / _HEAVY_DECAY, alert.decay_y / _HEAVY_DECAY, alert.roof_drift / _HEAVY_DRIFT)
            ),
        )
    trusted_drift = alert.HasField("roof_drift") and not any(one.name in _UNDERSTATING for one in alert.warnings)
    broke_off = any(one.name == "no_modes_after" for one in alert.warnings)
    return need if alert.HasField("decay_x") or (trusted_drift and not broke_off) else max(need, UNKNOWN_NEED)


def _facts(alert: pb.Alert) -> list[str]:
    facts = ["The modes have changed by more than the weather explains."]
    if alert.kind == pb.ALERT_KIND_EARTHQUAKE:
        peak = f"{alert.peak_acceleration_g:.3g} g" if alert.HasField("peak_acceleration_g") else "unknown"
        drift = f"{alert.roof_drift:.3%}" if alert.HasField("roof_drift") else "unknown"
        facts = [f"An earthquake: the peak acceleration was {peak}, and the roof drift {drift}."]
    if alert.HasField("decay_x"):
        return [*facts, f"The frequency is down by {alert.decay_x:.1%} along x and {alert.decay_y:.1%} along y."]
    return [*facts, "Its decay cannot be told." if alert.final else "The modes after it are awaited."]


def _reading(alert: pb.Alert, charted: bool) -> str:
    if not charted:
        return "The building has no control chart, so no grade can be given."
    grades = [grade for grade in alert.damage.grades if grade.HasField("probability_reached")]
    if not grades:
        return "The chart cannot tell its grade, which does not mean that it is safe."
    told = ([grade for grade in grades if grade.probability_reached >= 0.1] or grades[:1])[-1]
    return (
        f"The chance of reaching grade {grade_name(short_name(pb.DamageScale, alert.damage.damage_scale), told.grade)} "
        f"is {chance(told.probability_reached)}."
    )
