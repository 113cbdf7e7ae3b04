import base64
import hmac
import json
from itertools import islice

import pytest

import brusio
from brusio.api import v1 as pb
from brusio_registry.webhooks import is_allowed
from tests.support import house
from tests.support.deployment import eventually
from tests.support.listener import listening


def test_a_watch_goes_on_where_it_stopped(client, tmp_path):
    done = client.assess(house.write(tmp_path, id="watched"))
    first = list(islice(client.watch(after_sequence=0), 2))
    rest = list(islice(client.watch(after_sequence=first[-1].sequence), 2))
    assert [one.topic for one in first + rest] == [
        "operation.requested",
        "recordings.acquired",
        "modes.identified",
        "building.assessed",
    ]
    assert (rest[-1].event.artifacts, rest[-1].time.seconds) == (
        done.artifacts,
        pytest.approx(done.end_time.seconds, abs=60),
    )
    with pytest.raises(brusio.InputError, match="no longer all kept"):
        next(client.watch(after_sequence=10**9))


def test_a_webhook_is_signed_and_tried_again(client, tmp_path, monkeypatch):
    with listening(lambda _: (200 if server.requests else 503, {})) as server:
        request = pb.CreateWebhookRequest(url=f"{server.url}/hooks/a", topics=["building.assessed"])
        with pytest.raises(brusio.InputError, match="BRUSIO_WEBHOOK_ALLOW"):
            client.call(client.events.CreateWebhook, request)
        monkeypatch.setenv("BRUSIO_WEBHOOK_ALLOW", f"{server.url}/hooks")
        secret = client.events.CreateWebhook(request).secret
        client.assess(house.write(tmp_path, id="hooked"))
        eventually(lambda: len(server.requests) == 2)
    refused, taken = server.requests
    signed = f"{taken.headers['webhook-id']}.{taken.headers['webhook-timestamp']}.".encode() + taken.body
    signature = base64.b64encode(hmac.digest(base64.b64decode(secret[6:]), signed, "sha256")).decode()
    assert (taken.headers["webhook-signature"], taken.headers["webhook-id"]) == (
        f"v1,{signature}",
        refused.headers["webhook-id"],
    )
    assert json.loads(taken.body)["event"]["building_id"] == "hooked"
    assert client.events.ListWebhooks(pb.ListWebhooksRequest()).webhooks[0].secret == ""


def test_only_addresses_under_an_allowed_one_pass(monkeypatch):
    monkeypatch.setenv("BRUSIO_WEBHOOK_ALLOW", "https://partner.example/hooks")
    others = (".other.example/hooks", ":8/hooks", "@other.example/hooks", "/hooks/../admin", "/hooksx", "/hooks/%2e%2e")
    assert [tail for tail in ("/hooks/a", *others) if is_allowed(f"https://partner.example{tail}")] == ["/hooks/a"]
