"""Fleets: importing them, starting their runs, and answering from a run's table."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.fleet_service_pb2_grpc import FleetServiceServicer
from brusio.catalogue.notices import Notice
from brusio.documents.fleets import shards_of
from brusio.documents.messages import FieldError, enum_number, warnings_of
from brusio.problems import InputError, naming
from brusio.runtime.errors import NotFoundError
from brusio.runtime.lists.tokens import page_of
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import PIECE_BYTES
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.workers.place import Place
from brusio_registry import operations

if TYPE_CHECKING:
    from brusio.documents.fleet_index import FleetIndex

_LONGEST_ID = 100


@lru_cache(maxsize=8)
def _index(place: Place, run_id: str) -> "FleetIndex":
    from pyarrow import parquet

    from brusio.documents.fleet_index import FleetIndex
    from brusio.documents.fleet_rows import with_every_column

    artifacts = place.artifacts()
    with artifacts.sources(
        [pb.File(name="a fleet's results", sha256=artifacts.get(run_id, pb.FleetRun).table_sha256)]
    ) as (source,):
        return FleetIndex(with_every_column(parquet.ParquetFile(source.path).read()))


def _check_id(fleet_id: str) -> None:
    if len(fleet_id) > _LONGEST_ID:
        raise FieldError("id", f"must be at most {_LONGEST_ID} characters")


def _pieces_of(
    request: pb.ImportFleetRequest, artifacts: ArtifactStore
) -> tuple[Iterable[pb.FleetShard], list[Notice]]:
    """The buildings that a request holds or names, and the warnings of its table."""
    from brusio.documents.fleet_tables import read_fleet

    if request.piece_ids:
        # A registry that knows no pieces would import the rest alone, and the fleet would silently lack buildings.
        if request.HasField("table") or request.dossiers or request.failed:
            raise FieldError("piece_ids", "cannot go with table, dossiers or failed")
        return _stored_pieces(request.piece_ids, artifacts), []

    dossiers = list(request.dossiers)
    failed = list(request.failed)
    notices: list[Notice] = []
    if request.HasField("table"):
        with artifacts.sources([request.table]) as (source,), naming(source.name):
            read, unread, notices = read_fleet(source)
        dossiers += read
        failed += unread
    if not (dossiers or failed):
        raise FieldError("table", "is missing; give it, or dossiers")
    # A piece holds copies, so each dossier makes its own, and a large table is never in memory twice.
    single_pieces = (pb.FleetShard(dossiers=[dossier]) for dossier in dossiers)
    return chain(single_pieces, [pb.FleetShard(failed=failed)]), notices


def _stored_pieces(piece_ids: Iterable[str], artifacts: ArtifactStore) -> Iterator[pb.FleetShard]:
    for place, piece_id in enumerate(piece_ids):
        try:
            piece = artifacts.get(piece_id, pb.FleetShard)
        except InputError as error:
            raise FieldError(f"piece_ids[{place}]", "no such piece is stored; upload it again") from error
        yield piece


class Fleets(FleetServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._most_message_bytes = settings().most_message_bytes

    def _entries(self, context: ServicerContext) -> tables.Table[pb.Fleet]:
        return self._platform.table(tables.FLEETS, tenant_of(context))

    def CheckFleetImport(self, request: pb.CheckFleetImportRequest, context: ServicerContext) -> pb.FleetImportLimits:
        """The limits of an import. The caller's role has been checked by now, as for ImportFleet."""
        _check_id(request.id)
        return pb.FleetImportLimits(max_message_bytes=self._most_message_bytes)

    def UploadFleetPiece(self, request: pb.UploadFleetPieceRequest, context: ServicerContext) -> pb.FleetPiece:
        """A piece is a document that nothing stored names, so retention drops it in time, imported or not."""
        if not (request.dossiers or request.failed):
            raise FieldError("dossiers", "is missing")
        piece = pb.FleetShard(dossiers=request.dossiers, failed=request.failed)
        return pb.FleetPiece(id=self._platform.artifacts(tenant_of(context)).put(piece))

    def ImportFleet(self, request: pb.ImportFleetRequest, context: ServicerContext) -> pb.Fleet:
        """The fleet's entry changes in one step, once all its shards are stored."""
        _check_id(request.id)
        artifacts = self._platform.artifacts(tenant_of(context))
        pieces, notices = _pieces_of(request, artifacts)
        content = pb.FleetContent(id=request.id)
        building_count = 0
        for shard in shards_of(pieces):
            content.shards.append(artifacts.put(shard))
            building_count += len(shard.dossiers) + len(shard.failed)
        etag = artifacts.put(content)

        def replaced(current: pb.Fleet | None) -> pb.Fleet:
            before = current or pb.Fleet()
            return pb.Fleet(
                id=request.id,
                etag=etag,
                building_count=building_count,
                warnings=warnings_of(notices),
                latest_run=before.latest_run,
                latest_run_etag=before.latest_run_etag,
            )

        return self._entries(context).change(request.id, replaced) or pb.Fleet()

    def ListFleets(self, request: pb.ListFleetsRequest, context: ServicerContext) -> pb.ListFleetsResponse:
        tenant = tenant_of(context)
        found, token = self._platform.lists.by_name(tables.FLEETS, tenant, request.page_size, request.page_token)
        return pb.ListFleetsResponse(fleets=found, next_page_token=token)

    def DeleteFleet(self, request: pb.DeleteFleetRequest, context: ServicerContext) -> Empty:
        self._current(request.id, context)
        self._entries(context).change(request.id, lambda _: None)
        return Empty()

    def _current(self, name: str, context: ServicerContext) -> pb.Fleet:
        if (fleet := self._entries(context).get(name)) is None:
            raise NotFoundError(f"there is no fleet '{name}'")
        return fleet

    def RunFleet(self, request: pb.RunFleetRequest, context: ServicerContext) -> pb.Operation:
        artifacts, etag = (
            self._platform.artifacts(tenant_of(context)),
            request.etag or self._current(request.id, context).etag,
        )
        content = artifacts.get(etag, pb.FleetContent)
        if content.id != request.id:
            raise NotFoundError(f"fleet '{request.id}' has no revision {etag}")
        for part in (etag, *content.shards):
            artifacts.keep(part)
        named = pb.Artifacts(fleet=etag, task=artifacts.put(request.task))
        return operations.start(
            self._platform, tenant_of(context), request.id, named, pb.GOAL_FLEET, request.request_id
        )

    def _index_of(self, chosen: pb.RowFilter, context: ServicerContext) -> "FleetIndex":
        tenant = tenant_of(context)
        run_id = operations.find(self._platform, tenant, chosen.operation_id).artifacts.fleet_run
        if not run_id:
            raise NotFoundError(f"operation '{chosen.operation_id}' is not a run of a fleet that has succeeded")
        return _index(Place.of(self._platform.artifacts(tenant)), run_id)

    def ListFleetRows(self, request: pb.ListFleetRowsRequest, context: ServicerContext) -> pb.ListFleetRowsResponse:
        from brusio.documents.fleet_rows import rows_of

        index = self._index_of(request.filter, context)
        positions = index.positions(request.filter, request.order_by)
        page, token = page_of(len(positions), request.page_size, request.page_token)
        rows = rows_of(index.table.take(positions[page]))
        return pb.ListFleetRowsResponse(rows=rows, next_page_token=token, total_size=len(positions))

    def GetFleetMap(self, request: pb.GetFleetMapRequest, context: ServicerContext) -> pb.FleetMap:
        from brusio.documents.fleet_rows import VERDICTS, worst_rows

        chosen = self._index_of(request.filter, context).filtered(request.filter)
        table = worst_rows(chosen.select(["building_id", "latitude", "longitude", "verdict"])).drop_null()
        ids, verdicts = table["building_id"].to_pylist(), table["verdict"].to_pylist()
        latitudes, longitudes = (table[name].to_numpy().round(6).tolist() for name in ("latitude", "longitude"))
        numbers = {word: enum_number(pb.Verdict, word) for word in VERDICTS}
        return pb.FleetMap(
            building_ids=ids, latitudes=latitudes, longitudes=longitudes, verdicts=[numbers[word] for word in verdicts]
        )

    def ExportFleetRows(
        self, request: pb.ExportFleetRowsRequest, context: ServicerContext
    ) -> Iterator[pb.ExportFleetRowsResponse]:
        from brusio.documents.fleet_rows import WRITERS

        chosen = self._index_of(request.filter, context).filtered(request.filter)
        content = WRITERS[request.format](chosen)
        for start in range(0, len(content), PIECE_BYTES):
            yield pb.ExportFleetRowsResponse(data=content[start : start + PIECE_BYTES])
