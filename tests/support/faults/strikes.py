"""Faults that are dealt with no regard to each other, so that they overlap.

Each takes the cluster and dice, and gives a context manager: entering deals the fault, and leaving mends it.
"""

import asyncio
from contextlib import contextmanager

import nats

from brusio.runtime.messaging.streams import STREAM
from tests.support.faults.cluster import ALL_REPLICAS, NODES, REPLICAS, WORKERS
from tests.support.faults.network import CALLERS

_REPEAT_S = 5


class NotNowError(Exception):
    """Other faults keep this one from being dealt."""


@contextmanager
def _killed(cluster, name):
    if not name or cluster.processes[name].poll() is not None:
        raise NotNowError
    cluster.processes[name].kill()
    yield


def _frozen(cluster, name):
    if not name or cluster.processes[name].poll() is not None:
        raise NotNowError
    return cluster.frozen(name)


@contextmanager
def _repeated_messages(cluster, dice):
    """Ten recent events are published again, with no id by which JetStream could drop them."""

    async def pass_over(_):
        """A node that is away is no news here."""

    async def repeat():
        async with await nats.connect(cluster.nats_url.split(","), error_cb=pass_over) as connection:
            stream = connection.jetstream()
            last = (await stream.stream_info(STREAM)).state.last_seq
            for _ in range(10):
                message = await stream.get_msg(STREAM, dice.randint(max(1, last - 60), last))
                await stream.publish(message.subject, message.data)

    try:
        asyncio.run(asyncio.wait_for(repeat(), _REPEAT_S))
    except (nats.errors.Error, OSError) as error:
        raise NotNowError from error
    yield


def _cut(cluster, host, others=None):
    """By default the host is cut off from all others."""
    return cluster.network.cut(host, others or cluster.network.hosts)


def _any_side(dice):
    return dice.choice(list(REPLICAS))


# The name of each, how often it is dealt beside the others, and how.
STRIKES = {
    "kill a service": (8, lambda cluster, dice: _killed(cluster, dice.choice(ALL_REPLICAS))),
    "kill a worker": (3, lambda cluster, dice: _killed(cluster, dice.choice(WORKERS))),
    "kill the scheduler": (1, lambda cluster, _: _killed(cluster, "scheduler")),
    "kill the events' leader": (2, lambda cluster, _: _killed(cluster, cluster.nats_leader())),
    "kill the store": (1, lambda cluster, _: _killed(cluster, "s3")),
    "repeat messages": (2, _repeated_messages),
    "freeze a service": (5, lambda cluster, dice: _frozen(cluster, dice.choice(ALL_REPLICAS))),
    "freeze a part of Dask": (2, lambda cluster, dice: _frozen(cluster, dice.choice(("scheduler", *WORKERS)))),
    "freeze a node": (2, lambda cluster, dice: _frozen(cluster, dice.choice(NODES))),
    "freeze the store": (1, lambda cluster, _: _frozen(cluster, "s3")),
    "cut off a node": (1, lambda cluster, dice: _cut(cluster, dice.choice(NODES))),
    "cut a node from its peers": (2, lambda cluster, dice: _cut(cluster, dice.choice(NODES), NODES)),
    "cut off half the services": (2, lambda cluster, dice: _cut(cluster, _any_side(dice))),
    "cut half the services from a server": (
        3,
        lambda cluster, dice: _cut(cluster, _any_side(dice), [dice.choice((*NODES, "s3", "dask"))]),
    ),
    "cut the callers from half the services": (2, lambda cluster, dice: _cut(cluster, CALLERS, [_any_side(dice)])),
}
