"""The order in which a model takes the positions of a block."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Order:
    """Zigzag positions go in groups. Those of one group are predicted together, without seeing each other."""

    starts: tuple[int, ...] = tuple(range(64))
    """Each group's first position."""
    stops: tuple[int, ...] = ()
    """The starts before which a flag says whether the rest of the block is zero."""
    plain_from: int = 64
    """From this start on, μ has one candidate instead of several. For the first plane only."""

    @property
    def groups(self) -> list[range]:
        return [range(start, end) for start, end in pairwise((*self.starts, 64))]

    @property
    def widest(self) -> int:
        return max(map(len, self.groups))

    @property
    def last_stop(self) -> NDArray[np.int32]:
        """For each position, the last stop before it, or 0."""
        return np.array([0, *self.stops], np.int32)[np.searchsorted(self.stops, np.arange(64))]
