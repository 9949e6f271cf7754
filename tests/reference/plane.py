"""A plane within a stripe, and sets of its blocks. A block's index is `row * cols + col`."""

from dataclasses import dataclass

import numpy as np

MISSING = -1
"""The index of a neighbour that does not exist. In `Plane.zeros` it finds a spare row, which stays 0."""

FREQUENCIES = sorted(np.ndindex(8, 8), key=lambda f: (sum(f), f[0] if sum(f) % 2 else f[1]))
"""(vertical, horizontal) of each position."""
POSITION = {frequency: k for k, frequency in enumerate(FREQUENCIES)}


@dataclass(frozen=True)
class Blocks:
    index: np.ndarray
    left: np.ndarray
    up: np.ndarray
    up_left: np.ndarray
    up_right: np.ndarray


@dataclass(frozen=True)
class Plane:
    rows: int
    cols: int
    horizontal: int
    vertical: int
    step: np.ndarray
    values: np.ndarray | None = None
    """`int[blocks, 64]`, once it is decoded."""

    @property
    def blocks(self):
        return self.rows * self.cols

    def zeros(self, *shape):
        return np.zeros((self.blocks + 1, *shape), np.int64)

    def locate(self, index):
        row, col = np.divmod(index, self.cols)
        up = index - self.cols
        return Blocks(
            index,
            left=np.where(col > 0, index - 1, MISSING),
            up=np.where(row > 0, up, MISSING),
            up_left=np.where((row > 0) & (col > 0), up - 1, MISSING),
            up_right=np.where((row > 0) & (col < self.cols - 1), up + 1, MISSING),
        )
