"""The typed Python client."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import grpc

from brusio.api import v1 as pb
from brusio.client.connection import Connection, OnProgress
from brusio.client.folders import as_utf8, building_files_in, in_pieces, uploaded_building
from brusio.client.patience import Keepalive
from brusio.documents.building_file import BuildingFile, load_building
from brusio.documents.monitors import live_channels
from brusio.documents.validation import CHECKS
from brusio.runtime.errors import NotFoundError, UnimplementedError
from brusio.runtime.settings import settings

BuildingPath = BuildingFile | str | os.PathLike[str]


class Client(Connection):
    """A connection to a deployment: one address for all services, or an address for each by its name.

    Its methods raise `InputError` for bad input and `ServiceError` for anything else. Once a service has answered,
    they wait up to `patience_s` for it to come back from an outage.
    """

    def assess(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """Upload a building file's data and take it to its verdict. The result is in `modes` and `assessment`."""
        return self._run(
            building, pb.GOAL_ASSESSMENT, self.registry.AssessBuilding, pb.AssessBuildingRequest(), progress
        )

    def identify(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The same, as far as `modes`."""
        return self._run(
            building, pb.GOAL_MODES, self.registry.IdentifyBuilding, pb.IdentifyBuildingRequest(), progress
        )

    def model(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The model as surveyed, in `model`."""
        return self._run(building, pb.GOAL_MODEL, self.registry.ModelBuilding, pb.ModelBuildingRequest(), progress)

    def calibrate(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Operation:
        """The model tuned to what was measured, in `calibration`."""
        return self._run(
            building, pb.GOAL_CALIBRATION, self.registry.CalibrateBuilding, pb.CalibrateBuildingRequest(), progress
        )

    def pushover(
        self, building: BuildingPath, task: pb.PushoverTask | None = None, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """The 24 pushovers, in `capacity`. This and the next two calibrate first if there are modes."""
        return self._run(
            building, pb.GOAL_CAPACITY, self.registry.PushBuilding, pb.PushBuildingRequest(task=task), progress
        )

    def simulate(
        self, building: BuildingPath, task: pb.SimulationTask, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """One time history, in `simulation`. The task's files come from `upload`."""
        return self._run(
            building, pb.GOAL_SIMULATION, self.registry.ShakeBuilding, pb.ShakeBuildingRequest(task=task), progress
        )

    def campaign(
        self, building: BuildingPath, task: pb.CampaignTask | None = None, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """Many time histories, and the control chart, in `chart`."""
        return self._run(
            building, pb.GOAL_CHART, self.registry.ChartBuilding, pb.ChartBuildingRequest(task=task), progress
        )

    def read_chart(self, request: pb.ReadChartRequest) -> pb.DamageEstimate:
        return self.call(self.assessment.ReadChart, request)

    def opensees_script(self, operation: pb.Operation) -> str:
        """An operation's model, calibrated if it has been, as a program for OpenSeesPy."""
        request = pb.ExportModelRequest(model_id=operation.artifacts.calibration or operation.artifacts.model)
        return self.call(self.modelling.ExportModel, request).script

    def report(self, operation: pb.Operation) -> str:
        """The HTML report of an operation that has succeeded."""
        return self.call(self.assessment.RenderReport, pb.RenderReportRequest(artifacts=operation.artifacts)).html

    def save(self, building: BuildingPath, *, progress: OnProgress | None = None) -> pb.Dossier:
        """Upload what is not stored yet, and register the building or replace it."""
        file = building if isinstance(building, BuildingFile) else load_building(building)
        request = pb.UpdateBuildingRequest(dossier=self._dossier(file, progress), allow_missing=True)
        with file.located():
            return self.call(self.registry.UpdateBuilding, request)

    def import_fleet(
        self, path: str | os.PathLike[str], fleet_id: str = "", *, progress: OnProgress | None = None
    ) -> pb.Fleet:
        """From a table, or from a folder of building files of any size. The id defaults to its name.

        A caller or an id that the server refuses is refused before anything is uploaded. The fleet changes only at
        the end, all at once.
        """
        path = Path(path)
        request = pb.ImportFleetRequest(id=as_utf8(fleet_id or path.absolute().stem))
        limits = self._import_limits(request.id)
        if not path.is_dir():
            request.table.CopyFrom(self.upload(path)[0])
            return self.call(self.fleets.ImportFleet, request)

        most_message_bytes = limits.max_message_bytes if limits else settings().most_message_bytes
        for piece in in_pieces(self._uploaded_buildings(path, most_message_bytes, progress)):
            if limits is None:
                request.dossiers.extend(piece.dossiers)
                request.failed.extend(piece.failed)
            else:
                request.piece_ids.append(self.call(self.fleets.UploadFleetPiece, piece).id)
        return self.call(self.fleets.ImportFleet, request)

    def run_fleet(
        self, fleet: pb.Fleet, task: pb.FleetTask | None = None, *, progress: OnProgress | None = None
    ) -> pb.Operation:
        """The counts are in `fleet_run`. `fleet_rows` gives the rest."""
        return self._followed(
            self.fleets.RunFleet, pb.RunFleetRequest(id=fleet.id, etag=fleet.etag, task=task), progress
        )

    def fleet_rows(self, chosen: pb.RowFilter, order_by: str = "") -> list[pb.FleetRow]:
        return self.listed(self.fleets.ListFleetRows, pb.ListFleetRowsRequest(filter=chosen, order_by=order_by))

    def export_fleet(self, chosen: pb.RowFilter, form: "pb.TableFormat.ValueType") -> bytes:
        request = pb.ExportFleetRowsRequest(filter=chosen, format=form)
        return self._patiently(lambda: b"".join(piece.data for piece in self.fleets.ExportFleetRows(request)))

    def monitor(self, monitor: pb.Monitor) -> pb.Monitor:
        """Start watching a building that has been saved."""
        return self.call(self.monitoring.SetMonitor, pb.SetMonitorRequest(monitor=monitor))

    def live_channels(self, building_id: str) -> pb.LiveChannels:
        """The channels that a monitored building takes, each with its gain and its unit after that gain."""
        try:
            return self.call(self.acquisition.GetLiveChannels, pb.GetLiveChannelsRequest(building_id=building_id))
        except UnimplementedError:
            # A bridge in the field must go on sending if its server is taken back to an earlier release.
            for monitor in self.listed(self.monitoring.ListMonitors, pb.ListMonitorsRequest()):
                if monitor.building_id == building_id:
                    dossier = self.call(self.registry.GetBuilding, pb.GetBuildingRequest(id=building_id))
                    return live_channels(dossier.building, monitor)
            raise NotFoundError(f"building '{building_id}' is not monitored; run brusio monitor start") from None

    def send_samples(self, samples: pb.Samples) -> pb.SamplesReceipt:
        return self.call(self.acquisition.SendSamples, pb.SendSamplesRequest(samples=samples))

    def alerts(self, request: pb.ListAlertsRequest | None = None) -> list[pb.Alert]:
        """By default those that nobody has acknowledged, in order of need."""
        return self.listed(self.monitoring.ListAlerts, request or pb.ListAlertsRequest())

    def operations(self) -> list[pb.Operation]:
        """All of the tenant's, the latest first, without their results."""
        return self.listed(self.registry.ListOperations, pb.ListOperationsRequest())

    def cancel(self, operation_id: str) -> pb.Operation:
        return self.call(self.registry.CancelOperation, pb.CancelOperationRequest(id=operation_id))

    def parked_events(self) -> list[pb.ParkedEvent]:
        return self.listed(self.registry.ListParkedEvents, pb.ListParkedEventsRequest())

    def replay(self, parked_id: str) -> pb.Operation:
        return self.call(self.registry.ReplayParkedEvent, pb.ReplayParkedEventRequest(id=parked_id))

    def _import_limits(self, fleet_id: str) -> pb.FleetImportLimits | None:
        """None is a server of an earlier release, which takes a fleet only as one message."""
        try:
            return self.call(self.fleets.CheckFleetImport, pb.CheckFleetImportRequest(id=fleet_id))
        except UnimplementedError:
            return None

    def _uploaded_buildings(
        self, folder: Path, most_message_bytes: int, progress: OnProgress | None
    ) -> Iterator[pb.Dossier | pb.FailedBuilding]:
        files = building_files_in(folder)
        for number, file in enumerate(files):
            if progress is not None:
                progress(pb.Progress(step="upload", fraction=number / len(files)))
            yield uploaded_building(file, self._upload, most_message_bytes)

    def _dossier(self, file: BuildingFile, progress: OnProgress | None) -> pb.Dossier:
        sources, dossier = file.sources(), pb.Dossier(building=file.building)
        for number, (path, found) in enumerate(sources.items()):
            if progress is not None:
                progress(pb.Progress(step="upload", fraction=number / len(sources)))
            dossier.attachments.add(path=path, files=map(self._upload, found))
        return dossier

    def _run(
        self, building: BuildingPath, goal: "pb.Goal.ValueType", begin: Any, request: Any, progress: OnProgress | None
    ) -> pb.Operation:
        file = building if isinstance(building, BuildingFile) else load_building(building)
        with file.located():
            CHECKS[goal](file.building)
            request.id, request.etag = file.building.id, self.save(file, progress=progress).etag
            return self._followed(begin, request, progress)

    def _followed(self, begin: Any, request: Any, progress: OnProgress | None) -> pb.Operation:
        request.request_id = uuid.uuid4().hex
        operation: pb.Operation = self.call(begin, request)
        try:
            return self.wait(operation, progress=progress)
        except KeyboardInterrupt:
            with suppress(grpc.RpcError):
                self.registry.CancelOperation(pb.CancelOperationRequest(id=operation.id), timeout=3)
            raise


class _EmbeddedClient(Client):
    """Its services cannot freeze apart from it, so it is slow to blame them for a pause of the whole machine."""

    @staticmethod
    def _keepalive_within(patience_s: float) -> Keepalive:
        return Keepalive()


@contextmanager
def embedded(
    workspace: str | os.PathLike[str] | None = None, *, tenant: str | None = None, key: str | None = None
) -> Iterator[Client]:
    """A client of all the services, run in this process on a workspace folder for as long as the block lasts."""
    from brusio.runtime.embedded.ensemble import ensemble

    with ensemble(workspace) as address, _EmbeddedClient(address, tenant=tenant, key=key, patience_s=2) as client:
        yield client
