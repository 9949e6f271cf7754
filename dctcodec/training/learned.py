"""Trains one learned network on its code length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from dctcodec.models.parameters import WEIGHT_BITS, Arrays, Network
from dctcodec.training.batch import Batch
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus
from dctcodec.training.network import FloatNetwork, Shape
from dctcodec.training.records import Records, chroma_records, luma_records
from dctcodec.training.soap import Soap

BATCH_BLOCKS = 1024
_POOL_BLOCKS = 2_000_000
_USES_OF_A_BLOCK = 5
_VALIDATION_BLOCKS = 60_000
_REPORT_EVERY = 1000


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float
    weight_decay: float = 0.02

    def rate_at(self, step: int) -> float:
        """A short rise, then a straight fall to zero."""
        return self.rate * min((step + 1) / 100, 1 - step / self.steps)


@dataclass(frozen=True)
class Report:
    step: int
    training_bits: float
    validation_bits: float
    """Both for a block."""


def examples(corpus: Corpus, net: FloatNetwork, centre: NDArray[np.floating]) -> Iterator[Records]:
    """The corpus as `net` sees it, one example at a time."""
    network = Network.from_arrays(net.export("net") | {"centre": fixed(centre, WEIGHT_BITS)}, "net")
    record = chroma_records if net.shape.guided else luma_records
    while True:
        yield record(corpus.example(), network)


class Pool:
    """Mixes the blocks of many examples. New ones replace the oldest as batches are drawn."""

    def __init__(self, supply: Iterator[Records], size: int, seed: int) -> None:
        self._supply = supply
        self._random = np.random.default_rng(seed)
        self.records = np.zeros(size, next(supply).dtype)
        self._added = 0
        self._owed = size / 2
        self._refill()

    def draw(self, count: int) -> Records:
        self._owed += count / _USES_OF_A_BLOCK
        self._refill()
        return self.records.take(self._random.integers(0, min(self._added, len(self.records)), count))

    def _refill(self) -> None:
        while self._owed > 0:
            fresh = next(self._supply)
            self._owed -= len(fresh)
            while len(fresh):
                start = self._added % len(self.records)
                part, fresh = np.split(fresh, [len(self.records) - start])
                _bytes(self.records[start : start + len(part)])[:] = _bytes(part)
                self._added += len(part)


def _bytes(records: Records) -> NDArray[np.uint8]:
    """numpy would copy records field by field."""
    return records.view(np.uint8)


def validation_batches(supply: Iterator[Records], stops: tuple[int, ...], blocks: int) -> list[Batch]:
    parts = [next(supply)[::7].copy() for _ in range(1 + blocks // 400)]
    return [Batch(records, stops) for records in np.array_split(np.concatenate(parts), 1 + blocks // 2000)]


def bits_a_block(net: FloatNetwork, batches: list[Batch]) -> float:
    net.eval()
    with torch.no_grad():
        nats = sum(float(net(batch).sum()) for batch in batches)
    net.train()
    return float(nats / np.log(2) / sum(batch.blocks for batch in batches))


def descend(net: FloatNetwork, optimizer: Soap, batch: Batch, rate: float) -> float:
    """One step. Returns the batch's bits a block."""
    nats = net(batch)
    (nats @ batch.weight / batch.blocks).backward()
    optimizer.step(rate)
    return float(nats.detach().sum() / np.log(2) / batch.blocks)
