"""The sizes and training schedules of the learned models."""

from dataclasses import dataclass
from typing import Generic

from dctcodec.lossless.photo.architecture import PhotoArchitecture
from dctcodec.models.architecture import Architecture
from dctcodec.models.network import Pace, Sizes
from dctcodec.models.order import DIAGONALS, Order

_LUMA = Order(DIAGONALS, (6, 15, 21, 28, 36, 43, 49, 54))
_FINE_LUMA = Order((*range(21), 21, 24, 28, 36, 43, 49, 54), _LUMA.stops)
"""Each low frequency sees all before it. That saves bits, and takes over twice as many groups."""
_CHROMA = Order(DIAGONALS, (1, 3, 6, 10, 15, 21, 28, 36, 43, 54))


@dataclass(frozen=True)
class Schedule(Generic[Sizes]):
    sizes: Sizes
    pace: Pace
    steps: int
    learning_rate: float


def _luma(
    summary: int, trunk: int, state: int, hidden: int, candidates: dict[int, int], order: Order = _LUMA
) -> Architecture:
    return Architecture("luma", False, order, summary, trunk, state, hidden, _by_group(candidates, order))


def _chroma(
    summary: int, trunk: int, state: int, hidden: int, candidates: dict[int, int], guided: bool = True
) -> Architecture:
    return Architecture(
        "chroma", guided, _CHROMA, summary, trunk, state, hidden, _by_group(candidates, _CHROMA)
    )


def _by_group(counts: dict[int, int], order: Order) -> tuple[int, ...]:
    """Each count holds from its position on."""
    return tuple(counts[max(k for k in counts if k <= start)] for start in order.starts)


SCHEDULES = {
    "fast": (
        Schedule(_luma(8, 0, 16, 0, {0: 3, 10: 1}), Pace(6, 0, 5, 128, 16, 0), 8_000, 8e-3),
        Schedule(_chroma(4, 0, 12, 0, {0: 1}, guided=False), Pace(6, 0, 5, 128, 16, 0), 4_000, 8e-3),
    ),
    "standard": (
        Schedule(_luma(12, 64, 32, 32, {0: 5, 15: 3, 21: 1}), Pace(6, 0, 5, 96, 8, 1), 20_000, 7e-3),
        Schedule(_chroma(8, 32, 16, 0, {0: 1}), Pace(6, 0, 5, 96, 8, 1), 10_000, 7e-3),
    ),
    "max": (
        Schedule(
            _luma(32, 256, 96, 72, {0: 13, 21: 11, 28: 7, 36: 5}, _FINE_LUMA),
            Pace(8, 11, 6, 1024, 2, 1),
            42_000,
            5e-3,
        ),
        Schedule(_chroma(16, 128, 64, 48, {0: 5, 15: 3}), Pace(8, 11, 6, 1024, 2, 1), 16_000, 5e-3),
    ),
}
PHOTO_SCHEDULES = {
    "fast": Schedule(PhotoArchitecture(24, 0, 0, 2), Pace(6, 12, 5, 256, 9, 1), 12_000, 6e-3),
    "standard": Schedule(PhotoArchitecture(40, 0, 24, 6), Pace(7, 13, 5, 256, 9, 0), 36_000, 5e-3),
    "max": Schedule(PhotoArchitecture(112, 80, 48, 10), Pace(7, 12, 5, 2048, 1, 1), 40_000, 4e-3),
}
"""For lossless pixels."""
