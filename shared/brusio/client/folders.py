"""From a folder of building files to the pieces in which its fleet is sent."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from brusio.api import v1 as pb
from brusio.documents.building_file import load_building
from brusio.problems import InputError, RefusedError
from brusio.readers.source import Source, files_under
from brusio.runtime.protocol import PIECE_BYTES

Upload = Callable[[Source], pb.File]
"""Stores a file, and gives its message."""

# In a message, a field's number and its length take up at most this much before it.
_FRAMING_BYTES = 6
_ANY_SHA256 = "0" * 64


def building_files_in(folder: Path) -> list[Path]:
    """The building files in a folder and below it, in order of path. There is at least one."""
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".yaml", ".yml"))
    if not files:
        raise InputError(f"{folder}: it holds no building file, ending in .yaml")
    return files


def uploaded_building(file: Path, upload: Upload, most_message_bytes: int) -> pb.Dossier | pb.FailedBuilding:
    """A building's dossier, with its files uploaded; or why it fails, so that it does not take its fleet with it."""
    name = file.stem
    try:
        loaded = load_building(files_under(file, str(file))[0].path)
        name = loaded.building.id
        sources = loaded.sources()
        draft = _dossier_of(loaded.building, sources, _as_if_uploaded)
        if draft.ByteSize() + _FRAMING_BYTES > most_message_bytes:
            raise InputError(f"{file}: it is larger than the server's limit of {most_message_bytes >> 20} MiB")
        return _dossier_of(loaded.building, sources, upload)
    except RefusedError:
        raise
    except InputError as error:
        return pb.FailedBuilding(id=as_utf8(name), reason=as_utf8(str(error)))


def in_pieces(buildings: Iterable[pb.Dossier | pb.FailedBuilding]) -> Iterator[pb.UploadFleetPieceRequest]:
    """The buildings in messages that every server takes, but for one that is larger alone and so goes alone."""
    piece = pb.UploadFleetPieceRequest()
    piece_bytes = 0
    for building in buildings:
        building_bytes = building.ByteSize() + _FRAMING_BYTES
        if piece_bytes and piece_bytes + building_bytes > PIECE_BYTES:
            yield piece
            piece = pb.UploadFleetPieceRequest()
            piece_bytes = 0
        if isinstance(building, pb.Dossier):
            piece.dossiers.append(building)
        else:
            piece.failed.append(building)
        piece_bytes += building_bytes
    if piece_bytes:
        yield piece


def as_utf8(text: str) -> str:
    """A file's name need not be UTF-8, but a text in a message must be."""
    return text.encode(errors="replace").decode()


def _dossier_of(building: pb.Building, sources: dict[str, list[Source]], upload: Upload) -> pb.Dossier:
    dossier = pb.Dossier(building=building)
    for path, found in sources.items():
        dossier.attachments.add(path=path, files=map(upload, found))
    return dossier


def _as_if_uploaded(source: Source) -> pb.File:
    """A message of the size that the file's own will have."""
    return pb.File(name=as_utf8(source.name), sha256=_ANY_SHA256, from_folder=not source.named)
