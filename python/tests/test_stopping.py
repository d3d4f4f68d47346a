"""None of these runs ends by itself, and what stops each is Python code on another thread.

So they pass only if the interpreter's lock is free meanwhile.
"""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rwl

ENDLESS = {
    "reduce": lambda counter: counter.reduce("loop"),
    "run": lambda counter: counter.run("rewrite c(0)"),
    "search": lambda counter: next(counter.search("c(0)", "=>!", "c(N)")),
    "trace": lambda counter: counter.trace("reduce loop"),
    "watch": lambda counter: counter.watch("c(N) such that N < 0", command="rewrite c(0)"),
    "watch a trace": lambda counter: counter.trace().watch("c(N) such that loop > N"),
}


@pytest.fixture
def ctrl_c_soon():
    # A job in the background starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, before)


def wait_for_workers():
    """Where the system lists threads, waits until all that ran the library have ended."""
    while True:
        try:
            if all(name.read_text() != "rwl\n" for name in Path("/proc/self/task").glob("*/comm")):
                return
        except OSError:
            pass
        time.sleep(0.01)


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_a_run_and_loses_nothing(counter, ctrl_c_soon, name):
    def run():
        ctrl_c_soon()
        ENDLESS[name](counter)

    with pytest.raises(KeyboardInterrupt):
        run()
    wait_for_workers()
    assert counter.reduce("1 + 1").value == 2


def test_ctrl_c_stops_printing_a_huge_term(ctrl_c_soon):
    text = """fmod M is pr NAT . sort T . op z : -> T . op p : T T -> T . op wide : Nat T -> T .
        eq wide(0, T:T) = T:T . eq wide(s N:Nat, T:T) = wide(N:Nat, p(T:T, T:T)) . endfm"""
    wide = rwl.Specification.from_text(text).reduce("wide(100, z)")

    def run():
        ctrl_c_soon()
        str(wide)

    with pytest.raises(KeyboardInterrupt):
        run()
    wait_for_workers()


@pytest.mark.parametrize("name", ENDLESS)
def test_an_event_stops_a_run_on_any_thread(counter, name):
    cancel = threading.Event()
    counter.limits = rwl.Limits(cancel=cancel)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(ENDLESS[name], counter)
        time.sleep(0.1)
        cancel.set()
        assert isinstance(running.exception(), rwl.Cancelled)
    cancel.clear()
    assert counter.reduce("1 + 1").value == 2


def test_threads_share_a_specification_and_a_trace(shop):
    trace = shop.trace()

    def work(number):
        return shop.reduce(f"{number} * 2").value, len(trace.slice(f"{number % 3 + 1}.1.2").kept_steps)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(24))) == [
            (2 * number, [2, 3, 4][number % 3]) for number in range(24)
        ]


def test_a_slice_outlives_the_thread_that_kept_it(shop):
    cut = shop.trace().slice("1")
    before = cut.state(-1)
    wait_for_workers()
    assert cut.state(-1) == before == "shop(lane(•, •), •, •)"
