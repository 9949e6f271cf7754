"""The order in which a model takes the positions of a block."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

DIAGONALS = (0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54)
"""The starts that make a group of each diagonal of a block, and one of the last four."""


@dataclass(frozen=True)
class Order:
    """Zigzag positions go in groups. Those of one group are predicted together, without seeing each other.

    That shares work between them, and costs little along one diagonal, where frequencies hardly interact.
    """

    starts: tuple[int, ...] = tuple(range(64))
    """Each group's first position."""
    stops: tuple[int, ...] = ()
    """The starts before which a flag says whether the rest of the block is zero."""

    @property
    def groups(self) -> list[range]:
        return [range(start, end) for start, end in pairwise((*self.starts, 64))]

    @property
    def widest(self) -> int:
        return max(map(len, self.groups))

    @property
    def group_start(self) -> NDArray[np.int32]:
        """For each position, the first of its group."""
        return np.repeat(np.array(self.starts, np.int32), [len(group) for group in self.groups])
