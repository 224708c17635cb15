"""A stack that is large enough for every model within the limits, whatever the caller's is.

The main stack has 2 MB on Windows, and Python crashes where it runs out. Only a new thread can be
given a larger one, so the work moves to such a thread while its caller waits.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from queue import Empty, SimpleQueue
from typing import Any, ParamSpec, TypeVar

from cifc.ir.limits import deep_recursion

_STACK_BYTES = 128 * 2**20  # only the part that is used takes memory
_SECONDS_TO_STOP = 1.0
_SECONDS_ASLEEP = 0.1  # on Windows, Ctrl-C does not end a wait

_P = ParamSpec("_P")
_T = TypeVar("_T")

_starting = threading.Lock()
_worker = threading.local()


class _Call:
    """A call that one thread makes for another."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function
        self._outcome: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def run(self) -> None:
        try:
            value = self._function()
        except BaseException as problem:
            self._outcome.put((None, problem))
        else:
            self._outcome.put((value, None))

    def result(self) -> Any:
        value, problem = self._outcome.get()
        if problem is not None:
            raise problem
        return value


def on_large_stack(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """The function, with room for deep recursion. Ctrl-C reaches it as `KeyboardInterrupt`."""

    @wraps(function)
    def call(*args: _P.args, **named: _P.kwargs) -> Any:
        def deeply() -> _T:
            with deep_recursion():  # as a decorator, it would make Python 3.15 import `inspect`
                return function(*args, **named)

        work = _Call(deeply)
        is_watched = sys.getprofile() or sys.gettrace()  # a profiler or debugger sees one thread
        if hasattr(_worker, "requests") or is_watched or not _run_on_new_thread(work):
            work.run()
        return work.result()

    return call


def on_calling_thread(function: Callable[..., _T], *args: object) -> _T:
    """Leave a call to the thread that waits. Only there does Ctrl-C end a wait for input."""
    if not hasattr(_worker, "requests"):
        return function(*args)
    _worker.requests.put(request := _Call(partial(function, *args)))
    result: _T = request.result()
    return result


def relayed(callback: Callable[[_T], None] | None) -> Callable[[_T], None]:
    """A caller's optional callback, for the work to call."""
    return partial(on_calling_thread, callback) if callback else lambda _: None


def _run_on_new_thread(work: _Call) -> bool:
    """False if the system has no such thread to give."""
    requests: SimpleQueue[_Call | None] = SimpleQueue()

    def run() -> None:
        with suppress(KeyboardInterrupt):
            _worker.requests = requests
            on_calling_thread(lambda: None)  # wait until the caller can pass Ctrl-C on
            work.run()
            requests.put(None)

    if (thread := start_thread(run)) is None:
        return False
    request = requests.get()
    while request:
        request = _serve(request, requests, thread)
    return True


def start_thread(run: Callable[[], None]) -> int | None:
    """A thread with a large stack, unless the system has none to give. Nothing waits for it."""
    thread = threading.Thread(target=run, daemon=True)
    with _starting:
        before = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
            return thread.ident
        except RuntimeError:
            return None
        finally:
            threading.stack_size(before)


def interrupt(thread: int) -> None:
    """Raise `KeyboardInterrupt` in a thread, as soon as it runs Python code."""
    from ctypes import c_ulong, py_object, pythonapi

    pythonapi.PyThreadState_SetAsyncExc(c_ulong(thread), py_object(KeyboardInterrupt))


def _serve(request: _Call | None, requests: SimpleQueue[_Call | None], thread: int) -> _Call | None:
    """Make calls until the work is done. Work that is interrupted may go on by making a request."""
    try:
        while request:
            request.run()
            request = _next_request(requests)
    except BaseException:
        interrupt(thread)
        with suppress(Empty):
            if request := requests.get(timeout=_SECONDS_TO_STOP):
                return request
        raise
    return None


def _next_request(requests: SimpleQueue[_Call | None]) -> _Call | None:
    while True:
        with suppress(Empty):
            return requests.get(timeout=_SECONDS_ASLEEP)
