"""What a model and the entropy coder exchange, for the blocks of one diagonal at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dctcodec import aligned
from dctcodec.legacy.order import Order

LOG_SIGMA_OCTAVE = 32
LOG_SIGMA_ONE = 5 * LOG_SIGMA_OCTAVE
LOG_SIGMA_COUNT = 17 * LOG_SIGMA_OCTAVE
"""A width Σ, in steps, travels as `LOG_SIGMA_ONE + LOG_SIGMA_OCTAVE * log2(Σ)`, from 0 to below this."""

SHAPE_COUNT = 7
LAPLACE_SHAPE = 3

STOP_UNIT = 8
STOP_EVEN = 9 * STOP_UNIT
STOP_COUNT = 2 * STOP_EVEN + 1
"""The odds that the rest of a block is zero travel as `STOP_EVEN + STOP_UNIT * ln(odds)`."""

SCORE_BITS = 7
SCORE_LIMIT = 511


@dataclass(frozen=True)
class Diagonal:
    """Blocks that don't depend on each other: lane i has row `first_row + i`, column `index - 2 * row`.

    Each row runs two blocks behind the one above, so the block up and to the right is known.
    """

    index: int
    first_row: int
    count: int


def diagonals(rows: int, cols: int) -> Iterator[Diagonal]:
    for index in range(cols + 2 * (rows - 1)):
        first_row = max(0, (index - cols + 2) // 2)
        count = min(rows - 1, index // 2) - first_row + 1
        if count > 0:
            yield Diagonal(index, first_row, count)


def lane_count(rows: int, cols: int) -> int:
    """The blocks in the longest diagonal."""
    return min(rows, (cols + 1) // 2)


class Lanes:
    """The blocks of a diagonal, and the sites of one step.

    A step takes a group of positions in the lanes `active[:count]`. Each position of each is a *site*, lane
    by lane. A step of stop flags has one site a lane.
    """

    def __init__(self, size: int, order: Order) -> None:
        self.size = size
        self.order = order
        self.sites = size * order.widest
        self.active = np.arange(size, dtype=np.int32)
        self.values = aligned.zeros((size, 64), np.int16)
        """The blocks, zigzag. A model reads only the positions that are already coded."""

        # From the model: μ in 1/256 of a step, the others in the units above.
        self.mu, self.log_sigma, self.shape, self.stop = np.zeros((4, self.sites), np.int32)

        # Inside the coder. `place` is 64 * lane + position. A value is `centre + direction * residue`, and
        # the residue gives the symbol, by the runs of the table's `level`.
        self.place, self.table, self.level = np.zeros((3, self.sites), np.int32)
        self.centre, self.direction, self.symbol = np.zeros((3, self.sites), np.int32)

        # Back to the model: the slopes of the coded symbol's log-probability along log2 Σ and along μ / Σ,
        # with `SCORE_BITS` fraction bits.
        self.sigma_score, self.mu_score = np.zeros((2, self.sites), np.int32)


class PlaneModel(Protocol):
    """A model at work on one plane of one stripe. A group is the `size` positions from k on."""

    def begin(self, diagonal: Diagonal) -> None: ...

    def predict_stops(self, k: int, count: int) -> None:
        """Fill `stop`."""

    def predict(self, k: int, size: int, count: int) -> None:
        """Fill `mu`, `log_sigma` and `shape`."""

    def observe(self, k: int, size: int, count: int) -> None:
        """Take in the group's `values`, and the scores."""

    def finish(self, diagonal: Diagonal) -> None:
        """The blocks in `values` are complete."""
