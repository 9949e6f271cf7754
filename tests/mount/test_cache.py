import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dctcodec.mount.cache import MOST_OPEN, Cache


def test_what_was_used_longest_ago_goes_first():
    cache = Cache(25)
    for key in "abac":
        cache.get(key, lambda: bytes(10))
    assert ([key for key in "abc" if key in cache], cache.size) == (["a", "c"], 20)


def test_only_a_few_open_files_stay_beyond_the_limit_and_only_while_open():
    cache = Cache(5)
    for key in range(30):
        cache.hold(key)
        cache.get(key, lambda: bytes(10))
        assert key in cache
    assert cache.size == 10 * MOST_OPEN
    for key in range(30):
        cache.release(key)
    assert cache.size == 0


def test_one_thing_is_made_once_while_another_is_made_beside_it():
    cache, both, made = Cache(100), threading.Barrier(2, timeout=20), []

    def get(key):
        return cache.get(key, lambda: (made.append(key), both.wait(), key)[-1])

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(get, [b"a", b"b"] * 4)) == [b"a", b"b"] * 4
    assert sorted(made) == [b"a", b"b"]


def test_a_failure_is_not_kept():
    cache = Cache(100)
    with pytest.raises(ZeroDivisionError):
        cache.get("a", lambda: 1 / 0)
    assert cache.get("a", lambda: b"a") == b"a"
