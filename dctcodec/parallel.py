"""Independent pieces of one image on several cores."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_ordered(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int,
    make_pool: Callable[[int], "Executor"] | None = None,
) -> Iterator[Result]:
    """`map`, on up to `workers` threads. Only a few results wait at a time, which bounds the memory."""
    workers = min(workers, len(items))
    if workers <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = (make_pool or ThreadPoolExecutor)(workers)
    try:
        pending: deque[Future[Result]] = deque()
        for item in items:
            if len(pending) > workers:
                yield pending.popleft().result()
            pending.append(pool.submit(function, item))
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
