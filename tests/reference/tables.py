"""docs/format/coefficients.md, "Tables"."""

from dataclasses import dataclass

import numpy as np

from tests.reference.arrays import load
from tests.reference.notation import rounded, wrap

ARRAYS = load("entropy/tables.npz")
FREQUENCIES, FLUSH_BITS = ARRAYS["frequencies"], ARRAYS["flush_bits"]
FIRST_STOP_TABLE = len(FREQUENCIES) - 145


def running_sums(rows):
    """For each row of n numbers, the n + 1 sums of its first 0 to n."""
    return np.column_stack([np.zeros(len(rows), np.int64), rows.cumsum(axis=1)])


BOUNDS = running_sums(FREQUENCIES).tolist()
FIRST_RANK = running_sums(2**FLUSH_BITS)[:, :16]


def decode_flags(streams, lanes, odds):
    tables = (FIRST_STOP_TABLE + odds).tolist()
    flags = [streams.symbol(lane, BOUNDS[table]) for lane, table in zip(lanes.tolist(), tables, strict=True)]
    assert max(flags) <= 1, "not a flag"
    return np.array(flags)


def stop_scores(odds, flags):
    return rounded(2**24 * flags - FREQUENCIES[FIRST_STOP_TABLE + odds, 1], 17)


@dataclass(frozen=True)
class Prediction:
    """Each is `int[live blocks, positions of the group]`."""

    centre: np.ndarray
    fraction: np.ndarray
    log_sigma: np.ndarray
    shape: np.ndarray


@dataclass(frozen=True)
class Tables:
    """How each of some values is coded. Indexing picks from all four arrays."""

    centre: np.ndarray
    direction: np.ndarray
    w: np.ndarray
    table: np.ndarray

    @classmethod
    def choose(cls, prediction):
        w = ARRAYS["level"][prediction.log_sigma]
        offset = rounded(abs(prediction.fraction) * ARRAYS["fraction_steps"][w], 7)
        table = ARRAYS["first_table"][w] + 7 * offset + prediction.shape
        return cls(prediction.centre, np.where(prediction.fraction < 0, -1, 1), w, table)

    def __getitem__(self, key):
        return Tables(self.centre[key], self.direction[key], self.w[key], self.table[key])

    def symbol_of(self, residue):
        rank = 2 * abs(residue) - (residue > 0)
        return (FIRST_RANK[self.w] <= rank[..., None]).sum(axis=-1) - 1

    def scores(self, values):
        """`sigma_score` and `mu_score`."""
        s = self.symbol_of(-wrap(self.direction * (self.centre - values)))
        scores = ARRAYS["scores"][self.table, s]
        return scores[..., 0], scores[..., 1] * self.direction


def residue(streams, lane, w, table):
    s = streams.symbol(lane, BOUNDS[table])
    rank, n = FIRST_RANK.item(w, s), FLUSH_BITS.item(w, s)
    while s == 15 and streams.bits(1):
        rank, n = rank + 2**n, n + 1
        assert n <= 16, "the escape is too long"
    if n:
        rank += streams.bits(n)
    assert rank <= 65535, "the rank does not fit 16 bits"
    return (rank + 1) // 2 if rank % 2 else -rank // 2


def decode_residues(streams, lanes, tables):
    each = zip(lanes.tolist(), tables.w.tolist(), tables.table.tolist(), strict=True)
    return np.array([residue(streams, *arguments) for arguments in each], np.int64)


def decode_values(streams, lanes, tables):
    """One position of the blocks in `lanes`."""
    return wrap(tables.centre + tables.direction * decode_residues(streams, lanes, tables))
