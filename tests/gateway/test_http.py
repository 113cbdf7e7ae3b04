import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

import brusio
from brusio.runtime.protocol import every_method
from brusio_gateway import serving
from brusio_gateway.upstream import Upstream
from tests.support import house

PROTO = Path(__file__).resolve().parents[2] / "proto"
# It has the generated modules and nothing of Brusio's.
GENERATED_CLIENT = """
import hashlib, json, sys, grpc
from google.protobuf.json_format import ParseDict
from brusio.v1 import acquisition_service_pb2 as a, acquisition_service_pb2_grpc as ag
from brusio.v1 import registry_service_pb2 as r, registry_service_pb2_grpc as rg
assert not any(name.startswith("brusio.api") for name in sys.modules)
channel = grpc.insecure_channel(sys.argv[1], [("grpc.enable_http_proxy", 0)])
registry, data = rg.RegistryServiceStub(channel), open("house.npy", "rb").read()
digest = hashlib.sha256(data).hexdigest()
piece = a.UploadFileRequest(sha256=digest, size_bytes=len(data), data=data)
ag.AcquisitionServiceStub(channel).UploadFile(iter([piece]))
parsed = registry.ParseBuilding(r.ParseBuildingRequest(file_name="house.yaml", content=open("house.yaml", "rb").read()))
attachments = [{"path": parsed.paths[0], "files": [{"sha256": digest}]}]
registry.CreateBuilding(r.CreateBuildingRequest(dossier={"building": parsed.building, "attachments": attachments}))
started = registry.AssessBuilding(r.AssessBuildingRequest(id="generated"))
*_, done = registry.WatchOperation(r.WatchOperationRequest(id=started.id))
print(json.dumps([done.assessment.results[0].verdict, [mode.frequency_hz for mode in done.modes.modes]]))
"""


@pytest.fixture
def http(gateway):
    with httpx.Client(base_url=gateway, trust_env=False, timeout=60) as found:
        yield found


def test_a_client_generated_from_the_protos_alone_runs_the_main_job(client, tmp_path):
    house.write(tmp_path, house.samples(), id="generated")
    generate = [
        "-m",
        "grpc_tools.protoc",
        f"-I{PROTO}",
        "--python_out=.",
        "--grpc_python_out=.",
        *PROTO.rglob("*.proto"),
    ]
    subprocess.run([sys.executable, *generate], cwd=tmp_path, check=True)
    (tmp_path / "brusio" / "__init__.py").touch()
    printed = subprocess.check_output(
        [sys.executable, "-c", GENERATED_CLIENT, client.addresses["registry"]], cwd=tmp_path
    )
    assert json.loads(printed) == [brusio.api.v1.VERDICT_OPERATIONAL, pytest.approx(house.FREQUENCIES_HZ, rel=0.01)]


def test_json_and_streams_give_what_grpc_does(client, http, tmp_path):
    done = client.assess(house.write(tmp_path))
    found = http.post("/brusio.v1.RegistryService/GetOperation", json={"id": done.id}).json()
    assert (
        found["assessment"]["results"][0]["max_interstorey_drift"] == done.assessment.results[0].max_interstorey_drift
    )
    assert (found["replays"], found["state"]) == (0, "OPERATION_STATE_SUCCEEDED")
    body = json.dumps({"id": done.id}).encode()
    framed = {
        "content": struct.pack(">BI", 0, len(body)) + body,
        "headers": {"content-type": "application/connect+json"},
    }
    answer = http.post("/brusio.v1.RegistryService/WatchOperation", **framed).content
    assert json.loads(answer[5 : 5 + struct.unpack(">I", answer[1:5])[0]]) == found
    with http.stream("GET", "/v1/events?topic=building.assessed&after_sequence=0") as events:
        assert any(json.loads(line).get("event", {}).get("operation_id") == done.id for line in events.iter_lines())


def test_a_file_comes_back_as_it_went(http):
    content = os.urandom(3 << 20)
    assert http.get(f"/v1/files/{http.put('/v1/files', content=content).json()['sha256']}").content == content
    assert http.get(f"/v1/files/{'0' * 64}").status_code == 404


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ('{"id": "nobody"}', 404, "no building 'nobody'"),
        ('{"idd": "a"}', 400, "idd"),
        ("{", 400, "JSON"),
        ("{}", 400, "id: is missing"),
    ],
)
def test_errors_have_a_status_and_a_cause(http, body, status, cause):
    answer = http.post(
        "/brusio.v1.RegistryService/GetBuilding", content=body, headers={"content-type": "application/json"}
    )
    assert (answer.status_code, cause in answer.json()["message"]) == (status, True), answer.text


def test_with_no_authentication_it_stays_on_this_machine(client, http, monkeypatch):
    path = "/brusio.v1.RegistryService/ListBuildings"
    assert http.post(path, json={}, headers={"host": "elsewhere.example"}).status_code == 403
    assert http.post(path, content="{}", headers={"content-type": "text/plain"}).status_code == 415
    with pytest.raises(brusio.InputError, match="only on loopback"), serving(client.addresses, "0.0.0.0:0"):
        pass
    monkeypatch.setattr("brusio_gateway.application.Upstream", lambda addresses, _: Upstream(addresses, exposed=True))
    with serving(client.addresses, "127.0.0.1:0") as url:
        assert "no gateway that listens beyond loopback" in httpx.post(url + path, json={}, trust_env=False).text


def test_the_reference_has_every_method(http):
    page = http.get("/reference").text
    assert [method.name for *_, method in every_method() if f"<th>{method.name}\n" not in page] == []
    assert "Never to be read as safe." in page
