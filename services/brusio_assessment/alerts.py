"""Raising alerts. An earthquake is measured here, and read on the building's latest control chart."""

from brusio.api import v1 as pb
from brusio.monitoring.earthquakes import LEAD_S, QUIET_S
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.samples import samples_between
from brusio.steps.assessment.alerts import alert_of

TOPICS = ("earthquake.detected", "aftermath.identified", "frequency.dropped", "sensors.silenced")


def _measure(job: Job, episode: pb.Episode) -> None:
    from brusio.documents.live_recordings import live_recording
    from brusio.steps.assessment.earthquakes import measured_shaking

    name, building, span = (
        job.event.building_id,
        job.dossier().building,
        (episode.start_s - LEAD_S, episode.end_s + QUIET_S),
    )
    reference = (job.table(tables.TRACKING).get(name) or pb.Tracking()).reference
    modes = job.artifacts.get(reference, pb.Modes).modes if reference else building.modes
    recording, _ = live_recording(samples_between(job.artifacts, name, *span), building, job.monitor(), span)
    episode.MergeFrom(
        measured_shaking(recording, building, episode, min((mode.frequency_hz for mode in modes), default=None))
    )


def raise_alert(job: Job) -> None:
    """Bad or damaged data make an alert say less, and never keep it back."""
    episode, entry, chart = (
        job.event.episode,
        job.table(tables.BUILDINGS).get(job.event.building_id) or pb.BuildingEntry(),
        None,
    )
    try:
        if job.topic in TOPICS[:2]:
            _measure(job, episode)
    except (InputError, CorruptError) as error:
        episode.warnings.add(name="not_measured", message=f"Its shaking could not be measured: {error}.")
    try:
        chart = job.artifacts.get(entry.charted.chart, pb.ControlChart) if entry.charted.chart else None
    except (InputError, CorruptError) as error:
        episode.warnings.add(name="not_measured", message=f"Its chart could not be read: {error}.")
    if chart is not None and entry.charted.dossier != entry.etag:
        episode.warnings.add(name="chart_outdated", message="The building has changed since its chart was made.")
    job.publish("alert.raised", pb.Event(alert=alert_of(job.event.building_id, job.topic, episode, chart)))
