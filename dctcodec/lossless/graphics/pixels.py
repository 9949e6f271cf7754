"""Codes a pixel that is in no run: asks for the colours that earlier pixels suggest, one after the other.

Tables offer the colour that last followed the same neighbourhood. A copy goes on from where a table was
right, so it follows a repeated glyph or icon even where the neighbourhood alone says too little.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.graphics.colours import NewColours
from cython.cimports.dctcodec.lossless.graphics.flags import (
    Flags,
    Question,
    bit_length,
    choose,
    sample_of,
)
from cython.cimports.dctcodec.lossless.graphics.pixels import (
    BROKE_COPY,
    BROKE_RUN,
    COLUMNS,
    NEAREST,
    NEIGHBOURS,
    NOT_BARRED,
    OFFERS,
    TABLES,
    Column,
    Copy,
    Entry,
    Offers,
)
from cython.cimports.dctcodec.models.memory import Memory

# Of each neighbour: how many rows up and columns to the right it lies.
_UP = (0, 1, 1, 1, 0, 2, 1, 1, 2, 2, 0, 3, 2, 2, 1, 1, 3, 3, 0, 4)
_RIGHT = (-1, 0, -1, 1, -2, 0, 2, -2, 1, -1, -3, 0, 2, -2, 3, -3, 1, -1, -4, 0)
FACTORS = cython.declare(cython.ulonglong[20], [pow(0x9E3779B97F4A7C15, i + 1, 1 << 64) for i in range(20)])
# Of each table: which offer it makes.
OFFER_OF = cython.declare(cython.int[4], [0, 2, 4, 5])
LEFT_COPY = cython.declare(cython.int, 1)
UPPER_COPY = cython.declare(cython.int, 3)

# An entry's trust: its colour replaced another, is the first, came twice, or came more often.
REPLACED = cython.declare(cython.int, 1)
FIRST = cython.declare(cython.int, 2)
REPEATED = cython.declare(cython.int, 3)
STEADY = cython.declare(cython.int, 4)

# After so many hits a copy is asked for alone, without the tables, which takes a fraction of the time.
SURE_HITS = cython.declare(cython.int, 16)
# The most that a copy keeps when it moves to another source.
INHERITED_HITS = cython.declare(cython.int, 8)
MOST_HITS = cython.declare(cython.int, 255)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _equal(colours: cython.p_const_ulonglong, count: cython.int, colour: cython.ulonglong) -> cython.int:
    """Bit i says whether colour i is this one."""
    bits: cython.int = 0
    i: cython.int
    for i in range(count):
        bits |= (colours[i] == colour) << i
    return bits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _signed_length(x: cython.int) -> cython.int:
    return 2 * bit_length(max(x, -x)) - (x > 0)


class Pixels:
    def __init__(self, flags: Flags, tops: tuple[int, ...], stride: int, size_bits: int) -> None:
        self._flags, self._memory, self._stride = flags, Memory(), stride
        self._new_colours = NewColours(flags, tops, stride, size_bits)
        self._back = [up * stride - right for up, right in zip(_UP, _RIGHT, strict=True)]
        self._entry_bits = min(size_bits, 16)
        entries = np.zeros((TABLES << self._entry_bits, 2), np.uint64)
        self._entries = cython.cast(cython.pointer[Entry], self._memory.hold(entries))
        columns = np.full((min(stride + 1, COLUMNS), 3), (1, 0, 0), np.int32)
        self._columns = cython.cast(cython.pointer[Column], self._memory.hold(columns))
        self._offers = cython.cast(cython.pointer[Offers], self._memory.zeros(cython.sizeof(Offers)))
        self.copy, self._outcomes = Copy(1, 0), 0
        self._is_copied = flags.question(2, size_bits)
        self._is_candidate = flags.question(7, size_bits)

    def code(
        self, at: cython.p_ulonglong, place: cython.Py_ssize_t, x: cython.Py_ssize_t, broke_run: cython.bint
    ) -> cython.void:
        """The pixel `at` a `place` of the canvas, in column x. If it `broke_run`, it is unlike the last."""
        column: cython.pointer[Column] = self._columns + (x & COLUMNS - 1)
        above: Copy = column.copy
        barred: cython.int = BROKE_RUN if broke_run else NOT_BARRED
        copied: cython.ulonglong = at[-self.copy.distance]
        sure: cython.bint = min(self.copy.hits, above.hits) >= SURE_HITS and not broke_run
        if sure and at[-above.distance] == copied and self._copy_fits(at):
            if self._ask_copy(at, above):
                at[0] = copied
                if above.hits > self.copy.hits:
                    self.copy = above
                self.copy.hits = min(self.copy.hits + 1, MOST_HITS)
                column.copy, column.outcome = self.copy, 0
                self._outcomes = 4 * self._outcomes & 15
                return
            barred = BROKE_COPY
        self._gather(at, above)
        column.outcome = self._choose_colour(at, x, barred)
        self._outcomes = 4 * self._outcomes + column.outcome & 15
        self._learn(at, place, above)
        column.copy = self.copy

    def _copy_fits(self, at: cython.p_const_ulonglong) -> cython.bint:
        """Whether it also gives the two pixels ahead in the row above."""
        up: cython.p_const_ulonglong = at - self._stride
        source: cython.p_const_ulonglong = up - self.copy.distance
        return up[1] == source[1] and up[2] == source[2]

    def _ask_copy(self, at: cython.p_const_ulonglong, above: Copy) -> cython.bint:
        question: cython.pointer[Question] = cython.address(self._is_copied)
        up: cython.p_const_ulonglong = at - self._stride
        distance: cython.Py_ssize_t = self.copy.distance
        copied: cython.ulonglong = at[-distance]
        w: cython.ulonglong = (at - 1)[0]
        agreement: cython.int = (
            (distance == above.distance) | (copied == w) << 1 | (copied == up[0]) << 2 | (w == up[0]) << 3
        )
        choose(question, 0, bit_length(self.copy.hits), bit_length(above.hits), agreement, 0)
        choose(question, 1, copied, w, up[0], 0)
        return self._flags.code(question, at[0] == copied)

    def _gather(self, at: cython.p_const_ulonglong, above: Copy) -> cython.void:
        offers: cython.pointer[Offers] = self._offers
        keys = cython.declare(cython.ulonglong[4])
        key: cython.ulonglong = 0
        i: cython.int
        for i in range(NEIGHBOURS):
            offers.near[i] = at[-self._back[i]]
            key += offers.near[i] * FACTORS[i]
            # The tables know the nearest 20, 10, 4 and 2.
            keys[(i < 10) + (i < 4) + (i < 2)] = key
        for i in range(TABLES):
            entry: cython.pointer[Entry] = (
                self._entries + (i << self._entry_bits) + (keys[i] >> 64 - self._entry_bits)
            )
            offers.entries[i], offers.checks[i] = entry, keys[i] >> 32
            offers.colours[OFFER_OF[i]] = entry.colour
            offers.trust[OFFER_OF[i]] = entry.trust * (entry.check == offers.checks[i])
        offers.colours[LEFT_COPY], offers.colours[UPPER_COPY] = at[-self.copy.distance], at[-above.distance]
        offers.trust[LEFT_COPY] = bit_length(self.copy.hits) + 1 >> 1
        offers.trust[UPPER_COPY] = bit_length(above.hits) + 1 >> 1
        # West, north and north-east.
        offers.colours[6], offers.colours[7] = offers.near[0], offers.near[1]
        offers.colours[8] = offers.near[3]
        offers.trust[6] = offers.trust[7] = offers.trust[8] = 1

    def _choose_colour(self, at: cython.p_ulonglong, x: cython.Py_ssize_t, barred: cython.int) -> cython.int:
        """Returns the outcome: 0 for the first colour that was possible, 1 for another candidate, or 2."""
        offers: cython.pointer[Offers] = self._offers
        question: cython.pointer[Question] = cython.address(self._is_candidate)
        near: cython.p_ulonglong = offers.near
        trusted: cython.int = 0
        trusts: cython.int = 0
        i: cython.int
        for i in range(OFFERS):
            trusted |= (offers.trust[i] > 0) << i
            trusts |= offers.trust[i] << 3 * i
        untried: cython.int = trusted
        if barred:
            ruled_out: cython.ulonglong = near[0] if barred == BROKE_RUN else offers.colours[LEFT_COPY]
            untried &= ~_equal(offers.colours, OFFERS, ruled_out)
        outcomes: cython.int = self._outcomes | self._columns[x & COLUMNS - 1].outcome << 4
        outcomes |= self._columns[x + 1 & COLUMNS - 1].outcome << 6
        w: cython.int = sample_of(near[0], 0)
        n: cython.int = sample_of(near[1], 0)
        plane: cython.int = w + n - sample_of(near[2], 0)
        refused: cython.int = 0
        while untried:
            colour: cython.ulonglong = offers.colours[vec.lowest_bit(untried)]
            same: cython.int = _equal(offers.colours, OFFERS, colour)
            votes: cython.int = same & 63
            pattern: cython.int = _equal(near, NEAREST, colour)
            rank: cython.int = min(refused, 3) + 4 * barred
            late: cython.bint = rank > 0
            sample: cython.int = sample_of(colour, 0)
            slopes: cython.int = (
                _signed_length(plane - sample)
                | _signed_length(w - sample) << 6
                | _signed_length(n - sample) << 12
            )
            choose(question, 0, trusts & 0xFFF, votes & 15, late, 0)
            choose(question, 1, trusts >> 12 & 63, votes >> 4, outcomes, late)
            choose(question, 2, pattern, late, trusted & 1, votes & 1)
            choose(question, 3, trusted & 63, votes & trusted, rank, pattern & 3)
            choose(question, 4, colour, rank, 0, 0)
            choose(question, 5, slopes, colour + near[2] == near[0] + near[1], late, 0)
            choose(question, 6, colour, near[0], near[1], late)
            if self._flags.code(question, at[0] == colour):
                at[0] = colour
                return late
            untried &= ~same
            refused += 1
        at[0] = self._new_colours.code(at, offers.colours[LEFT_COPY])
        return 2

    def _learn(self, at: cython.p_const_ulonglong, place: cython.Py_ssize_t, above: Copy) -> cython.void:
        """Go on with the better copy that was right, or else start one from a table that was."""
        offers: cython.pointer[Offers] = self._offers
        colour: cython.ulonglong = at[0]
        copying: cython.bint = offers.colours[LEFT_COPY] == colour
        if offers.colours[UPPER_COPY] == colour and (not copying or above.hits > self.copy.hits):
            self.copy, copying = above, True
        self.copy.hits = min(self.copy.hits + 1, MOST_HITS) if copying else 0
        i: cython.int
        for i in range(TABLES):
            entry: cython.pointer[Entry] = offers.entries[i]
            trust: cython.int = offers.trust[OFFER_OF[i]]
            if trust and entry.colour == colour:
                if not copying:
                    self.copy.distance, copying = place - entry.place, True
                elif i == 0 and not self._copy_fits(at):
                    # The copy is about to fail, and the widest table knows a better source.
                    self.copy = Copy(place - entry.place, min(self.copy.hits, INHERITED_HITS))
                entry.place, entry.trust = place, STEADY if trust >= REPEATED else REPEATED
            elif trust == STEADY:
                entry.trust = REPEATED
            else:
                entry.colour, entry.place, entry.check = colour, place, offers.checks[i]
                entry.trust = REPLACED if trust else FIRST
