"""From what monitoring has measured to an alert: its grades, its need of inspection, and its words."""

import hashlib

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.reasons import phrase
from brusio.documents.messages import optional, short_name, timestamp
from brusio.documents.operations import grade_name
from brusio.monitoring.need import SILENT_NEED, Evidence, grade_to_name, need_of
from brusio.problems import listing
from brusio.smav.verdict import chance

_FIRST_WORD = "earthquake.detected"
KIND_BY_TOPIC = {
    _FIRST_WORD: pb.ALERT_KIND_EARTHQUAKE,
    "aftermath.identified": pb.ALERT_KIND_EARTHQUAKE,
    "frequency.dropped": pb.ALERT_KIND_FREQUENCY_DROP,
    "sensors.silenced": pb.ALERT_KIND_SILENT_SENSORS,
}
"""The kind of alert that each topic raises."""

_ID_LENGTH = 24


def alert_id_of(uid: str, kind: "pb.AlertKind.ValueType", episode: pb.Episode) -> str:
    """The id of the alert on an episode of the building with this uid. It is known before the alert is raised."""
    return hashlib.sha256(f"{uid} {kind} {episode.id}".encode()).hexdigest()[:_ID_LENGTH]


def alert_of(
    building_id: str, topic: str, episode: pb.Episode, chart: pb.ControlChart | None, *, uid: str = ""
) -> pb.Alert:
    """The alert that tells of an episode. Every word on the same episode has the same id.

    `uid` is the building's, so that a later building with its id gets alerts of its own.
    """
    kind = KIND_BY_TOPIC[topic]
    alert = pb.Alert(
        id=alert_id_of(uid or building_id, kind, episode),
        building_id=building_id,
        building_uid=uid,
        kind=kind,
        time=timestamp(int(episode.start_s)),
        final=topic != _FIRST_WORD,
        revision=episode.revision,
        warnings=episode.warnings,
        peak_acceleration_g=optional(episode, "peak_acceleration_g"),
        ground_acceleration_g=optional(episode, "ground_acceleration_g"),
        roof_drift=optional(episode, "roof_drift"),
    )
    if kind == pb.ALERT_KIND_SILENT_SENSORS:
        alert.need = SILENT_NEED
        alert.message = phrase("alert_silence", channels=listing(episode.channels))
        return alert

    if episode.decays:
        alert.decay_x, alert.decay_y = episode.decays
    if chart is not None and (episode.decays or episode.HasField("roof_drift")):
        alert.damage.CopyFrom(_damage_of(episode, chart))
    evidence = Evidence(
        decays=tuple(episode.decays),
        roof_drift=optional(episode, "roof_drift"),
        chances=_chances_in(alert.damage),
        warnings=[one.name for one in episode.warnings],
    )
    alert.need = need_of(evidence)
    on_grade = phrase("alert_no_chart") if chart is None else _words_on_grade(alert.damage)
    alert.message = " ".join([_words_on_cause(alert), _words_on_decay(alert), on_grade])
    return alert


def _damage_of(episode: pb.Episode, chart: pb.ControlChart) -> pb.DamageEstimate:
    from brusio.steps.assessment.damage_estimates import read_chart

    decays = np.array(episode.decays) if episode.decays else None
    return read_chart(chart, decays, optional(episode, "roof_drift"))


def _chances_in(damage: pb.DamageEstimate) -> list[float | None]:
    return [optional(grade, "probability_reached") for grade in damage.grades]


def _words_on_cause(alert: pb.Alert) -> str:
    if alert.kind != pb.ALERT_KIND_EARTHQUAKE:
        return phrase("alert_fall")
    peak = phrase("alert_unknown")
    if alert.HasField("peak_acceleration_g"):
        peak = phrase("alert_peak", peak_g=alert.peak_acceleration_g)
    drift = phrase("alert_unknown")
    if alert.HasField("roof_drift"):
        drift = phrase("alert_drift", drift=alert.roof_drift)
    return phrase("alert_earthquake", peak=peak, drift=drift)


def _words_on_decay(alert: pb.Alert) -> str:
    if alert.HasField("decay_x"):
        return phrase("alert_decays", along_x=alert.decay_x, along_y=alert.decay_y)
    if alert.final:
        return phrase("alert_no_decay")
    return phrase("alert_modes_awaited")


def _words_on_grade(damage: pb.DamageEstimate) -> str:
    index = grade_to_name(_chances_in(damage))
    if index is None:
        return phrase("alert_no_grade")
    named = damage.grades[index]
    scale = short_name(pb.DamageScale, damage.damage_scale)
    return phrase("alert_grade", grade=grade_name(scale, named.grade), chance=chance(named.probability_reached))
