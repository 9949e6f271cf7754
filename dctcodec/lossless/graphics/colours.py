# cython: cdivision=True
"""Codes a new colour, which no candidate gave: a channel at a time, by flags that narrow the sample's range.

A flag's contexts say where some hints lie relative to the cut, not what they are. So what one flag has
learned serves all brightnesses, which matters because a drawing has few new colours to learn from.
"""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics.colours import (
    DOWNWARDS,
    HALVED,
    HINT_PAIRS,
    IS_BELOW,
    IS_GUESS,
    UPWARDS,
    Around,
    Clues,
    Follower,
)
from cython.cimports.dctcodec.lossless.graphics.flags import (
    Flags,
    Question,
    bit_length,
    choose,
    hash_of,
    sample_of,
)
from cython.cimports.dctcodec.models.memory import Memory

# At an edge the first channel's guess is poor, and halving the whole range takes fewer flags.
EDGE = cython.declare(cython.int, 32)
LEAST_CONTRAST = cython.declare(cython.int, 4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _around(at: cython.p_const_ulonglong, stride: cython.Py_ssize_t, channel: cython.int) -> Around:
    around = cython.declare(Around)
    around.w, around.ww = sample_of((at - 1)[0], channel), sample_of((at - 2)[0], channel)
    around.nw, around.n = sample_of(at[-stride - 1], channel), sample_of(at[-stride], channel)
    around.ne, around.nn = sample_of(at[1 - stride], channel), sample_of(at[-2 * stride], channel)
    around.nne = sample_of(at[1 - 2 * stride], channel)
    return around


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _median(w: cython.int, n: cython.int, nw: cython.int) -> cython.int:
    return min(max(w + n - nw, min(w, n)), max(w, n))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _apart(a: cython.int, b: cython.int) -> cython.int:
    return max(a - b, b - a)


class NewColours:
    def __init__(self, flags: Flags, tops: tuple[int, ...], stride: int, size_bits: int) -> None:
        self._flags, self._memory = flags, Memory()
        self._channels, self._tops, self._stride = len(tops), [*tops, 0, 0, 0][:4], stride
        self._question = flags.question(HINT_PAIRS + 2, size_bits)
        self._follower_bits = min(size_bits, 16)
        followers = np.zeros(1 << self._follower_bits, np.uint32)
        self._followers = cython.cast(cython.pointer[Follower], self._memory.hold(followers))
        self._clues = cython.cast(cython.pointer[Clues], self._memory.zeros(cython.sizeof(Clues)))
        self._dark = self._light = 0

    def code(self, at: cython.p_const_ulonglong, copied: cython.ulonglong) -> cython.ulonglong:
        """The pixel `at` a place in the canvas, for which a copy gave the colour `copied`."""
        clues: cython.pointer[Clues] = self._clues
        followers = cython.declare(cython.pointer[Follower][2])
        checks = cython.declare(cython.ushort[2])
        self._gather_first(at, copied)
        sample: cython.int = self._code_sample(sample_of(at[0], 0))
        clues.earlier = sample
        channel: cython.int
        i: cython.int
        for channel in range(1, self._channels):
            self._gather_later(at, channel, sample - clues.guess)
            for i in range(2):
                key: cython.ulonglong = hash_of(clues.earlier, channel, i, (at - 1)[0] if i else 0)
                followers[i] = self._followers + (key >> 64 - self._follower_bits)
                checks[i] = key >> 32 | 1
                known: cython.bint = followers[i].check == checks[i]
                clues.suspects[i] = followers[i].sample if known else -1
                clues.hints[i] = followers[i].sample if known else clues.guess
            sample = self._code_sample(sample_of(at[0], channel))
            clues.surprise = (sample != clues.suspects[0]) + 2 * (sample != clues.guess)
            for i in range(2):
                followers[i].check, followers[i].sample = checks[i], sample
            clues.earlier |= cython.cast(cython.ulonglong, sample) << 16 * channel
        if self._flags.writing and clues.earlier != at[0]:
            with cython.gil:
                self._flags.error = ValueError("a sample is above its channel's top")
        return clues.earlier

    def _gather_first(self, at: cython.p_const_ulonglong, copied: cython.ulonglong) -> cython.void:
        stride: cython.Py_ssize_t = self._stride
        self._dark = self._light = (at - 1)[0]
        back = cython.declare(cython.Py_ssize_t[5], [stride, stride + 1, stride - 1, 2, 2 * stride])
        i: cython.int
        for i in range(5):
            other: cython.ulonglong = at[-back[i]]
            self._dark = other if sample_of(other, 0) < sample_of(self._dark, 0) else self._dark
            self._light = other if sample_of(other, 0) > sample_of(self._light, 0) else self._light

        own: Around = _around(at, stride, 0)
        clues: cython.pointer[Clues] = self._clues
        clues.channel, clues.earlier, clues.surprise = 0, 0, 0
        clues.guess = _median(own.w, own.n, own.nw)
        across: cython.int = _apart(own.w, own.ww) + _apart(own.n, own.nw) + _apart(own.n, own.ne)
        clues.at_edge = across + _apart(own.w, own.nw) + _apart(own.n, own.nn) >= EDGE
        hints: cython.p_int = clues.hints
        hints[0], hints[1] = own.w, own.n
        hints[2], hints[3] = own.w + own.n - own.nw, own.n + own.ne - own.nne
        hints[4], hints[5] = sample_of(self._dark, 0), sample_of(self._light, 0)
        hints[6], hints[7] = 2 * own.w - own.ww, 2 * own.n - own.nn
        clues.suspects[0], clues.suspects[1], clues.suspects[2] = own.w, own.n, sample_of(copied, 0)

    def _gather_later(
        self, at: cython.p_const_ulonglong, channel: cython.int, miss: cython.int
    ) -> cython.void:
        """But for the followers. The channel before was `miss` above its guess."""
        clues: cython.pointer[Clues] = self._clues
        own: Around = _around(at, self._stride, channel)
        before: Around = _around(at, self._stride, channel - 1)
        last: cython.int = sample_of(clues.earlier, channel - 1)
        parallel: cython.int = last + _median(own.w - before.w, own.n - before.n, own.nw - before.nw)

        # Anti-aliasing mixes two colours, and the first channel has told in what parts.
        blend: cython.int = parallel
        contrast: cython.int = sample_of(self._light, 0) - sample_of(self._dark, 0)
        if contrast >= LEAST_CONTRAST:
            part: cython.longlong = sample_of(clues.earlier, 0) - sample_of(self._dark, 0)
            rise: cython.longlong = part * (sample_of(self._light, channel) - sample_of(self._dark, channel))
            blend = sample_of(self._dark, channel) + (2 * rise + (contrast if rise > 0 else -contrast)) // (
                2 * contrast
            )
        blend = min(max(blend, 0), self._tops[channel])

        median: cython.int = _median(own.w, own.n, own.nw)
        clues.channel, clues.at_edge = channel, False
        clues.guess = median if channel == 3 else blend
        hints: cython.p_int = clues.hints
        hints[2], hints[3] = median, last
        hints[4], hints[5] = blend, parallel
        hints[6], hints[7] = clues.guess + miss, last + own.ne - before.ne
        clues.suspects[2] = blend

    def _code_sample(self, sample: cython.int) -> cython.int:
        """No flag is coded whose answer the range gives, so the result is within the channel's top."""
        guess: cython.int = self._clues.guess
        low: cython.int = 0
        high: cython.int = self._tops[self._clues.channel]
        if high and not self._clues.at_edge:
            if self._is_within(sample, IS_GUESS, low, high, guess, guess):
                return guess
            size: cython.int = 1
            if guess == high or (guess and self._is_within(sample, IS_BELOW, low, high, low, guess - 1)):
                high = guess - 1
                while high - low >= size and self._is_within(sample, DOWNWARDS, low, high, low, high - size):
                    high, size = high - size, 2 * size
                low = max(low, high - size + 1)
            else:
                low = guess + 1
                while high - low >= size and not self._is_within(
                    sample, UPWARDS, low, high, low, low + size - 1
                ):
                    low, size = low + size, 2 * size
                high = min(high, low + size - 1)
        while low < high:
            middle: cython.int = low + high >> 1
            if self._is_within(sample, HALVED, low, high, low, middle):
                high = middle
            else:
                low = middle + 1
        return low

    def _is_within(
        self,
        sample: cython.int,
        kind: cython.int,
        low: cython.int,
        high: cython.int,
        first: cython.int,
        last: cython.int,
    ) -> cython.bint:
        """Whether a sample from `low` to `high` is from `first` to `last`."""
        clues: cython.pointer[Clues] = self._clues
        question: cython.pointer[Question] = cython.address(self._question)
        topic: cython.int = 4 * kind + clues.channel
        # Hints are measured in about half of the part that is split off.
        part: cython.int = 1 if kind <= IS_BELOW else high - last if kind == DOWNWARDS else last - low + 1
        scale: cython.int = bit_length(part >> 2)
        i: cython.int
        for i in range(HINT_PAIRS):
            a: cython.int = min(max(clues.hints[2 * i] - last - 1 >> scale, -4), 3)
            b: cython.int = min(max(clues.hints[2 * i + 1] - last - 1 >> scale, -4), 3)
            choose(question, i, 64 * topic + 8 * a + b + 36, 0, 0, 0)
        sides: cython.int = 0
        for i in range(3):
            suspect: cython.int = clues.suspects[i]
            sides = (
                3 * sides + ((low <= suspect) & (suspect <= high)) + ((first <= suspect) & (suspect <= last))
            )
        choose(question, HINT_PAIRS, topic, sides, clues.surprise, 0)
        choose(question, HINT_PAIRS + 1, clues.channel, clues.earlier, first, last)
        return self._flags.code(question, (first <= sample) & (sample <= last))
