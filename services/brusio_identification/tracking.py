"""The modes of monitored buildings: window by window against their baseline, and after an earthquake."""

import time

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import timestamp, warnings_of
from brusio.monitoring.earthquakes import SETTLING_S
from brusio.monitoring.tracking import BASELINE_S, DAY_S, SAME_FALL_S
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.history import in_order_of, observations_on
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.samples import samples_between

# A window with less of its data than this may lack a mode, so it is no reference.
_FULL_WINDOW = 0.8
# A fall is told again when it has grown by this factor.
_WORSE = 1.4


def _modes(job: Job, span_s: tuple[float, float]) -> tuple[pb.Modes, float | None, bool]:
    """With the temperature, and whether the data filled that time."""
    from brusio.documents.live_recordings import live_recording
    from brusio.steps.identification.live_windows import live_modes

    building, batches = job.dossier().building, samples_between(job.artifacts, job.event.building_id, *span_s)
    recording, temperature_c = live_recording(batches, building, job.monitor(), span_s)
    filled_s = np.isfinite(recording.samples).sum(axis=1).mean() / recording.sample_rate_hz
    return live_modes(recording, building), temperature_c, filled_s >= _FULL_WINDOW * (span_s[1] - span_s[0])


def _reference(job: Job, window: pb.Modes | None = None) -> tuple[str, pb.Modes] | None:
    from brusio.steps.identification.live_windows import chosen_reference

    def stored(digest: str) -> pb.Modes | None:
        return job.artifacts.get(digest, pb.Modes) if digest else None

    def chosen(current: pb.Tracking | None) -> pb.Tracking | None:
        tracking = current or pb.Tracking()
        if (modes := chosen_reference(job.dossier().building, identified, stored(tracking.reference), window)) is None:
            return current
        tracking.reference = job.artifacts.put(modes)
        return tracking

    identified = stored((job.table(tables.BUILDINGS).get(job.event.building_id) or pb.BuildingEntry()).identified.modes)
    tracking = job.table(tables.TRACKING).change(job.event.building_id, chosen)
    return tracking and (tracking.reference, job.artifacts.get(tracking.reference, pb.Modes))


def _week_until(job: Job, time_s: float, reference_id: str) -> list[pb.Observation]:
    days = range(int((time_s - BASELINE_S) // DAY_S), int(time_s // DAY_S) + 1)
    every = observations_on(job.platform, job.event.tenant, job.event.building_id, days, reference_id)
    return [one for one in every if one.time.seconds < time_s]


def track_window(job: Job) -> None:
    """A window that gives no modes is kept too, so that the history shows where nothing is known."""
    from brusio.steps.identification.live_windows import fall_episode, matched_hz, tracked_at

    name, window = job.event.building_id, job.event.episode
    try:
        modes, temperature_c, full = _modes(job, (window.start_s, window.end_s))
    except InputError:
        modes, temperature_c, full = pb.Modes(), None, False
    if (chosen := _reference(job, modes if full else None)) is None:
        return
    reference_id, reference = chosen
    time_s, day = int(window.end_s), int(window.end_s // DAY_S)
    new = pb.Observation(
        time=timestamp(time_s),
        frequencies_hz=matched_hz(reference, modes),
        temperature_c=temperature_c,
        revision=window.revision,
    )
    found = tracked_at([*_week_until(job, time_s, reference_id), new])
    new.expected_hz.extend(np.nan_to_num(found.expected_hz))

    def with_new(current: pb.Observations | None) -> pb.Observations:
        every = sorted(
            [new, *(in_order_of(job.artifacts, current, reference_id) if current else ())],
            key=lambda one: (one.time.seconds, one.revision),
        )
        return pb.Observations(observations={one.time.seconds: one for one in every}.values(), reference=reference_id)

    fall = float(np.max(found.falls[found.significant], initial=found.lost))

    def noted(current: pb.Tracking | None) -> pb.Tracking:
        assert current is not None
        current.days[:] = sorted({*current.days, day})
        if fall:
            if time_s - current.fallen_until_s >= SAME_FALL_S:
                current.fallen_since_s, current.told_fall = time_s, 0
            current.fallen_until_s = max(time_s, current.fallen_until_s)
            if fall > _WORSE * current.told_fall:
                current.told_fall, current.told_s = fall, time_s
        return current

    job.table(tables.HISTORY).change(f"{name}/{day}", with_new)
    tracking = job.table(tables.TRACKING).change(name, noted)
    if tracking and fall and tracking.told_s == time_s:
        news = fall_episode(reference, found)
        news.id, news.start_s, news.revision = (
            f"{tracking.fallen_since_s:.0f}",
            tracking.fallen_since_s,
            int(1000 * time.time()),
        )
        job.publish("frequency.dropped", pb.Event(episode=news))


def identify_aftermath(job: Job) -> None:
    from brusio.steps.identification.live_windows import decays_after

    quake, news = job.event.episode, pb.Episode()
    try:
        modes, temperature_c, full = _modes(
            job, (quake.end_s + SETTLING_S, quake.end_s + SETTLING_S + job.monitor().after_s)
        )
        if not modes.modes:
            raise InputError("no resonance stands out of the noise")
        if (chosen := _reference(job)) is None:
            news.warnings.add(name="no_reference", message="No modes were known before it, so it has no decay.")
        else:
            decays, notices = decays_after(
                chosen[1], _week_until(job, quake.start_s, chosen[0]), modes, temperature_c, quake.start_s
            )
            news = pb.Episode(decays=decays, warnings=warnings_of(notices))
        if not full:
            news.warnings.add(
                name="short_recording", message="Only part of the data after it came, so its decay is less sure."
            )
    except (InputError, CorruptError) as error:
        news.warnings.add(name="no_modes_after", message=f"No modes could be found after it: {error}.")
    job.publish("aftermath.identified", pb.Event(episode=news))
