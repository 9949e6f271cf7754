# cython: cdivision=True
"""Codes a colour that no candidate gave, a channel at a time."""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics_flags import (
    Flags,
    Question,
    bit_length,
    choose,
    mixed,
    sample_of,
    signed_length,
)
from cython.cimports.dctcodec.models.memory import Memory


class NewColours:
    def __init__(self, flags: Flags, tops: tuple[int, ...], stride: int, table_bits: int) -> None:
        self._flags, self._memory = flags, Memory()
        self._channels, self._tops, self._stride = len(tops), [*tops, 0, 0, 0][:4], stride
        self._question = flags.question(8, table_bits)
        self._followers = cython.cast(cython.p_ushort, self._memory.hold(np.zeros(2 << table_bits, np.uint16)))
        self._follower_bits = table_bits

    def code(self, at: cython.p_const_ulonglong, copied: cython.ulonglong, state: cython.int) -> cython.ulonglong:
        question: cython.pointer[Question] = cython.address(self._question)
        up: cython.p_const_ulonglong = at - self._stride
        far: cython.p_const_ulonglong = up - self._stride
        colour: cython.ulonglong = 0
        channel: cython.int
        i: cython.int
        dark: cython.ulonglong = at[-1]
        light: cython.ulonglong = at[-1]
        other: cython.ulonglong
        around = cython.declare(cython.ulonglong[6])
        around[0], around[1], around[2], around[3], around[4], around[5] = up[0], up[-1], up[1], at[-2], far[0], copied
        for i in range(self._flags.T[10]):
            other = around[i]
            dark = other if sample_of(other, 0) < sample_of(dark, 0) else dark
            light = other if sample_of(other, 0) > sample_of(light, 0) else light
        span: cython.int = sample_of(light, 0) - sample_of(dark, 0)
        miss: cython.int = 0
        surprise: cython.int = 0
        for channel in range(self._channels):
            w: cython.int = sample_of(at[-1], channel)
            n: cython.int = sample_of(up[0], channel)
            nw: cython.int = sample_of(up[-1], channel)
            ne: cython.int = sample_of(up[1], channel)
            ww: cython.int = sample_of(at[-2], channel)
            nn: cython.int = sample_of(far[0], channel)
            top: cython.int = self._tops[channel]
            plane: cython.int = w + n - nw
            guess: cython.int
            activity: cython.int
            key: cython.ulonglong = mixed(colour, channel)
            follower: cython.p_ushort = self._followers + (mixed(key, 0 if channel else at[-1] + mixed(up[0],0)) >> 64 - self._follower_bits)
            second: cython.p_ushort = self._followers + (1 << self._follower_bits) + (mixed(key, at[-1]) >> 64 - self._follower_bits)
            if channel == 0:
                guess = min(max(plane, min(w, n)), max(w, n))
                activity = max(w - nw, nw - w) + max(n - nw, nw - n) + max(n - ne, ne - n) + max(w - ww, ww - w) + max(n - nn, nn - n)
                self._hints[2] = sample_of(copied, 0)
                choose(question, 0, bit_length(activity * activity if activity < 256 else 65536 + activity) | state << 8)
                choose(question, 1, signed_length(w - guess) | signed_length(n - guess) << 6 | signed_length(ne - guess) << 12)
                choose(question, 2, signed_length(ww - w) | signed_length(nn - n) << 6 | signed_length(plane - guess) << 12 | signed_length(w - n) << 18)
                choose(question, 3, guess | bit_length(activity) // 2 << 16)
                choose(question, 4, signed_length(sample_of(copied, 0) - guess) | signed_length(sample_of(light, 0) - guess) << 6 | signed_length(sample_of(dark, 0) - guess) << 12)
                choose(question, 5, signed_length(n + ne - sample_of(far[1], 0) - guess) | signed_length(sample_of(up[2], 0) - guess) << 6 | signed_length(sample_of(at[-1], self._channels - 1) - guess) << 12)
            else:
                last: cython.int = sample_of(colour, channel - 1)
                dw: cython.int = w - sample_of(at[-1], channel - 1)
                dn: cython.int = n - sample_of(up[0], channel - 1)
                dnw: cython.int = nw - sample_of(up[-1], channel - 1)
                dne: cython.int = ne - sample_of(up[1], channel - 1)
                parallel: cython.int = last + min(max(dw + dn - dnw, min(dw, dn)), max(dw, dn))
                own: cython.int = min(max(plane, min(w, n)), max(w, n))
                blend: cython.int = parallel
                if span >= self._flags.T[11]:
                    rise: cython.longlong = sample_of(light, channel) - sample_of(dark, channel)
                    rise *= 2 * min(max(sample_of(colour, 0) - sample_of(dark, 0), -8 * span), 8 * span)
                    blend = sample_of(dark, channel) + (rise + (span if rise > 0 else -span)) // (2 * span)
                if channel == 3:
                    guess = own
                else:
                    guess = parallel
                    if self._flags.T[12] and span >= self._flags.T[12]:
                        guess = blend
                guess = min(max(guess, 0), top)
                blend = min(max(blend, 0), top)
                self._hints[2] = blend if guess != blend else parallel
                activity = max(dw - dnw, dnw - dw) + max(dn - dnw, dnw - dn) + max(dn - dne, dne - dn)
                choose(question, 0, channel | bit_length(activity) << 2 | bit_length(max(miss, -miss)) << 8 | surprise << 14)
                choose(question, 1, channel | signed_length(last + dw - guess) << 2 | signed_length(last + dn - guess) << 8 | signed_length(last + dne - guess) << 14)
                choose(question, 2, channel | signed_length(miss) << 2 | signed_length(own - guess) << 8 | 1 << 30)
                choose(question, 3, channel | signed_length(follower[0] - guess) << 2 | (follower[0] == second[0]) << 8 | bit_length(activity) << 9 | 1 << 30)
                choose(question, 4, channel | signed_length(blend - guess) << 2 | signed_length(parallel - guess) << 8 | signed_length(miss) << 14 | 1 << 30)
                choose(question, 5, mixed(key, guess))
            self._hints[0], self._hints[1] = follower[0], second[0]
            self._hint_context = channel | surprise << 2 | min(bit_length(activity) // 2, 3) << 4
            self._earlier = key
            sample: cython.int = self._code_sample(guess, top, sample_of(at[0], channel))
            surprise = (sample != follower[0]) + 2 * (sample != second[0])
            follower[0] = second[0] = sample
            miss = sample - guess
            colour |= cython.cast(cython.ulonglong, sample) << 16 * channel
        return colour

    def _code_sample(self, guess: cython.int, top: cython.int, sample: cython.int) -> cython.int:
        if top == 0 or self._within(0, 0, top, guess, guess, sample):
            return guess
        above: cython.bint = guess == 0 or (guess < top and self._within(1, 0, top, guess + 1, top, sample))
        low: cython.int = guess + 1 if above else 0
        high: cython.int = top if above else guess - 1
        step: cython.int = 0
        while high - low >= 1 << step:
            if above:
                if self._within(2 + 6 * step, low, high, low, low + (1 << step) - 1, sample):
                    high = low + (1 << step) - 1
                    break
                low += 1 << step
            else:
                if self._within(3 + 6 * step, low, high, high - (1 << step) + 1, high, sample):
                    low = high - (1 << step) + 1
                    break
                high -= 1 << step
            step += 1
        node: cython.int = 4 + 6 * step + above
        while low < high:
            middle: cython.int = low + high >> 1
            if self._within(node, low, high, low, middle, sample):
                high = middle
            else:
                low = middle + 1
            node = 6 + 6 * step + above
        return low

    def _within(self, node: cython.int, low: cython.int, high: cython.int, first: cython.int, last: cython.int, sample: cython.int) -> cython.bint:
        sides: cython.int = 0
        i: cython.int
        for i in range(3):
            hint: cython.int = self._hints[i]
            sides = 3 * sides + ((low <= hint) & (hint <= high)) + ((first <= hint) & (hint <= last))
        choose(cython.address(self._question), 6, self._hint_context | sides << 8)
        choose(cython.address(self._question), 7, mixed(self._earlier, first << 16 | last))
        self._question.chosen[7] -= node * self._flags.T[13]
        self._question.chosen[6] -= (node - (node if node < 2 else 2 + (node - 2) % 6 // 2)) * self._flags.T[14]
        return self._flags.code(cython.address(self._question), node, (first <= sample) & (sample <= last))
