"""The Σ-indexed coding tables, as integers. `dctcodec.distributions.family` says what they stand for."""

from dataclasses import asdict, dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.arrays import Arrays, read_arrays
from dctcodec.models.units import STOP_COUNT

TABLES_FILE = Path(__file__).with_name("tables.npz")

SYMBOLS = 16
ESCAPE = SYMBOLS - 1
PRECISION = 24


@dataclass(frozen=True, eq=False)
class Tables:
    """A table for each width (a Σ of the grid), fraction of μ and shape, then for each odds of a stop.

    A residue is folded to its rank, 0, 1, 2, 3, ... for 0, +1, −1, +2, ..., where + points from the rounded
    μ towards μ. A symbol stands for a run of ranks, and flushed bits say which. The escape symbol's run
    has no end: an Exp-Golomb code follows it.
    """

    width: NDArray[np.integer]
    """`int32[LOG_SIGMA_COUNT]`: the width nearest to each log Σ. The file calls it `level`."""
    first_table: NDArray[np.integer]
    """`int32[widths]`. A width's tables are `first_table + fraction * SHAPE_COUNT + shape`."""
    fraction_steps: NDArray[np.integer]
    """`int32[widths]`: the fraction of μ, from 0 to ½, is rounded to this many steps."""
    flush_bits: NDArray[np.integer]
    """`int32[widths, 16]`; for the escape, the order of its Exp-Golomb code."""
    frequencies: NDArray[np.integer]
    """`int32[tables, 16]`, each at least 1, summing to 2²⁴."""
    scores: NDArray[np.integer]
    """`int16[tables, 16, 2]`: the `sigma_score` and `mu_score` of each symbol."""

    def to_arrays(self) -> Arrays:
        arrays = asdict(self)
        return {"level": arrays.pop("width"), **arrays}

    @property
    def first_stop_table(self) -> int:
        return len(self.frequencies) - STOP_COUNT

    @cached_property
    def bounds(self) -> NDArray[np.int32]:
        """Flat, 16 for each table: the frequencies below each symbol, summed. A zero follows the last."""
        bounds = aligned.zeros((self.frequencies.size + 1,), np.int32)
        np.cumsum(self.frequencies[:, :-1], axis=1, out=bounds[:-1].reshape(-1, SYMBOLS)[:, 1:])
        return bounds

    @cached_property
    def table_width(self) -> NDArray[np.intp]:
        """The width of each table before the stop tables."""
        counts = np.diff(self.first_table, append=self.first_stop_table)
        return np.arange(len(counts)).repeat(counts)

    @cached_property
    def bits(self) -> NDArray[np.float32]:
        """`float32[tables, 16]`: a symbol's cost with its flushed bits; for the escape, the least."""
        # Rounded, so that the last bit of a machine's logarithm changes no choice made from these.
        bits = np.rint(1024 * (PRECISION - np.log2(self.frequencies))) / 1024
        bits[: self.first_stop_table] += self.flush_bits[self.table_width] + (np.arange(SYMBOLS) == ESCAPE)
        return np.asarray(bits, np.float32)

    @cached_property
    def first_rank(self) -> NDArray[np.int32]:
        """`int32[widths, 16]`: where each symbol's run starts."""
        runs = 1 << self.flush_bits
        return np.asarray(np.cumsum(runs, axis=1) - runs, np.int32)


@cache
def shipped_tables() -> Tables:
    arrays = read_arrays(TABLES_FILE)
    return Tables(arrays.pop("level"), **arrays)
