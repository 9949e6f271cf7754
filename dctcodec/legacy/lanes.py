"""What a model and the entropy coder exchange, for the blocks of one diagonal at a time."""

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.lanes import Diagonal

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

SCORE_LIMIT = 511


def diagonal_count(rows: cython.Py_ssize_t, cols: cython.Py_ssize_t) -> cython.Py_ssize_t:
    return cols + 2 * (rows - 1)


def diagonal_at(index: cython.Py_ssize_t, rows: cython.Py_ssize_t, cols: cython.Py_ssize_t) -> Diagonal:
    """In a plane of one column, every other diagonal is empty."""
    diagonal = cython.declare(Diagonal)
    diagonal.index = index
    diagonal.first_row = max(0, (index - cols + 2) >> 1)
    diagonal.count = min(rows - 1, index >> 1) - diagonal.first_row + 1
    return diagonal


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

        # Back to the model: the slopes of the coded symbol's log-probability along log2 Σ and along μ / Σ,
        # with 7 fraction bits.
        self.sigma_score, self.mu_score = np.zeros((2, self.sites), np.int32)


class PlaneModel:
    """A model at work on one plane of one stripe. A group is the `size` positions from k on."""

    def begin(self, diagonal: Diagonal) -> cython.void:
        """Gather what the finished blocks tell about these."""

    def predict_stops(
        self, k: cython.Py_ssize_t, stop: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        """Fill `Lanes.stop`, for the order's `stop`-th stop, which is before position k."""

    def predict(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Fill `mu`, `log_sigma` and `shape`."""

    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Take in the group's `values`, and the scores."""

    def finish(self, diagonal: Diagonal) -> cython.void:
        """The blocks in `values` are complete."""
