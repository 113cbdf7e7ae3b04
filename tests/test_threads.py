from contextlib import ExitStack

import numpy  # noqa: F401
from threadpoolctl import ThreadpoolController

from brusio.threads import one_thread


def test_the_limit_holds_until_the_last_of_two_overlapping_blocks_has_ended():
    libraries = ThreadpoolController().select(user_api="blas")

    def thread_counts():
        return {library["num_threads"] for library in libraries.info()}

    with libraries.limit(limits=2), ExitStack() as first, ExitStack() as second:
        first.enter_context(one_thread())
        second.enter_context(one_thread())
        first.close()
        assert thread_counts() == {1}
        second.close()
        assert thread_counts() == {2}
