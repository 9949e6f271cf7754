"""Unpacked photos in memory."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future

MOST_OPEN = 16
"""So many photos may stay beyond the limit while they are open, or each read would unpack them again."""


class Cache:
    """Drops what was used longest ago. Threads that want the same thing wait for the first to make it."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._lock = threading.Lock()
        self._items: OrderedDict[Hashable, bytes] = OrderedDict()
        self._making: dict[Hashable, Future[bytes]] = {}
        self._readers: Counter[Hashable] = Counter()
        self.size = 0

    def __contains__(self, key: Hashable) -> bool:
        with self._lock:
            return key in self._items or key in self._making

    def get(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key]
            ours: Future[bytes] = Future()
            future = self._making.setdefault(key, ours)
        if future is ours:
            self._make(key, make, future)
        return future.result()

    def hold(self, key: Hashable) -> None:
        with self._lock:
            self._readers[key] += 1

    def release(self, key: Hashable) -> None:
        with self._lock:
            self._readers[key] -= 1
            if not self._readers[key]:
                del self._readers[key]
            self._trim()

    def _make(self, key: Hashable, make: Callable[[], bytes], future: Future[bytes]) -> None:
        try:
            data = make()
        except BaseException as error:
            with self._lock:
                del self._making[key]
            future.set_exception(error)
            return
        with self._lock:
            del self._making[key]
            self._items[key] = data
            self.size += len(data)
            self._trim()
        future.set_result(data)

    def _trim(self) -> None:
        while self.size > self._limit:
            victim = next((key for key in self._items if key not in self._readers), None)
            if victim is None and len(self._items) <= MOST_OPEN:
                return
            self.size -= len(self._items.pop(next(iter(self._items)) if victim is None else victim))
