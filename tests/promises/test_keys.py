"""API keys that the first release made keep the rights that they had.

`keys-format-1.json` has one of each of its roles: the record as it was stored, and its secret, made for this test.
"""

import json
from pathlib import Path

import pytest

from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import ForbiddenError
from brusio.runtime.messaging import tables
from brusio.runtime.names import key_of
from brusio.runtime.protocol import every_method, role_for
from brusio.runtime.serving.access import Gatekeeper, hashed

KEYS = json.loads(Path(__file__).with_name("keys-format-1.json").read_text())


@pytest.fixture(scope="module")
def platform(servers, tmp_path_factory):
    with workspace_platform(tmp_path_factory.mktemp("workspace")) as found:
        yield found


@pytest.mark.parametrize("key", KEYS, ids=lambda key: key["role"])
def test_a_stored_key_calls_what_its_role_allows_for_any_building(platform, monkeypatch, key):
    monkeypatch.setenv("BRUSIO_ROOT_KEY_SHA256", hashed("root-for-tests"))
    _, tenant, key_id, _ = key["secret"].split(".")
    assert platform.bus.buckets.swap(tables.KEYS.name, key_of(tenant, key_id), bytes.fromhex(key["stored"]), 0)

    rights = Gatekeeper(platform).rights(f"Bearer {key['secret']}", "")

    assert rights.caller == pb.Caller(name=f"desk ({key_id})", tenant="default", role=key["role"])
    rights.check_request(pb.SendSamplesRequest(samples={"building_id": "any"}))
    for _, path, _ in every_method():
        if rights.caller.role >= role_for(path):
            rights.check_method(path)
        else:
            with pytest.raises(ForbiddenError):
                rights.check_method(path)
