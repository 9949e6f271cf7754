"""Independent pieces of one image on several cores."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Self, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")
MakePool = Callable[[int], "Executor"]


class Crew:
    """Up to `workers` threads that the stages of a job share, so that the end of one stage leaves none idle.

    Pieces start in the order given, so a piece may wait for an earlier one.
    """

    def __init__(self, workers: int = 1, make_pool: MakePool | None = None) -> None:
        self.workers, self._make_pool = workers, make_pool
        self._pool: Executor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def start(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Callable[[], Result]]:
        """For each item, a call that waits for its result."""
        if min(self.workers, len(items)) <= 1:
            return [_known(function(item)) for item in items]
        return [self._submit(function, item) for item in items]

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Only a few results wait at a time, which bounds the memory."""
        if min(self.workers, len(items)) <= 1:
            yield from map(function, items)
            return
        pending: deque[Callable[[], Result]] = deque()
        for item in items:
            if len(pending) > self.workers:
                yield pending.popleft()()
            pending.append(self._submit(function, item))
        while pending:
            yield pending.popleft()()

    def _submit(self, function: Callable[[Item], Result], item: Item) -> Callable[[], Result]:
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = (self._make_pool or ThreadPoolExecutor)(self.workers)
        return self._pool.submit(function, item).result


def _known(result: Result) -> Callable[[], Result]:
    return lambda: result


def map_ordered(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int, make_pool: MakePool | None = None
) -> Iterator[Result]:
    """`Crew.map`, for a job of one stage."""
    with Crew(min(workers, len(items)), make_pool) as crew:
        yield from crew.map(function, items)
