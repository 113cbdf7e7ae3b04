"""From a stretch of a monitored building's samples to its modes."""

from collections.abc import Iterable

from brusio.api import v1 as pb
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.live_recordings import live_recording
from brusio.documents.measured_modes import messages_with_kinds, on_channels
from brusio.documents.messages import warnings_of
from brusio.documents.surveys import placed_sensors, survey_of
from brusio.modal.automatic import identify
from brusio.monitoring.triggers import Span
from brusio.monitoring.windows import is_full
from brusio.signals.recording import Recording
from brusio.steps.identification.tracking import LiveModes


def live_modes(batches: Iterable[pb.Samples], building: pb.Building, monitor: pb.Monitor, span_s: Span) -> LiveModes:
    """The modes in the stored batches between two Unix times. Too few data are an `InputError`."""
    recording, temperature_c = live_recording(batches, building, monitor, span_s)
    return LiveModes(
        modes=_modes_in(recording, building),
        temperature_c=temperature_c,
        full=is_full(recording.samples, recording.sample_rate_hz, span_s),
    )


def _modes_in(recording: Recording, building: pb.Building) -> pb.Modes:
    identification = identify(recording)
    sensors = placed_sensors(building, {})
    names = [sensor.name for sensor in sensors]
    modes = [on_channels(mode, identification.channels, names) for mode in identification.modes]
    study = study_floors(survey_of(building, sensors), modes)
    return pb.Modes(
        modes=messages_with_kinds(modes, study.kinds, names),
        channels=names,
        sensors=sensors,
        warnings=warnings_of(identification.notices),
    )
