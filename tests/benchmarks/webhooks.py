"""How long one tenant's webhook waits while another's hangs, and what idle queues cost, on three NATS nodes."""

import logging
import os
import statistics
import threading
import time
from contextlib import closing
from dataclasses import replace
from unittest.mock import patch

from brusio.runtime.messaging.bus import Bus
from brusio.runtime.platform import Platform
from brusio.runtime.storage.store import FolderStore
from tests.support.deployment import Deployment, eventually
from tests.support.listener import listening
from tests.support.webhooks import CONSUMER, add_webhook, delivering, operation_of, publish

_HANGING_EVENTS = 40
_PROMPT_EVENTS = 20
_IDLE_TENANTS = 200
_IDLE_S = 20


def _delays_s(platform, consumer):
    """From publishing until arrival, for events that follow a burst for a webhook which never answers."""
    arrived = {}
    released = threading.Event()

    def answer(request):
        if request.path == "/hanging":
            released.wait()
        else:
            arrived.setdefault(operation_of(request), time.perf_counter())
        return 200, {}

    published = {}
    with listening(answer) as server, patch.dict(os.environ, BRUSIO_WEBHOOK_ALLOW=server.url):
        server.handle_error = lambda *_: None
        for tenant in ("hanging", "prompt"):
            add_webhook(platform, tenant, server.url)
        with delivering(platform, consumer):
            publish(platform, "hanging", *(f"burst-{number}" for number in range(_HANGING_EVENTS)))
            for number in range(_PROMPT_EVENTS):
                time.sleep(0.5)
                published[str(number)] = time.perf_counter()
                publish(platform, "prompt", str(number))
            eventually(lambda: len(arrived) == _PROMPT_EVENTS, 900)
            released.set()
    return [arrived[name] - published[name] for name in published]


def _idle_share_of_a_core(platform):
    with listening(lambda _: (200, {})) as server, patch.dict(os.environ, BRUSIO_WEBHOOK_ALLOW=server.url):
        tenants = [f"tenant-{number}" for number in range(_IDLE_TENANTS)]
        for tenant in tenants:
            add_webhook(platform, tenant, server.url)
        with delivering(platform):
            for tenant in tenants:
                publish(platform, tenant, "first")
            eventually(lambda: len({request.path for request in server.requests}) == _IDLE_TENANTS, 600)
            before_s = time.process_time()
            time.sleep(_IDLE_S)
            return (time.process_time() - before_s) / _IDLE_S


def _on_a_cluster(folder, measure, *arguments):
    folder.mkdir()
    with closing(Deployment(folder)) as deployment, patch.dict(os.environ, BRUSIO_NATS_REPLICAS="3"):
        deployment.start_servers(nats_nodes=3, s3=False)
        with closing(Bus(deployment.nats_url)) as bus:
            return measure(Platform(bus, FolderStore(folder / "store")), *arguments)


def main(folder):
    logging.disable()
    for label, consumer in (("one queue", replace(CONSUMER, needs_own_queue=None)), ("own queues", CONSUMER)):
        delays_s = _on_a_cluster(folder / label, _delays_s, consumer)
        print(f"  With {label}: a median of {statistics.median(delays_s):.2f} s, at most {max(delays_s):.2f} s")
    share = _on_a_cluster(folder / "idle", _idle_share_of_a_core)
    print(f"  {_IDLE_TENANTS} idle queues take {share:.0%} of a core in a registry")
    logging.disable(logging.NOTSET)
