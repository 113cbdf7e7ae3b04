"""Raising alerts. An earthquake is measured here, and read on the building's latest control chart."""

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.identity import uid_of
from brusio.documents.messages import warnings_of
from brusio.monitoring.earthquakes import measured_span
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.belongings import Belongings
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.samples import hold, kept_span, samples_between, slots_between
from brusio.steps.assessment.alerts import KIND_BY_TOPIC, alert_id_of, alert_of

TOPICS = tuple(KIND_BY_TOPIC)


def raise_alert(job: Job) -> None:
    """Publish the alert on the event's episode. Bad or damaged data make it say less, and never keep it back."""
    # What is added to the event's own episode is passed on with the alert.
    episode = job.event.episode
    if KIND_BY_TOPIC[job.topic] == pb.ALERT_KIND_EARTHQUAKE:
        episode.MergeFrom(_measured(job, episode))
    chart, notices = _latest_chart(job)
    episode.warnings.extend(warnings_of(notices))
    owner = Belongings.of_job(job)
    alert = owner.marked(alert_of(owner.building_id, job.topic, episode, chart, uid=owner.uid))
    job.publish("alert.raised", pb.Event(alert=alert, building_id=alert.building_id))


def hold_samples(job: Job) -> None:
    """Set apart the samples around the event's earthquake. It has its own consumer, so that no alert waits for it."""
    uid = uid_of(job.event)
    earthquake = job.event.episode
    alert_id = alert_id_of(uid, pb.ALERT_KIND_EARTHQUAKE, earthquake)
    span_s = kept_span(earthquake.start_s, earthquake.end_s, job.monitor().after_s)
    for slot in slots_between(job.artifacts, uid, *span_s):
        hold(job.platform.store, slot, alert_id, earthquake.revision)


def _measured(job: Job, earthquake: pb.Episode) -> pb.Episode:
    """An episode that holds the earthquake's peaks and drift, or else a warning of why they are unknown."""
    from brusio.steps.assessment.earthquakes import measured_earthquake

    span_s = measured_span(earthquake.start_s, earthquake.end_s)
    try:
        batches = samples_between(job.artifacts, Belongings.of_job(job).uid, *span_s)
        return measured_earthquake(batches, job.dossier().building, job.monitor(), earthquake, _reference(job))
    except (InputError, CorruptError) as error:
        return pb.Episode(warnings=warnings_of([warning("not_measured.shaking", error=error)]))


def _reference(job: Job) -> pb.Modes | None:
    tracking = Belongings.of_job(job).get(tables.TRACKING)
    if tracking is None or not tracking.reference:
        return None
    return job.artifacts.get(tracking.reference, pb.Modes)


def _latest_chart(job: Job) -> tuple[pb.ControlChart | None, list[Notice]]:
    """The building's control chart, if it has one that can be read, and any warning on it."""
    entry = Belongings.of_job(job).entry()
    if entry is None or not entry.charted.chart:
        return None, []
    try:
        chart = job.artifacts.get(entry.charted.chart, pb.ControlChart)
    except (InputError, CorruptError) as error:
        return None, [warning("not_measured.chart", error=error)]
    if entry.charted.dossier != entry.etag:
        return chart, [warning("chart_outdated.monitored")]
    return chart, []
