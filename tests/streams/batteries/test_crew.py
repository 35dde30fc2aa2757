import threading

import pytest

from rngtest.streams.batteries.crew import Crew


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_each_item_gets_its_rounds_in_order(threads):
    seen = {item: [] for item in range(7)}
    with Crew(threads) as crew:
        for number in range(200):
            crew.start(lambda item, number=number: seen[item].append(number), range(number % 8))
        crew.finish()
    assert seen == {item: [n for n in range(200) if n % 8 > item] for item in seen}


def test_a_slow_item_holds_up_no_other():
    released, waited = threading.Event(), []
    with Crew(2) as crew:
        crew.start(lambda _: waited.append(released.wait(60)), ["slow"])
        for _ in range(20):
            crew.start(lambda _: None, ["other"])
        crew.start(lambda _: released.set(), ["other"])
        crew.finish()
    assert waited == [True]


def test_an_error_in_any_thread_reaches_the_caller_and_ends_the_helpers():
    before = threading.active_count()

    def work():
        with Crew(3) as crew:
            crew.start(lambda item: 1 / item, range(-20, 20))
            crew.finish()

    with pytest.raises(ZeroDivisionError):
        work()
    assert threading.active_count() == before


def test_it_makes_do_with_the_threads_that_the_system_allows(monkeypatch):
    start, allowed, seen = threading.Thread.start, iter([True]), []

    def limited(thread):
        if not next(allowed, False):
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited)
    with Crew(5) as crew:
        crew.start(seen.append, range(9))
        crew.finish()
    assert sorted(seen) == list(range(9))
