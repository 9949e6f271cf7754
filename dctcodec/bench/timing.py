"""CPU time, which other work on the machine disturbs less than time on the clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    result: T
    seconds: float


def timed(
    function: Callable[..., T],
    *arguments: object,
    repeats: int = 1,
    clock: Callable[[], float] = time.process_time,
) -> Timed[T]:
    """The fastest of `repeats` calls; by default in CPU time of this process, over all its threads."""
    fastest = float("inf")
    for _ in range(repeats):
        start = clock()
        result = function(*arguments)
        fastest = min(fastest, clock() - start)
    return Timed(result, fastest)


def megapixels_a_second(pixels: int, seconds: float) -> float:
    """NaN if the work was too short for the clock."""
    return pixels / 1e6 / seconds if seconds > 0 else float("nan")
