"""Limits on time and memory.

One operation on diagrams can take minutes and cannot be interrupted. So the work runs on a thread
of its own, and at a limit the caller goes on without it. That thread ends with the operation.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from cifc.compiler.engines.space import Stopped
from cifc.ir.stack import interrupt, start_thread

TIMEOUT = 600
MAX_MEMORY = 1_800

_SECONDS_PER_LOOK = 0.05
_SECONDS_TO_STOP = 0.2
_MOST_INTERRUPTS = 2
_MEGABYTES_IF_UNKNOWN = 8_000


def out_of_memory(megabytes: int) -> Stopped:
    if megabytes > available_megabytes():
        return Stopped("it needs more memory than the machine or the limit on this process allows")
    return Stopped(f"it needs more than {megabytes:,} MB of memory; raise '--max-memory'")


def available_megabytes() -> float:
    """What the machine has, or what the limits of this process leave if that is less."""
    if sys.platform == "win32":
        return _MEGABYTES_IF_UNKNOWN
    import resource

    found = [os.sysconf("SC_PHYS_PAGES") * resource.getpagesize()]
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            reserved = 0
            with suppress(OSError), open("/proc/self/statm", "rb") as pages:
                reserved = int(pages.read().split()[0]) * resource.getpagesize()
            found.append(limit - reserved)
    return min(found) / 10**6


def watched(
    work: Callable[[], None], seconds: float, megabytes: int, look: Callable[[float], None]
) -> None:
    """Do the work, or raise `Stopped`. `look` is told now and then how many megabytes it uses."""
    problems: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        with suppress(KeyboardInterrupt):
            try:
                work()
            except BaseException as problem:  # a panic in OxiDD is no `Exception`
                problems.append(problem)
            finally:
                done.set()

    end, before = time.monotonic() + seconds, _megabytes()
    if (thread := start_thread(run)) is None:
        run()
    try:
        while not done.wait(_SECONDS_PER_LOOK):
            if time.monotonic() > end:
                raise Stopped(f"it takes more than {seconds:g} s; raise '--timeout'")
            if (used := _megabytes() - before) > megabytes:
                raise out_of_memory(megabytes)
            look(used)
    finally:
        for _ in range(_MOST_INTERRUPTS):  # one is lost if it arrives in a finalizer
            if thread and not done.is_set():
                interrupt(thread)
                done.wait(_SECONDS_TO_STOP)
    match problems:
        case [MemoryError()]:
            raise out_of_memory(megabytes)
        case [RecursionError()]:
            raise Stopped("the model has more variables than the search can nest")
        case [problem]:
            raise problem


def _megabytes() -> float:
    """Of the process, or else its peak. Without either, only the diagrams are held to the limit."""
    if sys.platform == "win32":
        return 0
    from resource import RUSAGE_SELF, getpagesize, getrusage

    with suppress(OSError), open("/proc/self/statm", "rb") as pages:
        return int(pages.read().split()[1]) * getpagesize() / 10**6
    return getrusage(RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 10**6
