from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from brusio.threads import one_thread


def thread_counts():
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]


def in_a_thread_that_ends(work):
    """While it lives, no other thread can change a limit that it has set."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


@pytest.fixture
def two_threads():
    """The other tests run with one, which would hide every fault here."""
    limit = in_a_thread_that_ends(lambda: threadpool_limits(2, "blas"))
    yield
    in_a_thread_that_ends(limit.restore_original_limits)


def test_the_limit_holds_until_the_last_of_two_overlapping_blocks_has_ended(two_threads):
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        for first, second in ((one, other), (other, one)):
            first_block = one_thread()
            second_block = one_thread()
            first.submit(first_block.__enter__).result()
            second.submit(second_block.__enter__).result()
            first.submit(first_block.__exit__, None, None, None).result()
            assert set(second.submit(thread_counts).result()) == {1}
            second.submit(second_block.__exit__, None, None, None).result()
            assert set(thread_counts()) == {2}
