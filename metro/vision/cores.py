"""Shares work among the processor's cores.

Measuring is many short NumPy calls, so threads gain nothing, and a new interpreter takes as long to start as
a tray takes to measure. A forked copy of this process is ready at once, with the picture already in it.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from typing import TypeVar

import cv2

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_FEWEST_EACH = 2  # screws: a copy takes about as long to make as one takes to measure
_MOST_TICKETS = 2048  # of two bytes each, which the smallest pipe holds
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
    results = _by_copies(work, items, count - 1) if count > 1 else {}
    return [results[index] if index in results else work(item) for index, item in enumerate(items)]


def _by_copies(work: Callable[[_Item], _Result], items: Sequence[_Item], copies: int) -> dict[int, _Result]:
    """The results by index, from this process and so many copies. The first that is free takes the next."""
    if sys.platform != "linux":
        return {}
    context = get_context("fork")
    with without_opencv_threads(), ExitStack() as stack:
        tickets, filling = os.pipe()
        stack.callback(os.close, tickets)
        os.write(filling, b"".join(index.to_bytes(2) for index in range(min(len(items), _MOST_TICKETS))))
        os.close(filling)

        def take_turns() -> dict[int, _Result]:
            indexes = map(int.from_bytes, iter(lambda: os.read(tickets, 2), b""))
            return {index: work(items[index]) for index in indexes}

        answers = []
        with suppress(OSError):  # out of memory, or of processes
            for _ in range(copies):
                reading, writing = context.Pipe(duplex=False)
                answers.append(stack.enter_context(reading))
                with writing:
                    copy = context.Process(target=_send, args=(take_turns, writing), daemon=True)
                    copy.start()
                stack.callback(copy.join)
                stack.callback(copy.kill)
        start = time.monotonic()
        results = take_turns()
        patience = _PATIENCE * (1 + time.monotonic() - start)
        for answer in answers:
            with suppress(EOFError, OSError):
                results |= answer.recv() if answer.poll(patience) else {}
        return results


def _send(work: Callable[[], object], writing: Connection) -> None:
    with suppress(BaseException):  # the first process meets the same error, or Ctrl-C, and reports it
        writing.send(work())
