"""Shares work among the processor's cores.

Measuring is many short NumPy calls, so threads gain nothing, and a new interpreter takes as long to start as
a tray takes to measure. A forked copy of this process is ready at once, with the picture already in it.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from typing import TypeVar

import cv2

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_FEWEST_EACH = 2  # screws: a copy takes about as long to make as one takes to measure
_PATIENCE = 5.0  # seconds, and as many times this process's own share, before a copy is given up


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_fork() -> bool:
    """Only Linux forks safely, and only if no other thread may hold a lock. A worker has no core to spare."""
    return sys.platform == "linux" and threading.active_count() == 1 and parent_process() is None


def sharers(count: int) -> int:
    """Among how many processes `shared_out` would share so many screws."""
    return max(min(cores(), count // _FEWEST_EACH), 1) if can_fork() else 1


@contextmanager
def without_opencv_threads() -> Iterator[None]:
    """A copy would wait for ever for threads that were not copied with it."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(threads)


def shared_out(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The result of the work on each item, in order. The work must change nothing, since a copy may do it.

    Whatever a copy fails to deliver is done here, so an error is raised just as it would be without them.
    """
    count = sharers(len(items))
    if count == 1 or sys.platform != "linux":
        return [work(item) for item in items]
    context, copies = get_context("fork"), {}
    results: dict[int, _Result] = {}
    with without_opencv_threads():
        try:
            with suppress(OSError):  # out of memory, or of processes
                for first in range(1, count):
                    reading, writing = context.Pipe(duplex=False)
                    copy = context.Process(
                        target=_send, args=(work, items[first::count], writing), daemon=True
                    )
                    copy.start()
                    writing.close()
                    copies[first] = copy, reading
            start = time.monotonic()
            results |= {index: work(items[index]) for index in range(0, len(items), count)}
            patience = _PATIENCE * (1 + time.monotonic() - start)
            for first, (_, reading) in copies.items():
                with suppress(EOFError, OSError):
                    if reading.poll(patience):
                        results |= zip(range(first, len(items), count), reading.recv(), strict=True)
        finally:
            for copy, reading in copies.values():
                copy.kill()
                copy.join()
                reading.close()
    return [results[index] if index in results else work(item) for index, item in enumerate(items)]


def _send(work: Callable[[_Item], _Result], items: Sequence[_Item], writing: Connection) -> None:
    with suppress(BaseException):  # the first process meets the same error, or Ctrl-C, and reports it
        writing.send([work(item) for item in items])
