"""The building file: reading it, finding the files that it names, and pointing at its lines."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field
from brusio.documents.validation import check_building, paths_in
from brusio.documents.yaml_form import YamlReader
from brusio.problems import InputError, naming
from brusio.readers.source import Source, files_under
from brusio.readers.text import decode, in_unknown_code_page, is_text

_LARGEST_BYTES = 4 << 20


@dataclass(frozen=True, eq=False)
class BuildingFile:
    """A checked building, and where it came from."""

    building: pb.Building
    path: Path
    lines: dict[str, int]

    def sources(self) -> dict[str, list[Source]]:
        """The files that each path in the building stands for."""
        with self.located():
            return {written: self._found(written, field) for field, written in paths_in(self.building)}

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put this file's name and the line in front of any error in a field."""
        try:
            yield
        except FieldError as error:
            field = error.field
            while field not in self.lines:
                field = re.sub(r"(\[\d+\]|\.?[^.\]]*|.)$", "", field, count=1)
            raise InputError(f"{self.path}, line {self.lines[field]}: {error}") from error

    def _found(self, written: str, field: str) -> list[Source]:
        relative = written.replace("\\", "/")
        with in_field(field):
            if (self.path.parent / relative).exists() or not glob.has_magic(relative):
                return files_under(self.path.parent / relative, relative)
            matches = sorted(glob.glob(relative, root_dir=self.path.parent))  # noqa: PTH207
            if not matches:
                raise InputError(f"{written}: no file matches")
            return [source for match in matches for source in files_under(self.path.parent / match, match)]


def load_building(path: str | os.PathLike[str]) -> BuildingFile:
    """Read and check a building file. With no `id`, the building takes the file's name."""
    if (path := Path(path)).is_dir():
        raise InputError(f"{path}: it is a folder, not a building file")
    with files_under(path, str(path))[0].path.open("rb") as file:
        return parse_building(file.read(_LARGEST_BYTES + 1), path)


def parse_building(content: bytes, path: Path) -> BuildingFile:
    """The same from a file's content. The path is not opened."""
    file = BuildingFile(pb.Building(), path, (reader := YamlReader()).lines)
    with naming(str(path)), file.located():
        if len(content) > _LARGEST_BYTES:
            raise InputError("it is too large to be a building file")
        if is_text(content) and in_unknown_code_page(content):
            raise InputError("its code page is not the Western one, and cannot be told; save it as UTF-8")
        reader.read(decode(content), file.building)
        file.building.id = file.building.id or path.stem.encode(errors="replace").decode()
        check_building(file.building)
    return file
