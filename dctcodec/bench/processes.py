"""Several files at a time, each in a process of its own, so that its CPU time is its alone."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import parent_process

from dctcodec.parallel import Item, Result, map_ordered


def map_in_processes(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int
) -> Iterator[Result]:
    return map_ordered(
        function, items, workers, lambda count: ProcessPoolExecutor(count, initializer=_start_worker)
    )


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, drop its handler for termination, and do not outlive it."""

    def wait_and_exit() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()
