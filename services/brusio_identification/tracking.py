"""The modes of monitored buildings: window by window against their baseline, and after an earthquake."""

import time
from contextlib import suppress

from brusio.api import v1 as pb
from brusio.documents.observations import Row
from brusio.monitoring.earthquakes import aftermath_span
from brusio.monitoring.history import baseline_days
from brusio.monitoring.tracking import Tracked
from brusio.monitoring.triggers import Span
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.belongings import Belongings, DeletedError
from brusio.runtime.serving.history import add_observation, observations_on
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.samples import samples_between
from brusio.steps.identification.aftermath import aftermath_episode, check_resonates, unidentified_episode
from brusio.steps.identification.tracking import LiveModes, chosen_reference, news_of_fall, note_window, observed


def track_window(job: Job) -> None:
    """Add the event's window to its building's history, and publish any news of a fall.

    A building that has been deleted has no history, so its windows are dropped.
    """
    with suppress(DeletedError):
        _track_window(job, Belongings.of_job(job))


def _track_window(job: Job, owner: Belongings) -> None:
    window = job.event.episode
    try:
        found = _modes_between(job, owner, (window.start_s, window.end_s))
    except InputError:
        # A window that gives no modes is kept too, so that the history shows where nothing is known.
        found = LiveModes(pb.Modes())
    tracking = _renew_reference(job, owner, found)
    if tracking is None:
        return
    reference = job.artifacts.get(tracking.reference, pb.Modes)
    time_s = int(window.end_s)
    try:
        before = _week_before(owner, tracking, time_s)
    except CorruptError:
        # No fall can be told, so the work fails. The window is kept all the same, for the baselines to come.
        observation, _ = observed(reference, (), window, found)
        _store(owner, Row(tracking.reference, observation), state=None)
        raise
    observation, state = observed(reference, before, window, found)
    tracking = _store(owner, Row(tracking.reference, observation), state)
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
    owner = Belongings.of_job(job)
    after = _modes_between(job, owner, aftermath_span(earthquake.end_s, job.monitor().after_s))
    check_resonates(after)
    tracking = _renew_reference(job, owner, window=None)
    if tracking is None:
        return aftermath_episode(None, (), after, earthquake.start_s)
    reference = job.artifacts.get(tracking.reference, pb.Modes)
    before = _week_before(owner, tracking, earthquake.start_s)
    return aftermath_episode(reference, before, after, earthquake.start_s)


def _modes_between(job: Job, owner: Belongings, span_s: Span) -> LiveModes:
    from brusio.steps.identification.live_windows import live_modes

    batches = samples_between(job.artifacts, owner.uid, *span_s)
    return live_modes(batches, job.dossier().building, job.monitor(), span_s)


def _renew_reference(job: Job, owner: Belongings, window: LiveModes | None) -> pb.Tracking | None:
    """Choose the modes to track, and store the choice. Gives the entry that names them, or None if there are none."""
    building = job.dossier().building
    entry = owner.entry() or pb.BuildingEntry()
    identified = _modes_if_any(job, entry.identified.modes)

    def renewed(stored: pb.Tracking | None) -> pb.Tracking | None:
        tracking = stored or pb.Tracking()
        reference = chosen_reference(building, identified, _modes_if_any(job, tracking.reference), window)
        if reference is None:
            return stored
        tracking.reference = job.artifacts.put(reference)
        return tracking

    return owner.change(tables.TRACKING, renewed)


def _modes_if_any(job: Job, modes_id: str) -> pb.Modes | None:
    return job.artifacts.get(modes_id, pb.Modes) if modes_id else None


def _week_before(owner: Belongings, tracking: pb.Tracking, time_s: float) -> list[pb.Observation]:
    observations = observations_on(owner, tracking, baseline_days(time_s))
    return [observation for observation in observations if observation.time.seconds < time_s]


def _store(owner: Belongings, row: Row, state: Tracked | None) -> pb.Tracking:
    """Store a window's observation, and with it any fall that its `state` shows."""

    def noted(stored: pb.Tracking | None) -> pb.Tracking:
        assert stored is not None, "it was stored with the reference"
        add_observation(owner, stored, row)
        if state is not None:
            note_window(stored, state, row.observation.time.seconds)
        return stored

    return owner.change(tables.TRACKING, noted) or pb.Tracking()
