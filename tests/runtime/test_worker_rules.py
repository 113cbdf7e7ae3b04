"""Who is blamed for a worker's death, how long workers are waited for, and how many are started."""

from collections import deque

import pytest

from brusio.runtime.errors import UnavailableError
from brusio.runtime.workers.blame import Inquiry, dealt
from brusio.runtime.workers.health import Vigil
from brusio.runtime.workers.local import worker_count
from brusio.runtime.workers.scheduler import Worker

GIB = 1 << 30


def inquiry_into(order_count, size, is_deadly):
    """The inquiry at its end, the orders that were finished, and the count of deaths."""
    inquiry = Inquiry()
    waiting = deque(dealt(range(order_count), size))
    finished = []
    deaths = 0
    while (waiting or inquiry.suspects) and not inquiry.is_hopeless:
        batch = (waiting or inquiry.suspects).popleft()
        if is_deadly(batch.orders):
            deaths += 1
            inquiry.blame(batch)
        else:
            finished += batch.orders
            inquiry.finish(batch)
    return inquiry, sorted(finished), deaths


@pytest.mark.parametrize("deadly", [{0}, {799}, {3, 43}, {5, 206, 407}])
def test_a_few_deadly_orders_cost_only_themselves(deadly):
    inquiry, finished, _ = inquiry_into(800, 20, lambda orders: deadly & set(orders))
    assert not inquiry.is_hopeless
    assert inquiry.lost_count == len(deadly)
    assert finished == sorted(set(range(800)) - deadly)


@pytest.mark.parametrize("order_count", [20, 800])
def test_workers_that_can_do_nothing_are_given_up_after_eight_batches(order_count):
    inquiry, _, deaths = inquiry_into(order_count, 20, lambda _orders: True)
    assert inquiry.is_hopeless
    assert deaths == 8


def test_workers_that_bear_only_half_a_batch_finish_everything():
    inquiry, finished, _ = inquiry_into(100, 20, lambda orders: len(orders) > 10)
    assert not inquiry.is_hopeless
    assert finished == list(range(100))


def test_work_with_more_than_ten_deadly_orders_is_given_up():
    inquiry, _, _ = inquiry_into(100, 1, lambda orders: orders[0] % 9 == 0)
    assert inquiry.is_hopeless


def busy_worker(heard_at_s):
    return Worker(
        address="tcp://127.0.0.1:1",
        heard_at_s=heard_at_s,
        is_short_of_memory=False,
        memory_limit_bytes=GIB,
        task_keys=frozenset({"other work"}),
    )


def test_a_wait_behind_other_work_lasts_as_long_as_a_worker_is_heard():
    vigil = Vigil("tcp://127.0.0.1:2")
    for minute in range(1, 600):
        vigil.check([busy_worker(60.0 * minute)], 60.0)
    vigil.check([busy_worker(60.0 * 599)], 60.0)
    with pytest.raises(UnavailableError, match="silent for 90 s"):
        vigil.check([busy_worker(60.0 * 599)], 60.0)


@pytest.mark.parametrize(
    ("batches", "cores", "memory_gib", "expected"), [(40, 8, 32, 8), (3, 8, 32, 3), (40, 8, 2, 2), (40, 8, 0.5, 1)]
)
def test_no_more_local_workers_start_than_the_memory_holds(batches, cores, memory_gib, expected, monkeypatch):
    monkeypatch.delenv("BRUSIO_WORKERS", raising=False)
    assert worker_count(batches, cores, int(memory_gib * GIB)) == expected
