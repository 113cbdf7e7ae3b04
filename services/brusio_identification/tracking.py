"""The modes of monitored buildings: window by window against their baseline, and after an earthquake."""

import time

from brusio.api import v1 as pb
from brusio.documents.observations import with_observation
from brusio.monitoring.earthquakes import aftermath_span
from brusio.monitoring.history import baseline_days, day_of
from brusio.monitoring.tracking import Tracked
from brusio.monitoring.triggers import Span
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.history import day_name, in_order_of, observations_on
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.samples import samples_between
from brusio.steps.identification.aftermath import aftermath_episode, check_resonates, unidentified_episode
from brusio.steps.identification.tracking import LiveModes, chosen_reference, news_of_fall, note_window, observed


def track_window(job: Job) -> None:
    """Add the event's window to its building's history, and publish any news of a fall."""
    window = job.event.episode
    try:
        found = _modes_between(job, (window.start_s, window.end_s))
    except InputError:
        # A window that gives no modes is kept too, so that the history shows where nothing is known.
        found = LiveModes(pb.Modes())
    reference_id = _renew_reference(job, found)
    if reference_id is None:
        return
    reference = job.artifacts.get(reference_id, pb.Modes)
    time_s = int(window.end_s)
    observation, state = observed(reference, _week_before(job, time_s, reference_id), window, found)
    _store_observation(job, observation, reference_id)
    tracking = _store_fall(job, state, time_s)
    news = news_of_fall(reference, tracking, state, time_s, time.time())
    if news is not None:
        job.publish("frequency.dropped", pb.Event(episode=news))


def identify_aftermath(job: Job) -> None:
    """Publish the decays after the event's earthquake. Bad or damaged data give a warning in their place."""
    try:
        news = _aftermath(job, job.event.episode)
    except (InputError, CorruptError) as error:
        news = unidentified_episode(error)
    job.publish("aftermath.identified", pb.Event(episode=news))


def _aftermath(job: Job, earthquake: pb.Episode) -> pb.Episode:
    after = _modes_between(job, aftermath_span(earthquake.end_s, job.monitor().after_s))
    check_resonates(after)
    reference_id = _renew_reference(job, window=None)
    if reference_id is None:
        return aftermath_episode(None, (), after, earthquake.start_s)
    reference = job.artifacts.get(reference_id, pb.Modes)
    before = _week_before(job, earthquake.start_s, reference_id)
    return aftermath_episode(reference, before, after, earthquake.start_s)


def _modes_between(job: Job, span_s: Span) -> LiveModes:
    from brusio.steps.identification.live_windows import live_modes

    batches = samples_between(job.artifacts, job.event.building_id, *span_s)
    return live_modes(batches, job.dossier().building, job.monitor(), span_s)


def _renew_reference(job: Job, window: LiveModes | None) -> str | None:
    """Choose the modes to track, store the choice, and give their id. It is None while there are none."""
    building = job.dossier().building
    entry = job.table(tables.BUILDINGS).get(job.event.building_id) or pb.BuildingEntry()
    identified = _modes_if_any(job, entry.identified.modes)

    def renewed(stored: pb.Tracking | None) -> pb.Tracking | None:
        tracking = stored or pb.Tracking()
        reference = chosen_reference(building, identified, _modes_if_any(job, tracking.reference), window)
        if reference is None:
            return stored
        tracking.reference = job.artifacts.put(reference)
        return tracking

    tracking = job.table(tables.TRACKING).change(job.event.building_id, renewed)
    return None if tracking is None else tracking.reference


def _modes_if_any(job: Job, modes_id: str) -> pb.Modes | None:
    return job.artifacts.get(modes_id, pb.Modes) if modes_id else None


def _week_before(job: Job, time_s: float, reference_id: str) -> list[pb.Observation]:
    days = baseline_days(time_s)
    observations = observations_on(job.platform, job.event.tenant, job.event.building_id, days, reference_id)
    return [observation for observation in observations if observation.time.seconds < time_s]


def _store_observation(job: Job, observation: pb.Observation, reference_id: str) -> None:
    def extended(stored: pb.Observations | None) -> pb.Observations:
        earlier = [] if stored is None else in_order_of(job.artifacts, stored, reference_id)
        return pb.Observations(observations=with_observation(earlier, observation), reference=reference_id)

    name = day_name(job.event.building_id, day_of(observation.time.seconds))
    job.table(tables.HISTORY).change(name, extended)


def _store_fall(job: Job, state: Tracked, time_s: int) -> pb.Tracking:
    def noted(stored: pb.Tracking | None) -> pb.Tracking:
        assert stored is not None, "it was stored with the reference"
        note_window(stored, state, time_s)
        return stored

    return job.table(tables.TRACKING).change(job.event.building_id, noted) or pb.Tracking()
