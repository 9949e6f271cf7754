"""The tables as the compiled loops read them, and the one place that picks a table."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.lookup import (
    PRECISION,
    SYMBOLS,
    Runs,
    Sites,
    flipped,
    frequency_at,
    rank_of,
    table_start,
)
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Scores

from dctcodec import aligned
from dctcodec.entropy.tables import Tables, shipped_tables
from dctcodec.models.units import SCORE_BITS, SHAPE_COUNT

SHAPES = cython.declare(cython.int, SHAPE_COUNT)
SCORE_SHIFT = cython.declare(cython.int, PRECISION - SCORE_BITS)
NARROW = cython.declare(cython.int, 7)
_shipped = cython.declare(object)


class Lookup:
    def __init__(self, tables: Tables) -> None:
        self._memory = memory = Memory()
        self.bounds = cython.cast(cython.p_int, memory.hold(tables.bounds))
        self.scores = cython.cast(cython.p_short, memory.hold(tables.scores))
        self.first_stop_table = tables.first_stop_table
        array = aligned.copy(np.hstack([tables.first_rank, tables.flush_bits]))
        runs: cython.pointer[Runs] = cython.cast(cython.pointer[Runs], memory.hold(array))
        pointers: cython.Py_ssize_t = len(tables.width) * cython.sizeof(cython.p_void)
        self.first_bounds = cython.cast(cython.pp_const_int, memory.zeros(pointers))
        self.runs = cython.cast(cython.pointer[cython.pointer[cython.const[Runs]]], memory.zeros(pointers))
        first_tables = tables.first_table.tolist()
        log_sigma: cython.int
        width: cython.int
        for log_sigma, width in enumerate(tables.width.tolist()):
            self.first_bounds[log_sigma] = self.bounds + SYMBOLS * cython.cast(
                cython.int, first_tables[width]
            )
            self.runs[log_sigma] = runs + width
        # The last `log_sigma` with 8, 4 and 2 steps for the fraction of μ.
        steps = tables.fraction_steps[tables.width]
        self._halvings = [np.count_nonzero(steps >= least) - 1 for least in (8, 4, 2)]
        # The last up to which no symbol below NARROW flushes, and up to which the first does not.
        plain = tables.flush_bits[tables.width].cumsum(axis=0).cumsum(axis=1) == 0
        self._last_narrow = [np.count_nonzero(plain[:, symbol]) - 1 for symbol in (NARROW - 1, 0)]

    def pick(
        self, forecast: cython.pointer[cython.const[Forecast]], size: cython.int, out: cython.pointer[Sites]
    ) -> cython.void:
        """Residues count towards μ from its nearest integer, so tables need fractions from 0 to ½ only."""
        out.centre, out.log_sigma = forecast.centre, forecast.log_sigma
        i: cython.Py_ssize_t
        for i in range(size):
            log_sigma: vec.Vector = vec.get(forecast.log_sigma, i)
            fraction: vec.Vector = vec.get(forecast.fraction, i)
            # 256 times the number of steps.
            steps: vec.Vector = vec.select(
                vec.greater(log_sigma, vec.splat(self._halvings[0])), vec.splat(4 << 8), vec.splat(8 << 8)
            )
            steps = vec.select(vec.greater(log_sigma, vec.splat(self._halvings[1])), vec.splat(2 << 8), steps)
            steps = vec.select(vec.greater(log_sigma, vec.splat(self._halvings[2])), vec.splat(0), steps)
            rounded: vec.Vector = vec.rounding_multiply(vec.absolute(fraction), steps)
            first: vec.Vector = vec.wrapping_multiply(rounded, vec.splat(SHAPES))
            vec.put(out.variant, i, vec.add(first, vec.get(forecast.shape, i)))
            vec.put(out.flip, i, vec.shift_right(fraction, 15))

    def may_flush(self, log_sigma: vec.Vector, symbol: vec.Vector) -> cython.uint:
        """Some lanes. In the others, this symbol is its own rank and flushes nothing."""
        last_plain: vec.Vector = vec.select(
            vec.greater(log_sigma, vec.splat(self._last_narrow[0])),
            vec.greater(log_sigma, vec.splat(self._last_narrow[1])),
            vec.splat(NARROW - 1),
        )
        return vec.bits_of(vec.either(vec.greater(symbol, last_plain), vec.shift_right(symbol, 15)))

    def score(
        self,
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
        values: vec.Vectors,
        out: cython.pointer[cython.const[Scores]],
    ) -> cython.void:
        """Of the `values` that were coded at the `sites`."""
        ranks = cython.declare(cython.short[16])
        i: cython.Py_ssize_t
        for i in range(values.count):
            vec.store(ranks, rank_of(vec.get(values, i), vec.get(sites.centre, i), vec.get(sites.flip, i)))
            vec.put(out.sigma, i, vec.splat(0))
            vec.put(out.mu, i, vec.splat(0))
            lanes: cython.uint = live
            while lanes:
                lane: cython.int = vec.lowest_bit(lanes)
                lanes &= lanes - 1
                log_sigma: cython.int = vec.lanes(sites.log_sigma, i)[lane]
                entry: cython.Py_ssize_t = table_start(self, log_sigma, vec.lanes(sites.variant, i)[lane])
                entry += vec.find(self.runs[log_sigma].first_rank, cython.cast(cython.ushort, ranks[lane]))
                scores: cython.p_const_short = self.scores + 2 * entry
                vec.lanes(out.sigma, i)[lane], vec.lanes(out.mu, i)[lane] = (
                    scores[0],
                    scores[1],
                )
        for i in range(values.count):
            vec.put(out.mu, i, flipped(vec.get(out.mu, i), vec.get(sites.flip, i)))

    def stop_score(self, odds: vec.Vector, asked: cython.uint, stops: cython.uint) -> vec.Vector:
        """The flag less its probability."""
        scores = cython.declare(cython.short[16])
        vec.store(scores, odds)
        lane: cython.int
        for lane in range(16):
            bounds: cython.p_const_int = self.bounds + SYMBOLS * (self.first_stop_table + scores[lane])
            surprise: cython.int = ((stops >> lane & 1) << PRECISION) - frequency_at(bounds + 1)
            scores[lane] = (surprise + (1 << SCORE_SHIFT - 1)) >> SCORE_SHIFT
        return vec.both(vec.load(scores), vec.mask_of(asked))


def shipped_lookup() -> Lookup:
    global _shipped
    if _shipped is None:
        _shipped = Lookup(shipped_tables())
    lookup: Lookup = _shipped
    return lookup


def sites_from(sites: cython.pointer[cython.const[Sites]], first: cython.int) -> Sites:
    """Without the first few positions."""
    rest = cython.declare(Sites)
    rest.centre = vec.part(sites.centre, first, sites.centre.count - first)
    rest.flip = vec.part(sites.flip, first, sites.flip.count - first)
    rest.log_sigma = vec.part(sites.log_sigma, first, sites.log_sigma.count - first)
    rest.variant = vec.part(sites.variant, first, sites.variant.count - first)
    return rest
