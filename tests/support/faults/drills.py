"""Faults that are dealt to a cluster that is whole, and last until the right thing has happened.

Each takes the cluster, the probes and dice, and gives what it timed, in seconds.
"""

import time

import pytest

from brusio.runtime.errors import UnavailableError
from brusio.runtime.serving.health import LIVENESS
from tests.support.faults.cluster import ALL_REPLICAS, NODES, REPLICAS
from tests.support.faults.network import CALLERS

PATIENCE_S = 10


def _without_a_node(cluster, probes, fault):
    """Every replica must work again, and say so, while the node is still away."""
    with fault:
        began = time.monotonic()
        timed = probes.time_them()
        cluster.await_health(ALL_REPLICAS, ready=True)
        return timed | {"all working and ready": time.monotonic() - began}


def freeze_the_events_leader(cluster, probes, _):
    return _without_a_node(cluster, probes, cluster.frozen(cluster.nats_leader()))


def freeze_the_meta_leader(cluster, probes, _):
    return _without_a_node(cluster, probes, cluster.frozen(cluster.nats_meta_leader()))


def freeze_the_node_in_use(cluster, probes, dice):
    return _without_a_node(cluster, probes, cluster.frozen(cluster.node_of(dice.choice(list(REPLICAS)))))


def cut_the_node_in_use_from_its_peers(cluster, probes, dice):
    return _without_a_node(cluster, probes, cluster.network.cut(cluster.node_of(dice.choice(list(REPLICAS))), NODES))


def _unready(cluster, probes, fault, stricken):
    """The stricken replicas must say that they are alive but not ready, and the others that they are ready."""
    with fault:
        began = time.monotonic()
        cluster.await_health(stricken, ready=False)
        not_ready_s = time.monotonic() - began
        assert all(cluster.health(name, LIVENESS) for name in stricken)
        cluster.await_health(set(ALL_REPLICAS) - set(stricken), ready=True)
        assert not any(cluster.health(name) for name in stricken)
    mended = time.monotonic()
    cluster.await_health(stricken, ready=True)
    ready_s = time.monotonic() - mended
    probes.time_them()
    return {"not ready": not_ready_s, "ready once mended": ready_s}


def cut_half_the_services_from_nats(cluster, probes, dice):
    side = dice.choice(list(REPLICAS))
    return _unready(cluster, probes, cluster.network.cut(side, NODES), REPLICAS[side])


def cut_half_the_services_from_the_store(cluster, probes, dice):
    side = dice.choice(list(REPLICAS))
    return _unready(cluster, probes, cluster.network.cut(side, ["s3"]), REPLICAS[side])


def cut_all_nodes_apart(cluster, probes, _):
    return _unready(cluster, probes, cluster.network.split(NODES), ALL_REPLICAS)


def _given_up(probes, fault):
    with probes.client("acquisition", PATIENCE_S) as client:
        probes.send_samples(client)
        with fault:
            began = time.monotonic()
            with pytest.raises(UnavailableError, match=f"gave up after {PATIENCE_S} s"):
                probes.send_samples(client)
            return {"gave up": time.monotonic() - began}


def cut_a_caller_off(cluster, probes, _):
    return _given_up(probes, cluster.network.cut(CALLERS, REPLICAS))


def freeze_a_callers_only_service(cluster, probes, _):
    return _given_up(probes, cluster.frozen("acquisition"))


def name_of(drill):
    return drill.__name__.replace("_", " ")


FROZEN_NODE_DRILLS = (freeze_the_events_leader, freeze_the_meta_leader, freeze_the_node_in_use)
_OTHERS = (
    cut_the_node_in_use_from_its_peers,
    cut_half_the_services_from_nats,
    cut_half_the_services_from_the_store,
    cut_all_nodes_apart,
    cut_a_caller_off,
    freeze_a_callers_only_service,
)
DRILLS = {name_of(drill): drill for drill in (*FROZEN_NODE_DRILLS, *_OTHERS)}
