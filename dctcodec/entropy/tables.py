"""The Σ-indexed coding tables, as integers. `dctcodec.entropy.family` says what they stand for."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.models.lanes import STOP_COUNT
from dctcodec.models.parameters import read_arrays

TABLES_FILE = Path(__file__).with_name("tables.npz")

SYMBOLS = 16
ESCAPE = SYMBOLS - 1
PRECISION = 24


@dataclass(frozen=True, eq=False)
class Tables:
    """A table for each width level, fraction of μ and shape, then one for each probability of a stop flag.

    A residue is folded to its rank, 0, 1, 2, 3, ... for 0, +1, −1, +2, ..., where + points from the rounded
    μ towards μ. A symbol stands for a run of ranks, and flushed bits say which. The escape symbol's run
    has no end: an Exp-Golomb code follows it.
    """

    level: NDArray[np.integer]
    """`int32[LOG_SIGMA_COUNT]`: the level nearest to each log Σ."""
    first_table: NDArray[np.integer]
    """`int32[levels]`. A level's tables are `first_table + fraction * SHAPE_COUNT + shape`."""
    fraction_steps: NDArray[np.integer]
    """`int32[levels]`: the fraction of μ, from 0 to ½, is rounded to this many steps."""
    flush_bits: NDArray[np.integer]
    """`int32[levels, 16]`; for the escape, the order of its Exp-Golomb code."""
    frequencies: NDArray[np.integer]
    """`int32[tables, 16]`, each at least 1, summing to 2²⁴."""
    scores: NDArray[np.integer]
    """`int16[tables, 16, 2]`: the `sigma_score` and `mu_score` of each symbol."""

    @property
    def first_stop_table(self) -> int:
        return len(self.frequencies) - STOP_COUNT

    @cached_property
    def rows(self) -> NDArray[np.float32]:
        """What constriction turns back into exactly `frequencies`, however it rounds."""
        return aligned.copy((self.frequencies - 1).astype(np.float32))

    @cached_property
    def bits(self) -> NDArray[np.float32]:
        """`float32[tables, 16]`: a symbol's cost with its flushed bits; for the escape, the least."""
        # Rounded, so that the last bit of a machine's logarithm changes no choice made from these.
        bits = np.rint(1024 * (PRECISION - np.log2(self.frequencies))) / 1024
        counts = np.diff(self.first_table, append=self.first_stop_table)
        bits[: self.first_stop_table] += self.flush_bits.repeat(counts, axis=0) + (
            np.arange(SYMBOLS) == ESCAPE
        )
        return np.asarray(bits, np.float32)

    @cached_property
    def first_rank(self) -> NDArray[np.int32]:
        """`int32[levels, 16]`: where each symbol's run starts."""
        runs = 1 << self.flush_bits
        return np.asarray(np.cumsum(runs, axis=1) - runs, np.int32)


@cache
def shipped_tables() -> Tables:
    return Tables(**read_arrays(TABLES_FILE))
