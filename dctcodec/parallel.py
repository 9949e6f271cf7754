"""Independent pieces of one image on several cores."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_inherited: list[object] = []
"""Empty but in a worker."""


def map_ordered(function: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Iterator[Result]:
    """`map`, in up to `workers` processes: constriction holds the GIL, so threads would not help.

    Forked workers inherit the items. Others get copies, a few at a time, which bounds the memory.
    """
    workers = min(workers, len(items))
    if workers <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ProcessPoolExecutor

    inherited = items if workers_fork() else ()
    with ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(inherited,)) as pool:
        pending: deque[Future[Result]] = deque()
        for index, item in enumerate(items):
            if len(pending) > workers:
                yield pending.popleft().result()
            pending.append(
                pool.submit(_on_inherited, function, index) if inherited else pool.submit(function, item)
            )
        while pending:
            yield pending.popleft().result()


def workers_fork() -> bool:
    """If so, what a worker writes to an item that lies in an anonymous `mmap` reaches the parent."""
    import multiprocessing

    return multiprocessing.get_start_method() == "fork"


def _on_inherited(function: Callable[[Any], Result], index: int) -> Result:
    return function(_inherited[index])


def _start_worker(inherited: Sequence[object]) -> None:
    """Leave Ctrl-C to the parent, drop its handler for termination, and do not outlive it."""
    from multiprocessing import parent_process

    def wait_and_exit() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    _inherited[:] = inherited
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()
