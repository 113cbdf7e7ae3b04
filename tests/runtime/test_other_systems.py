"""What Windows does differently, imitated. None of this shows that Brusio runs there."""

import ctypes
import json
import mimetypes
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from brusio import InputError, disk
from brusio.client.channels import addresses_of
from brusio.readers.source import files_under
from brusio.runtime.embedded import workspace
from brusio.runtime.platform import Platform
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.backups import restore
from brusio.runtime.workers.priority import lower_priority
from brusio_gateway.application import application


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")


def in_use(monkeypatch, method, times):
    """Make a method of every path fail at first, as it does on Windows while another process has the file open."""
    original = getattr(Path, method)
    refusals = [PermissionError(13, "Access is denied")] * times

    def refusing(*arguments, **keywords):
        if refusals:
            raise refusals.pop()
        return original(*arguments, **keywords)

    monkeypatch.setattr(Path, method, refusing)


def test_the_store_waits_for_a_file_that_is_in_use(tmp_path, windows, monkeypatch):
    store = FolderStore(tmp_path)
    in_use(monkeypatch, "replace", 2)
    store.put("north/a", b"new")
    in_use(monkeypatch, "read_bytes", 2)
    assert store.get("north/a") == b"new"
    in_use(monkeypatch, "unlink", 2)
    store.delete("north/a")
    assert not store.exists("north/a")


@pytest.mark.parametrize(("system", "refusals"), [("win32", 1000), ("linux", 1)])
def test_a_real_lack_of_permission_is_told_and_leaves_the_old_file(tmp_path, monkeypatch, system, refusals):
    (tmp_path / "report").write_bytes(b"old")
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(disk, "_IN_USE_S", 0.05)
    in_use(monkeypatch, "replace", refusals)
    with pytest.raises(PermissionError):
        disk.write_whole(tmp_path / "report", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_scratch_file_that_is_still_mapped_goes_when_the_process_ends(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(disk, "atexit", at_exit := Mock())
        with disk.scratch_folder() as folder:
            (folder / "samples.npy").touch()
            patch.setattr(os, "unlink", Mock(side_effect=PermissionError(13, "It is being used")))
    at_exit.register.assert_called_once_with(shutil.rmtree, folder, ignore_errors=True)
    shutil.rmtree(folder)


def test_a_tenant_may_have_the_name_of_a_device(tmp_path, windows):
    store = FolderStore(tmp_path)
    keys = ["aux/v1/files/a", "com1/v1/files/b", "consortium/v1/files/c"]
    for key in keys:
        store.put(key, key.encode())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["aux~", "com1~", "consortium"]
    assert sorted(key for key, _ in store.listed("")) == keys
    assert [key for key, _ in store.listed("aux/v1/")] == keys[:1]
    assert store.get(keys[0]) == keys[0].encode()


@pytest.mark.parametrize("key", ["C:/a", "\\a"])
def test_a_backup_cannot_name_a_drive(tmp_path, key):
    empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    backup = FolderStore(tmp_path / "backup")
    backup.put(f"objects/e3/{empty}", b"")
    backup.put("backup.json", json.dumps({"format_version": 1, "objects": {key: empty}, "audit": []}).encode())
    with pytest.raises(InputError, match="missing or damaged"):
        restore(Platform(bus=None, store=FolderStore(tmp_path / "store")), tmp_path / "backup")


def test_a_worker_gives_way_without_nice(windows, monkeypatch):
    monkeypatch.delattr(os, "nice", raising=False)
    monkeypatch.setattr(ctypes, "windll", libraries := Mock(), raising=False)
    lower_priority.__wrapped__()
    assert libraries.kernel32.SetPriorityClass.call_args.args[1] == 0x4000


def test_the_keeper_gets_a_console_of_its_own(windows, monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
    monkeypatch.setattr(subprocess, "Popen", started := Mock())
    workspace._detached(["keeper"])
    assert started.call_args.kwargs["creationflags"] == 0x8000200


def test_the_server_is_found_with_its_suffix(tmp_path, windows, monkeypatch):
    (tmp_path / "nats-server.exe").touch()
    monkeypatch.setattr(workspace.sysconfig, "get_path", lambda _name: tmp_path)
    assert workspace.nats_binary() == str(tmp_path / "nats-server.exe")


def test_the_name_of_a_source_has_slashes(tmp_path, monkeypatch):
    (tmp_path / "a.csv").touch()
    with monkeypatch.context() as patch:
        patch.setattr(os, "sep", "\\")
        (source,) = files_under(tmp_path / "a.csv", "data\\roof\\a.csv")
    assert source.name == "data/roof/a.csv"


def test_a_file_on_another_drive_is_named_in_full(tmp_path, monkeypatch):
    model = tmp_path / "models" / "a.txt"
    assert disk.path_from(tmp_path / "buildings", model) == "../models/a.txt"
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", Mock(side_effect=ValueError("path is on mount 'D:', start on mount 'C:'")))
        assert disk.path_from(tmp_path / "buildings", model) == model.as_posix()


def test_scripts_are_served_as_scripts_whatever_the_registry_says():
    mimetypes.add_type("text/plain", ".js")
    application(addresses_of("127.0.0.1:0"), exposed=False)
    assert mimetypes.guess_type("main.js")[0] == "text/javascript"
