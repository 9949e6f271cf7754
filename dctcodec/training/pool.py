"""Shuffles the records of many examples into batches."""

from collections.abc import Iterator

import numpy as np

from dctcodec.training.records import Records

USES_OF_A_RECORD = 5


class Pool:
    """New records replace the oldest as batches are drawn, so memory stays at `size` records."""

    def __init__(self, supply: Iterator[Records], size: int, seed: int) -> None:
        self._supply = supply
        self._random = np.random.default_rng(seed)
        self._records = np.zeros((size, next(supply).shape[1]), np.int16)
        self._added = 0
        self._owed = size / 2

    def draw(self, count: int) -> Records:
        self._owed += count / USES_OF_A_RECORD
        while self._owed > 0:
            self._add(next(self._supply))
        return self._records.take(
            self._random.integers(0, min(self._added, len(self._records)), count), axis=0
        )

    def _add(self, fresh: Records) -> None:
        self._owed -= len(fresh)
        while len(fresh):
            start = self._added % len(self._records)
            part, fresh = np.split(fresh, [len(self._records) - start])
            self._records[start : start + len(part)] = part
            self._added += len(part)
