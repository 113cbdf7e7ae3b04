"""Who may do what, for every RPC and every route that the descriptors and the gateway have."""

import json
import struct
import time
from contextlib import ExitStack
from types import SimpleNamespace

import grpc
import httpx
import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from google.protobuf.message_factory import GetMessageClass

import brusio
from brusio.api import v1 as pb
from brusio.client.channels import dialled
from brusio.runtime.embedded.ensemble import ensemble
from brusio.runtime.errors import BusyError, ForbiddenError, NotFoundError, UnauthenticatedError
from brusio.runtime.protocol import every_method, is_for_recorders, role_for
from brusio.runtime.serving import access, limits
from brusio.runtime.serving.rights import Rights
from brusio.runtime.serving.tokens import Issuer
from brusio_gateway import serving
from brusio_gateway.application import application
from brusio_gateway.routes import ROUTES
from tests.support import fleets, house, live
from tests.support.browser import chromium
from tests.support.commands import refusal, run_json
from tests.support.deployment import eventually
from tests.support.listener import listening

ROOT, PRIVATE = "root-for-tests", "only-for-the-north"
SIGNER = ec.generate_private_key(ec.SECP256R1())
METHODS = [pytest.param(path, method, id=method.name) for _, path, method in every_method()]


def issuer_answer(request):
    key = jwt.algorithms.ECAlgorithm.to_jwk(SIGNER.public_key(), as_dict=True) | {"kid": "one", "use": "sig"}
    return 200, {"keys": [key]} if request.path == "/keys" else {"jwks_uri": f"http://{request.headers['host']}/keys"}


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with ExitStack() as stack:
        issuer, patch = stack.enter_context(listening(issuer_answer)), stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("BRUSIO_ROOT_KEY_SHA256", access.hashed(ROOT))
        patch.setenv("BRUSIO_OIDC_ISSUER", issuer.url)
        patch.setenv("BRUSIO_WEBHOOK_ALLOW", issuer.url)
        patch.setenv("BRUSIO_MAX_MESSAGE_MB", "8")
        found = SimpleNamespace(address=stack.enter_context(ensemble(folder)), issuer=issuer.url, folder=folder)
        found.url = stack.enter_context(serving(found.address, "127.0.0.1:0"))
        found.http = stack.enter_context(httpx.Client(base_url=found.url, trust_env=False, timeout=60))
        found.channel = stack.enter_context(dialled(grpc, found.address))
        found.client = lambda key, **more: stack.enter_context(
            brusio.Client(found.address, key=key, patience_s=0, **more)
        )
        found.key = lambda tenant, role: found.client(ROOT, tenant=tenant).access.CreateKey(
            pb.CreateKeyRequest(name=tenant + PRIVATE * (tenant == "north"), role=role)
        )
        found.keys = {
            role: found.key("north", role) for role in (pb.ROLE_READER, pb.ROLE_OPERATOR, pb.ROLE_ADMINISTRATOR)
        }
        found.stranger, found.north = (
            found.key("south", pb.ROLE_ADMINISTRATOR).secret,
            found.client(found.keys[pb.ROLE_ADMINISTRATOR].secret),
        )
        found.named = furnished(found.north, folder, issuer.url) | {"Key": found.keys[pb.ROLE_READER].id}
        yield found


def furnished(north, folder, url):
    """One of each thing, and its id by a word of the methods that take it."""
    done = north.assess(
        house.write(
            folder,
            house.samples(),
            id="school",
            actions=[{"name": PRIVATE, "ntc": {"ag_g": 0.1, "f0": 2.4, "tc_star_s": 0.3}}],
        )
    )
    north.monitor(pb.Monitor(building_id="school", after_s=200, window_s=300))
    live.send(north, "school", live.earthquake(0.9), 0)
    fleet = north.import_fleet(fleets.write(folder / "a.csv", [fleets.row(1, id="school", name=PRIVATE)]), "school")
    hook = north.events.CreateWebhook(pb.CreateWebhookRequest(url=f"{url}/{PRIVATE}"))
    ids = {"Operation": done.id, "Alert": live.final_alert(north, "school").id, "Webhook": hook.id}
    return ids | {"done": done, "run": north.run_fleet(fleet).id, "file": north.upload(folder / "a.csv")[0].sha256}


def over_grpc(site, path, method, metadata, request=None):
    """The status, and the first answer."""
    request = (request or GetMessageClass(method.input_type)()).SerializeToString()
    answers = site.channel.stream_stream(path)(iter([request]), metadata=list(metadata.items()), timeout=30)
    try:
        return "ok", next(answers, b"")
    except grpc.RpcError as error:
        return error.code().name.lower(), b""
    finally:
        answers.cancel()


def over_http(site, path, method, headers):
    if not (method.client_streaming or method.server_streaming):
        return site.http.post(path, json={}, headers=headers).json().get("code")
    answer = site.http.post(
        path, content=struct.pack(">BI", 0, 2) + b"{}", headers=headers | {"content-type": "application/connect+json"}
    )
    return json.loads(answer.content[5:])["error"]["code"]


def refused_callers(site, least_role):
    def bearer(secret):
        return {"authorization": f"Bearer {secret}"}

    yield {}, "unauthenticated"
    yield {"brusio-tenant": "north"} | bearer(site.keys[pb.ROLE_ADMINISTRATOR].secret[:-2]), "unauthenticated"
    yield {"brusio-tenant": "north"} | bearer(site.stranger), "permission_denied"
    yield bearer(token(site, brusio_role="visitor")), "permission_denied"
    yield from ((bearer(key.secret), "permission_denied") for role, key in site.keys.items() if role < least_role)


def token(site, signer=SIGNER, **changes):
    claims = {"iss": site.issuer, "aud": "brusio", "sub": "duty-desk", "exp": time.time() + 600}
    return jwt.encode(
        claims | {"brusio_tenant": "north", "brusio_role": "reader"} | changes, signer, "ES256", {"kid": "one"}
    )


@pytest.mark.parametrize(("path", "method"), METHODS)
def test_each_rpc_refuses_no_credential_a_wrong_role_and_another_tenant(site, path, method):
    for headers, code in refused_callers(site, role_for(path)):
        assert (over_grpc(site, path, method, headers)[0], over_http(site, path, method, headers)) == (code, code)


def test_a_reader_can_only_read():
    readable = {method.name for _, path, method in every_method() if role_for(path) == pb.ROLE_READER}
    assert [
        name
        for name in readable
        if not name.startswith(("Get", "List", "Watch", "Export", "Download", "Render", "Read", "Parse", "Estimate"))
    ] == []


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.path)
def test_each_route_refuses_them_too(site, route):
    verb = "PUT" if "PUT" in route.methods else "GET"
    path = route.path.format(sha256=site.named["file"], operation_id=site.named["run"], format="csv")
    for headers, code in refused_callers(site, pb.ROLE_OPERATOR if verb == "PUT" else pb.ROLE_READER):
        assert site.http.request(verb, path, headers=headers).json()["code"] == code
    if route.param_convertors:
        statuses = [
            site.http.get(path, headers={"authorization": f"Bearer {key}"}).status_code
            for key in (site.stranger, token(site))
        ]
        assert statuses == [404, 200]


def test_every_other_route_is_the_same_for_everyone(site):
    paths = {route.path for route in application({}, exposed=False).routes} - {route.path for route in ROUTES}
    static = {"/console", "/console/leaflet", "/console/uplot", "/console/settings.json"}
    assert paths == {"/", "/healthz", "/readyz", "/reference", "/brusio.v1.{service}/{method}", *static}


def naming_norths(request, method, named):
    """Every field that can name something is given one of the north's."""
    made, file = named["done"].artifacts, named["file"]
    values = {
        "id": next((named[word] for word in named if word in method), "school"),
        "building_id": "school",
        "owner": "north",
    }
    values |= {
        "operation_id": named["run"],
        "sha256": file,
        "modes_id": made.modes,
        "chart_id": made.modes,
        "model_id": made.modes,
    }
    for field in request.DESCRIPTOR.fields:
        if field.name in values:
            setattr(request, field.name, values[field.name])
        elif field.name == "artifacts":
            request.artifacts.CopyFrom(made)
        elif field.name in ("filter", "monitor", "samples", "table", "files"):
            part = getattr(request, field.name)
            naming_norths(part.add() if field.is_repeated else part, method, named)
    return request


def test_another_tenant_can_neither_see_nor_change_what_it_names(site):
    def holdings():
        lists = [one for one in every_method() if one[2].name.startswith("List") and "Audit" not in one[2].name]
        return [
            over_grpc(site, path, method, {"authorization": f"Bearer {ROOT}", "brusio-tenant": "north"})
            for _, path, method in lists
        ]

    before, outcomes = holdings(), {}
    for _, path, method in every_method():
        request = naming_norths(GetMessageClass(method.input_type)(), method.name, site.named)
        outcomes[method.name], answer = over_grpc(
            site, path, method, {"authorization": f"Bearer {site.stranger}"}, request
        )
        assert PRIVATE.encode() not in answer
        assert b"school" not in answer or method.name == "ListAuditRecords"
    answered = {name for name, outcome in outcomes.items() if outcome == "ok" and not name.startswith("List")}
    assert (answered, holdings()) == ({"GetCaller", "GetUpload", "CheckFleetImport", "WatchEvents"}, before)


def test_a_shared_building_can_be_read_until_the_sharing_ends(site):
    south, request = site.client(site.stranger), pb.GetBuildingStatusRequest(id="school", owner="north")
    site.north.registry.ShareBuilding(pb.ShareBuildingRequest(id="school", tenants=["south"]))
    assert south.call(south.registry.GetBuildingStatus, request).assessment.results[0].action == PRIVATE
    assert [one.owner for one in south.registry.ListBuildings(pb.ListBuildingsRequest(shared=True)).buildings] == [
        "north"
    ]
    site.north.registry.ShareBuilding(pb.ShareBuildingRequest(id="school"))
    with pytest.raises(NotFoundError):
        south.call(south.registry.GetBuildingStatus, request)


def test_tokens_count_only_from_the_issuer_for_this_audience_and_in_time(site):
    caller = site.client(token(site, brusio_role=["reader", "operator"])).access.GetCaller(pb.GetCallerRequest())
    assert caller == pb.Caller(name="duty-desk", tenant="north", role=pb.ROLE_OPERATOR)
    unsigned = jwt.encode(jwt.decode(token(site), options={"verify_signature": False}), None, "none", {"kid": "one"})
    forged = token(site, ec.generate_private_key(ec.SECP256R1()))
    for bad in (
        unsigned,
        forged,
        token(site, aud="other"),
        token(site, iss="other"),
        token(site, exp=time.time() - 65),
        "a.b.c",
    ):
        with pytest.raises(UnauthenticatedError):
            site.client(bad).operations()


@pytest.mark.parametrize(("claim", "sign"), [("iat", 1), ("nbf", 1), ("exp", -1)])
def test_the_issuers_clock_may_be_a_minute_out_unless_that_is_set(site, monkeypatch, claim, sign):
    slightly_out = token(site, **{claim: time.time() + sign * 20})
    far_out = token(site, **{claim: time.time() + sign * 100})
    assert site.client(slightly_out).operations()
    with pytest.raises(UnauthenticatedError):
        site.client(far_out).operations()

    monkeypatch.setenv("BRUSIO_OIDC_LEEWAY_S", "0")
    with pytest.raises(UnauthenticatedError):
        Issuer(site.issuer).rights(slightly_out)


def bearers_of_recorders(site, *building_ids):
    """The headers of a recorder with a key, and of one with a token."""
    request = pb.CreateKeyRequest(name="cellar", role=pb.ROLE_RECORDER, building_ids=building_ids)
    key = site.north.access.CreateKey(request)
    signed = token(site, brusio_role=["visitor", "recorder"], brusio_buildings=list(building_ids))
    return [{"authorization": f"Bearer {secret}"} for secret in (key.secret, signed)]


def test_a_recorder_can_call_only_three_methods_even_for_its_own_building(site):
    allowed = {method.name for _, path, method in every_method() if is_for_recorders(path)}
    assert allowed == {"SendSamples", "StreamSamples", "GetLiveChannels"}
    for headers in bearers_of_recorders(site, "school"):
        for _, path, method in every_method():
            request = naming_norths(GetMessageClass(method.input_type)(), method.name, site.named)
            status, _ = over_grpc(site, path, method, headers, request)
            assert status == ("ok" if method.name in allowed else "permission_denied"), method.name
            # This request names no building, and so none of the recorder's.
            assert over_http(site, path, method, headers) == "permission_denied", method.name
        for route in ROUTES:
            verb = "PUT" if "PUT" in route.methods else "GET"
            path = route.path.format(sha256=site.named["file"], operation_id=site.named["run"], format="csv")
            assert site.http.request(verb, path, headers=headers).status_code == 403


def test_a_recorder_can_call_nothing_for_another_building(site):
    for headers in bearers_of_recorders(site, "schoo", "School", "school ", "*"):
        for _, path, method in every_method():
            request = naming_norths(GetMessageClass(method.input_type)(), method.name, site.named)
            assert over_grpc(site, path, method, headers, request)[0] == "permission_denied", method.name


def test_a_recorders_stream_ends_at_the_first_message_for_another_building(site, tmp_path):
    live.watch(site.north, tmp_path, "clinic")
    batches = [{"samples": {"building_id": name}} for name in ("clinic", "clinic", "school", "clinic")]
    for headers in bearers_of_recorders(site, "clinic"):
        recorder = site.client(headers["authorization"].removeprefix("Bearer "))
        receipts = recorder.acquisition.StreamSamples(pb.StreamSamplesRequest(**batch) for batch in batches)
        assert [next(receipts), next(receipts)] == [pb.SamplesReceipt(), pb.SamplesReceipt()]
        with pytest.raises(grpc.RpcError, match="may not send data for building 'school'"):
            next(receipts)

        statuses = [
            site.http.post("/brusio.v1.AcquisitionService/SendSamples", json=batch, headers=headers).status_code
            for batch in batches
        ]
        assert statuses == [200, 200, 403, 200]
    trail = site.north.listed(site.north.access.ListAuditRecords, pb.ListAuditRecordsRequest())
    assert [(one.method.partition("/")[2], one.subject, one.status) for one in trail[-2:]] == [
        ("StreamSamples", "school", "PERMISSION_DENIED"),
        ("SendSamples", "school", "PERMISSION_DENIED"),
    ]


def test_the_bridge_needs_only_a_recorders_key(site, tmp_path, monkeypatch):
    sensors = [sensor | {"channel": sensor["channel"].upper(), "gain": 2} for sensor in house.SENSORS]
    site.north.save(house.write(tmp_path, id="library", sensors=sensors, modes=None))
    site.north.monitor(pb.Monitor(building_id="library", unit="m/s2"))
    folder = tmp_path / "recorder"
    folder.mkdir()
    (folder / "a.mseed").write_bytes(live.records(live.ambient(10), 0))

    monkeypatch.setenv("BRUSIO_SERVER", site.address)
    monkeypatch.setenv("BRUSIO_API_KEY", site.keys[pb.ROLE_ADMINISTRATOR].secret)
    (key,) = run_json("keys", "--create", "attic", "--role", "recorder", "--building", "library")["keys"]
    assert (key["role"], key["building_ids"]) == ("recorder", ["library"])
    assert "needs --building" in refusal("keys", "--create", "attic", "--role", "recorder")
    assert "--role recorder" in refusal("keys", "--create", "attic", "--role", "operator", "--building", "library")

    monkeypatch.setenv("BRUSIO_API_KEY", key["secret"])
    assert run_json("monitor", "watch", "library", folder, "--once") == {"sample_count": 4000, "warnings": []}
    assert "may not send data for building 'school'" in refusal("monitor", "watch", "school", folder, "--once")
    told = site.client(key["secret"]).live_channels("library")
    assert told.sensors[0] == pb.Sensor(channel="CH1", gain=2, unit="m/s2")


@pytest.mark.parametrize(
    ("role", "building_ids", "words"),
    [
        (pb.ROLE_RECORDER, [], "is missing"),
        (pb.ROLE_RECORDER, [""], "from 1 to 100 characters"),
        (pb.ROLE_RECORDER, [str(number) for number in range(1001)], "at most 1,000"),
        (pb.ROLE_OPERATOR, ["school"], "only a recorder's key"),
    ],
)
def test_only_a_recorders_key_names_buildings_and_it_must(site, role, building_ids, words):
    request = pb.CreateKeyRequest(name="cellar", role=role, building_ids=building_ids)
    with pytest.raises(brusio.InputError, match=words):
        site.north.call(site.north.access.CreateKey, request)


def test_a_recorders_token_must_name_its_buildings(site):
    assert site.client(token(site, brusio_role="recorder", brusio_buildings="school")).live_channels("school").sensors
    for claim in (None, [], [""], {"school": True}):
        with pytest.raises(ForbiddenError, match="gives no brusio_buildings"):
            site.client(token(site, brusio_role="recorder", brusio_buildings=claim)).live_channels("school")


def test_a_role_that_a_server_does_not_know_allows_nothing():
    """The first release allows a call to any role whose number is as high as the method's."""
    later_role = Rights(pb.Caller(role=pb.ROLE_ADMINISTRATOR + 1))
    for _, path, _ in every_method():
        assert role_for(path) > pb.ROLE_RECORDER
        with pytest.raises(ForbiddenError, match="later Brusio"):
            later_role.check_method(path)


def test_a_key_is_stored_hashed_and_ends_when_it_is_deleted(site, monkeypatch):
    monkeypatch.setattr(access, "_REMEMBERED_S", 0)
    key = site.key("north", pb.ROLE_READER)
    assert site.client(key.secret).operations()
    stored = b"".join(path.read_bytes() for path in site.folder.rglob("*") if path.is_file() and path.name[0] != ".")
    assert (key.secret[-40:].encode() in stored, access.hashed(key.secret).encode() in stored) == (False, True)
    site.north.access.DeleteKey(pb.DeleteKeyRequest(id=key.id))
    with pytest.raises(UnauthenticatedError):
        site.client(key.secret).operations()


def test_changes_and_refusals_are_audited(site, tmp_path):
    east = site.client(site.key("east", pb.ROLE_OPERATOR).secret)
    east.save(house.write(tmp_path))
    with pytest.raises(ForbiddenError, match="needs the role administrator"):
        east.parked_events()
    trail = site.client(ROOT, tenant="east").access.ListAuditRecords(pb.ListAuditRecordsRequest()).records
    assert [(one.caller.name[:4], one.method.partition("/")[2], one.subject, one.status) for one in trail] == [
        ("root", "CreateKey", "east", "OK"),
        ("east", "UpdateBuilding", "house", "OK"),
        ("east", "ListParkedEvents", "", "PERMISSION_DENIED"),
    ]


def test_a_reader_is_refused_a_folder_before_it_is_read(site, tmp_path):
    house.write(tmp_path)
    steps = []
    with pytest.raises(ForbiddenError, match="needs the role operator"):
        site.client(site.keys[pb.ROLE_READER].secret).import_fleet(tmp_path, progress=steps.append)
    assert steps == []


def test_limits_of_rate_and_size(site, monkeypatch):
    limit = limits.RateLimit(10)
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    assert (sum(limit.allows("a") for _ in range(50)), limit.allows("b")) == (pytest.approx(20, abs=1), True)
    with pytest.raises(BusyError, match="10 calls a second"):
        limit.check("a")
    monkeypatch.undo()
    with pytest.raises(brusio.InputError, match="too large"):
        site.north.call(site.north.registry.ParseBuilding, pb.ParseBuildingRequest(content=bytes(9 << 20)))


def test_one_tenant_cannot_take_every_stream(site, monkeypatch):
    monkeypatch.setattr(limits, "_TENANT_STREAMS", 1)
    west = site.client(ROOT, tenant="west")
    next(first := west.events.WatchEvents(pb.WatchEventsRequest()))
    with pytest.raises(BusyError, match="too many streams"):
        next(west.watch())
    first.cancel()


def test_the_command_line_and_the_console_sign_in(site, monkeypatch):
    assert "needs an API key" in refusal("keys", "--server", site.address)
    monkeypatch.setenv("BRUSIO_API_KEY", ROOT)
    (key,) = run_json("keys", "--create", "desk", "--server", site.address, "--tenant", "north")["keys"]
    with chromium() as browser:
        page = browser.new_page()
        page.goto(site.url)
        page.get_by_label("API key or token").fill(key["secret"])
        page.keyboard.press("Enter")
        eventually(lambda: PRIVATE in page.inner_text("main"))
        assert page.inner_text("#caller") == "north, reader"
