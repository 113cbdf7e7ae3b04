"""What is synced, and in which order. No power is cut: the calls to the system are watched."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from brusio import disk
from brusio.runtime.embedded.workspace import open_workspace
from brusio.runtime.errors import UnavailableError
from brusio.runtime.storage.store import FolderStore


@pytest.fixture
def synced(monkeypatch):
    """For each sync of a folder, its inode and the names that it then held. A file's is just "file"."""
    found = []
    fsync = os.fsync

    def watched(descriptor):
        status = os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode):
            found.append((status.st_ino, sorted(entry.name for entry in os.scandir(descriptor))))
        else:
            found.append("file")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    return found


def holding(folder, *names):
    return folder.stat().st_ino, list(names)


def refuse_folders(monkeypatch, number):
    def refusing(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", refusing)


def test_a_put_syncs_each_new_folder_then_its_file_then_its_name(tmp_path, synced):
    root = tmp_path / "store"
    FolderStore(root).put("north/files/a", b"1")
    assert synced == [
        holding(tmp_path, "store"),
        holding(root, "north"),
        holding(root / "north", "files"),
        "file",
        holding(root / "north/files", "a"),
    ]
    synced.clear()
    FolderStore(root).put("north/files/b", b"2")
    assert synced == ["file", holding(root / "north/files", "a", "b")]


def test_a_new_workspace_is_on_disk_with_its_marker(tmp_path, synced):
    root = open_workspace(tmp_path / "workspace")
    assert synced[0] == holding(tmp_path, "workspace")
    assert synced[-2:] == ["file", holding(root, "bus", "workspace.json")]
    assert stat.S_IMODE((root / "bus").stat().st_mode) == 0o700


def test_windows_syncs_only_the_file(tmp_path, synced, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    FolderStore(tmp_path).put("north/a", b"1")
    assert synced == ["file"]


def test_a_file_system_that_cannot_sync_folders_is_still_written_to(tmp_path, monkeypatch):
    refuse_folders(monkeypatch, errno.EINVAL)
    FolderStore(tmp_path).put("north/a", b"1")
    assert (tmp_path / "north/a").read_bytes() == b"1"


def test_a_disk_that_fails_to_sync_a_folder_fails_the_put(tmp_path, monkeypatch):
    refuse_folders(monkeypatch, errno.EIO)
    with pytest.raises(UnavailableError, match="Input/output error"):
        FolderStore(tmp_path).put("a", b"1")


def test_a_file_in_the_way_of_a_folder_is_told(tmp_path):
    (tmp_path / "north").touch()
    with pytest.raises(NotADirectoryError):
        disk.make_folder(tmp_path / "north" / "files" / "more")


def test_nothing_else_renames_a_file():
    root = Path(disk.__file__).parents[2]
    sources = [*root.glob("shared/**/*.py"), *root.glob("services/**/*.py")]
    calls = ("os.replace(", "os.rename(", "shutil.move(", ".rename(")
    assert len(sources) > 100
    assert [path.name for path in sources if any(call in path.read_text("utf-8") for call in calls)] == []
