# cython: cdivision=True
"""Values whose distribution has holes or teeth, which no table with one peak can express.

A camera that rounds with a wide dead zone has hardly any ±1, and drawings have a few exact values. At the
positions that the encoder marks, each magnitude near zero gets a factor on its probability, learned while
coding. A first symbol, from a table that is made on the spot, gives a value near zero or says "another".
"""

from functools import cache

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel, LaneList, LaneTables, listed
from cython.cimports.dctcodec.entropy.combs import CLASSES, COUNT_BITS, NEAR, OTHER, REACH, Comb, Tally
from cython.cimports.dctcodec.entropy.lookup import (
    PRECISION,
    SYMBOLS,
    Sites,
    flipped,
    frequency_at,
    shipped_lookup,
    sites_from,
    table_start,
)
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.memory import Memory
from numpy.typing import NDArray

from dctcodec.entropy.tables import ESCAPE, shipped_tables

MASS_BITS = cython.declare(cython.int, 15)
RESIDUES = cython.declare(cython.int, 2 * (NEAR + REACH) + 1)
MOST_LOG_FACTOR = cython.declare(cython.int, (7 << 16) - 1)
LEAST_EVIDENCE = cython.declare(cython.int, 4 << COUNT_BITS)
MOST_EVIDENCE = cython.declare(cython.int, 256 << COUNT_BITS)
"""A factor forgets, so that it follows the image."""


@cache
def residue_masses() -> NDArray[np.uint16]:
    """`uint16[tables, RESIDUES]`: the probability of each residue from −(NEAR + REACH) on, at least 1."""
    tables = shipped_tables()
    residues = np.arange(RESIDUES) - RESIDUES // 2
    ranks = 2 * np.abs(residues) - (residues > 0)
    symbols = (tables.first_rank[:, None] <= ranks[:, None]).sum(axis=2) - 1
    spread = np.take_along_axis(tables.flush_bits, symbols, axis=1) + (symbols == ESCAPE)
    frequencies = np.take_along_axis(
        tables.frequencies[: tables.first_stop_table], symbols[tables.table_width], 1
    )
    return np.asarray(
        np.maximum(frequencies >> (spread[tables.table_width] + PRECISION - MASS_BITS), 1), np.uint16
    )


class Combs:
    """Stands between the wavefront and the channel, for one plane.

    `positions` has bit k set where position k is marked. With a `survey_interval`, one front in so many is
    counted, for the encoder to mark by.
    """

    def __init__(self, positions: int = 0, survey_interval: int = 0) -> None:
        self._positions, self._survey_interval = positions, survey_interval
        if positions or survey_interval:
            self._lookup = shipped_lookup()
            self._memory = memory = Memory()
            self._masses = cython.cast(cython.p_ushort, memory.hold(residue_masses()))
            self._counts = np.zeros((64, 2, CLASSES), np.int64)
            self._survey = cython.cast(cython.pointer[Tally], memory.hold(self._counts))
            self._combs = cython.cast(cython.pointer[Comb], memory.zeros(64 * cython.sizeof(Comb)))
            self._tables = cython.cast(cython.pointer[LaneTables], memory.zeros(cython.sizeof(LaneTables)))
            self._centre, self._flip, self._collapsed = memory.take(1), memory.take(1), memory.take(1)

    def survey(self) -> NDArray[np.float64]:
        """`[64, 2, CLASSES]`: for each position, how often each class was seen, and how often expected."""
        return np.asarray(self._counts / (1 << COUNT_BITS))

    def code_values(
        self,
        channel: Channel,
        front: cython.pointer[cython.const[Front]],
        k: cython.int,
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
        values: vec.Vectors,
    ) -> cython.void:
        """As `Channel.code_values`."""
        site = cython.declare(Sites)
        i: cython.int
        if self._survey_interval and front.index % self._survey_interval == 0:
            for i in range(values.count):
                site = sites_from(sites, i)
                near: cython.uint = self._make_tables(self._combs + k + i, cython.address(site), live)
                symbols: vec.Vector = _symbols(flipped(vec.get(values, i), vec.get(site.flip, 0)))
                self._count(near, symbols, self._survey + k + i)
        if not self._positions >> k << (64 - values.count):
            channel.code_values(k, sites, live, values)
            return
        for i in range(values.count):
            site = sites_from(sites, i)
            if self._positions >> (k + i) & 1:
                vec.put(
                    values,
                    i,
                    self._code_combed(channel, k + i, cython.address(site), live, vec.get(values, i)),
                )
            else:
                channel.code_values(k + i, cython.address(site), live, vec.part(values, i, 1))

    def _code_combed(
        self,
        channel: Channel,
        k: cython.int,
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
        value: vec.Vector,
    ) -> vec.Vector:
        """All of this is mirrored where the site is flipped, so that μ is at or above the centre."""
        flip: vec.Vector = vec.get(sites.flip, 0)
        value = flipped(value, flip)
        near: cython.uint = self._make_tables(self._combs + k, sites, live)
        symbols: vec.Vector = channel.code_symbols(self._tables, near, _symbols(value))
        tally = cython.declare(Tally)
        i: cython.int
        for i in range(CLASSES):
            tally.seen[i] = tally.expected[i] = 0
        self._count(near, symbols, cython.address(tally))
        _learn(self._combs + k, cython.address(tally))

        # Any other value is coded as usual, on a number line without the values that it cannot be.
        is_near: vec.Vector = vec.mask_of(near)
        found: cython.uint = near & ~vec.bits_of(vec.equal(symbols, vec.splat(OTHER)))
        rest: Sites = sites[0]
        rest.centre, rest.flip = self._centre, self._flip
        vec.put(rest.centre, 0, _collapsed(flipped(vec.get(sites.centre, 0), flip), is_near))
        vec.put(self._collapsed, 0, _collapsed(value, is_near))
        channel.code_values(k, cython.address(rest), live & ~found, self._collapsed)
        value = vec.get(self._collapsed, 0)
        gap: vec.Vector = vec.select(
            vec.greater(vec.splat(0), value), vec.splat(-REACH), vec.splat(REACH + 1)
        )
        value = vec.wrapping_add(value, vec.both(gap, is_near))
        value = vec.select(vec.mask_of(found), vec.subtract(symbols, vec.splat(REACH)), value)
        return vec.both(flipped(value, flip), vec.mask_of(live))

    def _make_tables(
        self,
        comb: cython.pointer[cython.const[Comb]],
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
    ) -> cython.uint:
        """For the first of `sites`. Returns the lanes that are near enough to zero to get one."""
        centres = cython.declare(cython.short[16])
        centre: vec.Vector = flipped(vec.get(sites.centre, 0), vec.get(sites.flip, 0))
        vec.store(centres, centre)
        near: cython.uint = live & vec.bits_of(vec.greater(vec.splat(NEAR + 1), vec.absolute(centre)))
        factors = cython.declare(cython.short[16])
        symbol: cython.int
        for symbol in range(SYMBOLS):
            factors[symbol] = (comb.log_factor[_class(symbol)] >> 8) + 8 * 256
        vec.store(factors, vec.exp2(vec.load(factors)))
        below = cython.declare(cython.uint[16])
        lanes: LaneList = listed(near)
        j: cython.int
        for j in range(lanes.count):
            lane: cython.int = lanes.lane[j]
            start: cython.size_t = table_start(
                self._lookup, vec.lanes(sites.log_sigma, 0)[lane], vec.lanes(sites.variant, 0)[lane]
            )
            masses: cython.p_const_ushort = (
                self._masses + RESIDUES * (start // SYMBOLS) + NEAR - centres[lane]
            )
            total: cython.uint = 0
            other: cython.int = 1 << MASS_BITS
            for symbol in range(OTHER):
                below[symbol] = total
                total += masses[symbol] * factors[symbol]
                other -= masses[symbol]
            below[OTHER] = total
            total += max(other, 1) * factors[OTHER]
            scale: cython.ulonglong = (
                cython.cast(cython.ulonglong, (1 << PRECISION) - SYMBOLS) << 24
            ) // total
            bounds: cython.p_int = self._tables.bounds + SYMBOLS * lane
            for symbol in range(SYMBOLS):
                bounds[symbol] = (below[symbol] * scale >> 24) + symbol
        return near

    def _count(self, lanes: cython.uint, symbols: vec.Vector, tally: cython.pointer[Tally]) -> cython.void:
        """Add the symbols of the tables just made."""
        coded = cython.declare(cython.short[16])
        vec.store(coded, symbols)
        expected = cython.declare(cython.int[16])
        symbol: cython.int
        for symbol in range(SYMBOLS):
            expected[symbol] = 0
        listing: LaneList = listed(lanes)
        j: cython.int
        for j in range(listing.count):
            tally.seen[_class(coded[listing.lane[j]])] += 1 << COUNT_BITS
            bounds: cython.p_const_int = self._tables.bounds + SYMBOLS * listing.lane[j]
            for symbol in range(SYMBOLS):
                expected[symbol] += frequency_at(bounds + symbol)
        for symbol in range(SYMBOLS):
            tally.expected[_class(symbol)] += expected[symbol] >> PRECISION - COUNT_BITS


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _class(symbol: cython.int) -> cython.int:
    return max(symbol - REACH, REACH - symbol)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _symbols(value: vec.Vector) -> vec.Vector:
    beyond: vec.Vector = vec.greater(vec.absolute(value), vec.splat(REACH))
    return vec.select(beyond, vec.splat(OTHER), vec.add(value, vec.splat(REACH)))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _collapsed(x: vec.Vector, near: vec.Vector) -> vec.Vector:
    """REACH + 1 becomes 0 and −REACH − 1 becomes −1, in the lanes of the mask."""
    return vec.subtract(x, vec.both(vec.clamp(x, -REACH, REACH + 1), near))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _learn(comb: cython.pointer[Comb], tally: cython.pointer[Tally]) -> cython.void:
    """A Newton step on each factor."""
    i: cython.int
    for i in range(CLASSES):
        comb.evidence[i] = min(comb.evidence[i] + ((tally.seen[i] + tally.expected[i]) >> 1), MOST_EVIDENCE)
        # A C division: it rounds towards zero.
        move: cython.int = (
            (tally.seen[i] - tally.expected[i]) * (3 << 15) // (comb.evidence[i] + LEAST_EVIDENCE)
        )
        comb.log_factor[i] = min(max(comb.log_factor[i] + move, -MOST_LOG_FACTOR), MOST_LOG_FACTOR)
