import threading

import pytest

from sparseproj.base.threads import thread_map


def test_results_keep_their_order_and_calls_may_be_nested():
    found = thread_map(lambda row: thread_map(lambda at: 10 * row + at, range(10), 3), range(9), 4)
    assert [value for row in found for value in row] == list(range(90))


@pytest.mark.parametrize("in_the_caller", [True, False])
def test_an_error_in_any_thread_stops_the_work(in_the_caller):
    both, caller, begun = threading.Barrier(2), threading.current_thread(), []

    def work(item):
        begun.append(item)
        if item < 2:
            both.wait(10)
        if (threading.current_thread() is caller) == in_the_caller:
            raise KeyError(item)
        threading.Event().wait(0.01)

    with pytest.raises(KeyError):
        thread_map(work, range(1000), 2)
    assert len(begun) < 500
