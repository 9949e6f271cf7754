"""The sizes and training schedules of the learned models."""

from dataclasses import dataclass

from dctcodec.models.architecture import Architecture
from dctcodec.models.network import Pace
from dctcodec.models.order import DIAGONALS, Order

_LUMA = Order(DIAGONALS, (6, 15, 21, 28, 36, 43, 49, 54))
_CHROMA = Order(DIAGONALS, (1, 3, 6, 10, 15, 21, 28, 36, 43, 54))


@dataclass(frozen=True)
class Schedule:
    sizes: Architecture
    pace: Pace
    steps: int
    learning_rate: float


def _luma(summary: int, trunk: int, state: int, hidden: int, *candidates: int) -> Architecture:
    """The last count of candidates holds for the remaining groups."""
    return Architecture(
        "luma", False, _LUMA, summary, trunk, state, hidden, (*candidates, *candidates[-1:] * 12)[:12]
    )


def _chroma(
    summary: int, trunk: int, state: int, hidden: int, *candidates: int, guided: bool = True
) -> Architecture:
    return Architecture(
        "chroma", guided, _CHROMA, summary, trunk, state, hidden, (*candidates, *candidates[-1:] * 12)[:12]
    )


SCHEDULES = {
    "fast": (
        Schedule(_luma(8, 0, 16, 0, 3, 3, 3, 3, 1), Pace(6, 0, 5, 128, 16, 0), 8_000, 8e-3),
        Schedule(_chroma(4, 0, 12, 0, 1, guided=False), Pace(6, 0, 5, 128, 16, 0), 4_000, 8e-3),
    ),
    "standard": (
        Schedule(_luma(12, 64, 32, 32, 5, 5, 5, 5, 5, 3, 1), Pace(6, 0, 5, 96, 8, 1), 20_000, 7e-3),
        Schedule(_chroma(8, 32, 16, 0, 1), Pace(6, 0, 5, 96, 8, 1), 10_000, 7e-3),
    ),
    "max": (
        Schedule(
            _luma(32, 256, 96, 96, 13, 13, 13, 13, 13, 13, 11, 9, 7, 5),
            Pace(6, 10, 5, 256, 2, 1),
            30_000,
            5e-3,
        ),
        Schedule(_chroma(16, 128, 64, 48, 5, 5, 5, 5, 5, 3), Pace(6, 10, 5, 256, 2, 1), 6_000, 5e-3),
    ),
}
