# cython: cdivision=True
"""The graphics tool: predicts each pixel's exact colour from neighbourhoods seen before."""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics_colours import NewColours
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
from numpy.typing import NDArray

Entry = cython.struct(colour=cython.ulonglong, place=cython.int, check=cython.ushort, hits=cython.ushort)
Copy = cython.struct(distance=cython.int, hits=cython.int)
FACTORS = cython.declare(cython.ulonglong[32], [pow(0x9E3779B97F4A7C15, i + 1, 1 << 64) for i in range(32)])
NEIGHBOURS = [(0, -1), (1, 0), (1, -1), (1, 1), (0, -2), (2, 0), (1, 2), (1, -2), (2, 1), (2, -1), (0, -3), (3, 0),
  (2, 2), (2, -2), (1, 3), (1, -3), (3, 1), (3, -1), (0, -4), (4, 0), (2, 3), (2, -3), (3, 2), (3, -2)]
STATS = [0] * 8


def encode_graphics(samples: NDArray[np.uint16], tops: tuple[int, ...], skipped: NDArray[np.bool_] | None) -> bytes:
    return _Scan(Flags(None), samples, tops).run(samples, skipped)


def decode_graphics(data: bytes, samples: NDArray[np.uint16], tops: tuple[int, ...], skipped: NDArray[np.bool_] | None) -> None:
    _Scan(Flags(bytes(data)), samples, tops).run(samples, skipped)


@cython.final
@cython.cclass
class _Scan:
    _flags: Flags
    _new: NewColours
    _memory: Memory
    _plane: cython.p_ulonglong
    _stride: cython.Py_ssize_t
    _back: cython.Py_ssize_t[24]
    _entries: cython.pointer[Entry]
    _entry_bits: cython.int
    _columns: cython.pointer[Copy]
    _outcomes: cython.p_uchar
    _copy: Copy
    _candidate: Question
    _run: Question
    _sure: Question
    _history: cython.uint
    _last_break: cython.Py_ssize_t
    _stats: cython.longlong[8]

    def __init__(self, flags: Flags, samples: NDArray[np.uint16], tops: tuple[int, ...]) -> None:
        height, width, _ = samples.shape
        self._flags, self._memory = flags, Memory()
        self._stride = stride = max(width, 4)
        margin = 4 * stride + 8
        self._plane = cython.cast(cython.p_ulonglong, self._memory.hold(np.zeros(margin + height * width + 8, np.uint64))) + cython.cast(cython.Py_ssize_t, margin)
        self._back = [up * stride - right for up, right in NEIGHBOURS]
        bits = min(max((height * width).bit_length(), 10), 20)
        self._entry_bits = min(bits, flags.T[5])
        self._entries = cython.cast(cython.pointer[Entry], self._memory.hold(np.zeros((4 << self._entry_bits, 2), np.uint64)))
        self._columns = cython.cast(cython.pointer[Copy], self._memory.hold(np.zeros((8192, 2), np.int32)))
        self._outcomes = cython.cast(cython.p_uchar, self._memory.hold(np.zeros(8192, np.uint8)))
        self._new = NewColours(flags, tops, stride, min(bits, flags.T[6]))
        self._candidate = flags.question(8, min(bits, flags.T[7]))
        self._run = flags.question(4, min(bits, 14))
        self._sure = flags.question(2, min(bits, 14))

    def run(self, sample_array: NDArray[np.uint16], skipped: NDArray[np.bool_] | None) -> bytes:
        samples = cython.declare(cython.const[cython.ushort][:, :, ::1], sample_array)
        height: cython.Py_ssize_t = samples.shape[0]
        width: cython.Py_ssize_t = samples.shape[1]
        channels: cython.int = samples.shape[2]
        if skipped is None:
            skipped = np.zeros(((height + 15) // 16, (width + 15) // 16), bool)
        tiles = cython.declare(cython.const[cython.uchar][:, ::1], np.ascontiguousarray(skipped).view(np.uint8))
        y: cython.Py_ssize_t
        x: cython.Py_ssize_t
        end: cython.Py_ssize_t
        i: cython.Py_ssize_t
        c: cython.int
        with cython.nogil:
            for y in range(height):
                x = 0
                while x < width and not self._flags.broken:
                    if tiles[y >> 4, x >> 4]:
                        x += 16
                        continue
                    end = x
                    while end < width and not tiles[y >> 4, end >> 4]:
                        end += 16
                    end = min(end, width)
                    row: cython.p_ulonglong = self._plane + y * width
                    line: cython.p_ushort = cython.cast(cython.p_ushort, cython.address(samples[y, 0, 0]))
                    if self._flags.writing:
                        for c in range(channels):
                            for i in range(x, end):
                                row[i] |= cython.cast(cython.ulonglong, line[i * channels + c]) << 16 * c
                    self._span(y * width, x, end)
                    if not self._flags.writing:
                        for c in range(channels):
                            for i in range(x, end):
                                line[i * channels + c] = row[i] >> 16 * c
                    x = end
        STATS[:] = self._stats
        return self._flags.close()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _span(self, start: cython.Py_ssize_t, x: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.void:
        row: cython.p_ulonglong = self._plane + start
        up: cython.p_ulonglong = row - self._stride
        far: cython.p_ulonglong = up - self._stride
        question: cython.pointer[Question] = cython.address(self._run)
        i: cython.Py_ssize_t
        while x < end:
            colour: cython.ulonglong = row[x - 1]
            n: cython.ulonglong = up[x]
            nn: cython.ulonglong = far[x]
            if (row[x - 2] ^ colour) | (up[x - 1] ^ n) | (up[x + 1] ^ n) | (up[x - 2] ^ n) | (far[x - 1] ^ nn) | (row[x - 3] ^ colour):
                self._pixel(start + x, x, 0, 0)
                x += 1
                continue
            most: cython.Py_ssize_t = min(end - x, self._flags.T[8], self._stride - 2)
            length: cython.Py_ssize_t = 0
            while length < most and up[x + length + self._flags.T[9]] == n and far[x + length] == nn:
                length += 1
            source: cython.p_ulonglong = row + x - self._copy.distance
            reason: cython.int = length == most
            if self._copy.hits >= self._flags.T[15] and self._copy.distance and source[-1] == colour:
                for i in range(min(length, self._copy.distance)):
                    if source[i] != colour:
                        length, reason = i, 2
                        break
            if length == 0:
                self._pixel(start + x, x, 0, 0)
                x += 1
                continue
            same: cython.Py_ssize_t = 0
            if self._flags.writing:
                while same < length and row[x + same] == colour:
                    same += 1
            shape: cython.int = (colour == n) | (n == nn) << 1 | reason << 2
            size: cython.int = bit_length(length)
            choose(question, 0, shape | size << 4 | bit_length(self._copy.hits) << 8)
            choose(question, 1, shape | bit_length(start + x - self._last_break) << 4 | size << 10)
            choose(question, 2, mixed(mixed(colour, 0), n) + size)
            choose(question, 3, x | length << 24)
            self._stats[0] += 1
            whole: cython.bint = self._flags.code(question, 0, same == length)
            if not whole:
                low: cython.Py_ssize_t = 0
                high: cython.Py_ssize_t = length - 1
                node: cython.int = 1
                while low < high:
                    middle: cython.Py_ssize_t = low + high >> 1
                    choose(question, 3, x + middle | 1 << 23)
                    question.chosen[3] -= node
                    if self._flags.code(question, node, same <= middle):
                        high, node = middle, 2 * node
                    else:
                        low, node = middle + 1, 2 * node + 1
                length = low
                self._last_break = start + x + length
                self._stats[1] += 1
            for i in range(length):
                row[x + i] = colour
            x += length
            if not whole or (reason != 1 and x < end):
                self._pixel(start + x, x, not whole, colour)
                x += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pixel(self, place: cython.Py_ssize_t, x: cython.Py_ssize_t, barred: cython.bint, run: cython.ulonglong) -> cython.void:
        at: cython.p_ulonglong = self._plane + place
        T: cython.p_int = self._flags.T
        near = cython.declare(cython.ulonglong[24])
        hashes = cython.declare(cython.ulonglong[4])
        entries = cython.declare(cython.pointer[Entry][4])
        offers = cython.declare(cython.ulonglong[10])
        trust = cython.declare(cython.int[10])
        asked = cython.declare(cython.ulonglong[12])
        i: cython.int
        j: cython.int
        column: cython.pointer[Copy] = self._columns + (x & 8191)
        left: Copy = self._copy
        above: Copy = column[0]
        offers[1] = at[-left.distance] if left.distance else 0
        offers[3] = at[-above.distance] if above.distance else 0
        count: cython.int = 0
        question: cython.pointer[Question]
        if barred:
            asked[0], count = run, 1
        elif left.hits >= T[16] and above.hits >= T[17] and offers[1] == offers[3]:
            question = cython.address(self._sure)
            self._stats[2] += 1
            up: cython.p_ulonglong = at - self._stride
            source: cython.p_ulonglong = up - left.distance
            choose(question, 0, bit_length(left.hits) | bit_length(above.hits) << 4 | (left.distance == above.distance) << 8 | (source[1] == up[1]) << 9 | (source[2] == up[2]) << 10 | (offers[1] == at[-1]) << 11 | (offers[1] == up[0]) << 12 | (at[-1] == up[0]) << 13)
            choose(question, 1, mixed(mixed(mixed(offers[1], 0), at[-1]), up[0]))
            if self._flags.code(question, 0, at[0] == offers[1]):
                at[0] = offers[1]
                if above.hits > left.hits:
                    left = above
                left.hits = min(left.hits + 1, 255)
                self._copy = column[0] = left
                self._history <<= 2
                self._outcomes[x & 8191] = 0
                return
            asked[0], count = offers[1], 1
            barred = 2
        self._stats[3] += 1
        total: cython.ulonglong = 0
        for i in range(24):
            near[i] = at[-self._back[i]]
        for i in range(2):
            total += near[i] * FACTORS[i]
        hashes[3] = total
        for i in range(2, T[18]):
            total += near[i] * FACTORS[i]
        hashes[2] = total
        for i in range(T[18], T[19]):
            total += near[i] * FACTORS[i]
        hashes[1] = total
        for i in range(T[19], T[20]):
            total += near[i] * FACTORS[i]
        hashes[0] = total
        for i in range(4):
            entry: cython.pointer[Entry] = self._entries + (i << self._entry_bits) + (hashes[i] >> 64 - self._entry_bits)
            entries[i] = entry
            j = 2 * i if i < 3 else 5
            offers[j] = entry.colour
            trust[j] = entry.hits if entry.check == hashes[i] >> 32 & 0xFFFF else 0
        trust[1] = (left.distance != 0) * (1 + (bit_length(left.hits) + 1) // 2)
        trust[3] = (above.distance != 0) * (1 + (bit_length(above.hits) + 1) // 2)
        offers[6], offers[7], offers[8] = near[0], near[1], near[3]
        trust[6] = trust[7] = trust[8] = 1
        state: cython.int = self._history & 15 | self._outcomes[x & 8191] << 4 | self._outcomes[x + 1 & 8191] << 6
        noisy: cython.bint = state & 0x33 == 0x33
        question = cython.address(self._candidate)
        found: cython.bint = False
        colour: cython.ulonglong = 0
        tries: cython.int = 0
        for i in range(T[21]):
            colour = offers[i]
            if not trust[i]:
                continue
            if (i == 1 or i == 3) and trust[i] < T[22]:
                continue
            if noisy and T[23] and i >= T[23]:
                break
            known: cython.bint = False
            for j in range(count):
                known |= asked[j] == colour
            if known:
                continue
            votes: cython.int = 0
            backers: cython.int = 0
            for j in range(6):
                votes = votes << 4 | trust[j] << 1 | (offers[j] == colour) & (trust[j] > 0)
                backers = backers << 2 | (trust[j] > 0) + ((offers[j] == colour) & (trust[j] > 0))
            pattern: cython.int = 0
            for j in range(12):
                pattern |= (near[j] == colour) << j
            rank: cython.int = min(tries, 3) | barred << 2
            choose(question, 0, votes >> 8 | rank << 24)
            choose(question, 1, votes & 0xFF | state << 8 | (count > 0) << 16 | (i < 4) << 17)
            choose(question, 2, pattern | (count > 0) << 12 | (backers >> 10) << 13)
            choose(question, 3, backers | rank << 12 | (pattern & 3) << 16)
            choose(question, 4, mixed(hashes[3], colour) + (count > 0))
            choose(question, 5, mixed(hashes[2], colour) + (count > 0))
            choose(question, 6, mixed(hashes[1], colour) + (count > 0) if T[24] else mixed(colour, 0) + rank)
            g: cython.int = sample_of(colour, 0)
            choose(question, 7, signed_length(sample_of(near[0], 0) + sample_of(near[1], 0) - sample_of(near[2], 0) - g) | signed_length(sample_of(near[0], 0) - g) << 6 | signed_length(sample_of(near[1], 0) - g) << 12 | (colour + near[2] == near[0] + near[1]) << 18 | (count > 0) << 19)
            self._stats[4] += 1
            if self._flags.code(question, 0, at[0] == colour):
                found = True
                break
            asked[count] = colour
            count += 1
            tries += 1
        outcome: cython.int = count > 0
        if not found:
            self._stats[5] += 1
            colour = self._new.code(at, offers[1], (state & 3) | (state >> 4 & 3) << 2 | min(count, 3) << 4)
            outcome = 2 if colour == near[0] or colour == near[1] else 3
        at[0] = colour
        self._history = self._history << 2 | outcome
        self._outcomes[x & 8191] = outcome
        left_hit: cython.bint = left.distance != 0 and offers[1] == colour
        if above.distance != 0 and offers[3] == colour and (not left_hit or above.hits > left.hits):
            left, left_hit = above, True
        if left_hit:
            left.hits = min(left.hits + 1, 255)
        else:
            left.hits = 0
        if left.hits <= T[25]:
            for i in range(T[26]):
                if trust[2 * i if i < 3 else 5] and entries[i].colour == colour and (not left_hit or i < T[27]):
                    left.distance = place - entries[i].place
                    left.hits = max(left.hits, T[28] >> i)
                    break
        self._copy = column[0] = left
        for i in range(4):
            entry = entries[i]
            old: cython.int = trust[2 * i if i < 3 else 5]
            if old and entry.colour == colour:
                entry.hits = min(max(old + 1, 3), T[29])
                entry.place = place
            elif old > T[30]:
                entry.hits = T[30]
            else:
                entry.colour, entry.place, entry.check, entry.hits = colour, place, hashes[i] >> 32, 1 if old else 2
