"""docs/format/coefficients.md, "Combs"."""

import numpy as np

from tests.reference.notation import clamp, divide, exp2, within, wrap
from tests.reference.tables import FLUSH_BITS, FREQUENCIES, decode_residues, running_sums

CLASS = abs(np.arange(16) - 7)
IN_CLASS = np.equal.outer(np.arange(9), CLASS).astype(np.int64)
OTHER = 15


class Comb:
    """One marked position of a plane."""

    def __init__(self):
        self.log_factor, self.evidence = np.zeros((2, 9), np.int64)

    def decode_values(self, streams, lanes, tables):
        c = wrap(tables.direction * tables.centre)
        near = abs(c) <= 32
        bounds = self.bounds(tables[near], c[near])
        j = np.full(len(lanes), OTHER)
        j[near] = [streams.symbol(*each) for each in zip(lanes[near].tolist(), bounds.tolist(), strict=True)]
        self.adapt(j[near], np.diff(bounds))

        residue = np.zeros_like(c)
        residue[j == OTHER] = decode_residues(streams, lanes[j == OTHER], tables[j == OTHER])
        outside = wrap(c - clamp(c, -7, 8) + residue)
        outside += np.where(outside >= 0, 8, -7)
        x = np.where(near, np.where(j == OTHER, outside, j - 7), c + residue)
        return wrap(tables.direction * x)

    def bounds(self, tables, c):
        tables = tables[:, None]
        s = tables.symbol_of(np.arange(15) - 7 - c[:, None])
        mass = np.maximum(FREQUENCIES[tables.table, s] >> (9 + FLUSH_BITS[tables.w, s] + (s == 15)), 1)
        mass = np.column_stack([mass, np.maximum(32768 - mass.sum(axis=1), 1)])
        sums = running_sums(mass * exp2((self.log_factor[CLASS] >> 8) + 2048))
        scale = (2**24 - 16) * 2**24 // sums[:, 16:]
        bounds = (scale * sums >> 24) + np.arange(17)
        bounds[:, 16] = 2**24
        return bounds

    def adapt(self, symbols, frequencies):
        seen = 4096 * np.bincount(CLASS[symbols], minlength=9)
        expected = IN_CLASS @ (frequencies.sum(axis=0) >> 12)
        self.evidence = np.minimum(self.evidence + ((seen + expected) >> 1), 2**20)
        change = divide((seen - expected) * 98304, self.evidence + 16384)
        self.log_factor = within(self.log_factor + change, 458751)
