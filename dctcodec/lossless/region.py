"""Samples as the tools take them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

TILE_BITS = 4
TILE = 1 << TILE_BITS
_MOST_PIXELS = 1 << 28
"""The graphics tool keeps places in 32 bits."""

Tiles = NDArray[np.bool_]
"""A flag for each square of `TILE` pixels a side."""


@dataclass(frozen=True, eq=False)
class Region:
    samples: NDArray[np.uint16]
    """`[rows, cols, channels]`, contiguous, with 1 to 4 channels."""
    tops: tuple[int, ...]
    """Each channel's largest possible sample."""

    def __post_init__(self) -> None:
        """The compiled loops rely on this."""
        samples = self.samples
        if samples.dtype != np.uint16 or samples.shape[2:] != (len(self.tops),) or len(self.tops) > 4:
            raise ValueError("samples must be uint16[rows, cols, 1 to 4], with a top for each channel")
        if not samples.size or not samples.flags.c_contiguous:
            raise ValueError("samples must be contiguous, and not empty")
        if self.pixels > _MOST_PIXELS or not 0 <= min(self.tops) <= max(self.tops) <= 0xFFFF:
            raise ValueError("a region must be no larger than a stripe, with tops of 16 bits")

    @property
    def pixels(self) -> int:
        return self.samples.size // len(self.tops)

    @property
    def tile_shape(self) -> tuple[int, int]:
        return -(-self.samples.shape[0] // TILE), -(-self.samples.shape[1] // TILE)

    def check_tiles(self, tiles: Tiles) -> None:
        if tiles.shape != self.tile_shape or tiles.dtype != np.bool_:
            raise ValueError("there must be a flag for each tile of the region")
