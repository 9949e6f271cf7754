"""What a finite set of coding tables costs over exact Laplace probabilities, in bits a value."""

import numpy as np

from dctcodec.analysis.laplace import cross_entropy, symbol_bits, table_penalty
from dctcodec.distributions.epd import Floats
from dctcodec.distributions.grid import curvature
from dctcodec.entropy.tables import ESCAPE, PRECISION, Tables
from dctcodec.models.units import LAPLACE_SHAPE

_SAMPLES_IN_CELL = 64
_REACH = 30
"""Sums over residues stop at so many Σ."""


def paper_grid(penalty: float, lowest: float, highest: float) -> Floats:
    """The paper's recurrence, with w = ∛(24E / D). It does not hold the mean penalty at E."""
    grid = [lowest]
    while grid[-1] < highest:
        grid.append(grid[-1] + float(np.cbrt(24 * penalty / curvature(grid[-1]))))
    return np.array(grid)


def cell_penalties(grid: Floats) -> Floats:
    """For each inner grid point, the true mean cost of its table for Σ uniform between the midpoints."""
    borders = (grid[1:] + grid[:-1]) / 2
    shares = (np.arange(_SAMPLES_IN_CELL)[:, None] + 0.5) / _SAMPLES_IN_CELL
    return np.asarray(table_penalty(borders[:-1] + shares * np.diff(borders), grid[1:-1]).mean(axis=0))


def alphabet_penalty(tables: Tables, level: int, sigma: float) -> float:
    """What the codec's Laplace table of a level costs for its few symbols, flushed bits and escape."""
    ranks = np.arange(int(2 * _REACH * sigma) + 3)
    symbols = np.searchsorted(tables.first_rank[level], ranks, side="right") - 1
    frequencies = tables.frequencies[tables.first_table[level] + LAPLACE_SHAPE]
    flush_bits = tables.flush_bits[level]
    escaped = np.maximum(ranks - tables.first_rank[level, ESCAPE], 0) >> flush_bits[ESCAPE]
    exp_golomb = np.where(symbols == ESCAPE, 2 * np.floor(np.log2(escaped + 1)) + 1, 0)
    bits = PRECISION - np.log2(frequencies[symbols]) + flush_bits[symbols] + exp_golomb
    return float(np.exp2(-symbol_bits((ranks + 1) // 2, sigma)) @ bits - cross_entropy(sigma, sigma))
