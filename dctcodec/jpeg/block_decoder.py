# cython: boundscheck=True, cdivision=True
"""Huffman decoding of blocks (T.81 F.2.2 and G.2).

It accepts only what `BlockEncoder` can write again bit for bit, and stops at the first block that is not.
"""

from collections.abc import Mapping, Sequence

import cython
import numpy as np

from dctcodec.jpeg.huffman import HuffmanTable
from dctcodec.jpeg.scan import Blocks, Scan

QUICK_BITS = cython.declare(cython.int, 10)
"""Codes up to this length are found in a table small enough to stay in the cache."""
ZERO_RUN = cython.declare(cython.int, 0xF0)

Lookup = cython.struct(quick=cython.ushort[1024], full=cython.p_const_ushort)
Cursor = cython.struct(blocks=cython.p_short, count=cython.Py_ssize_t, dc=cython.int)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _look_up(table: cython.pointer[Lookup], window: cython.ulonglong) -> cython.int:
    """`symbol << 8 | length` of the code at the top of `window`, or 0."""
    entry: cython.int = table.quick[window >> 54]
    return entry if entry else table.full[window >> 48]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _top_bits(window: cython.ulonglong, count: cython.int) -> cython.int:
    # Two shifts, because `count` may be 0 and a shift by 64 is undefined.
    return window >> 1 >> (63 - count)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _signed(window: cython.ulonglong, size: cython.int) -> cython.int:
    """The value that the top `size` bits stand for (figure F.12): a leading 0 makes it negative."""
    negative: cython.int = _top_bits(window, 1) - 1
    return _top_bits(window, size) - (negative & ((1 << size) - 1))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _big_endian(data: cython.p_const_uchar) -> cython.ulonglong:
    """Four bytes, written out so that compilers see a single load."""
    top: cython.ulonglong = data[0]
    return top << 24 | cython.cast(cython.ulonglong, data[1] << 16 | data[2] << 8 | data[3])


@cython.final
@cython.cclass
class BlockDecoder:
    """Decodes the first `count` blocks of a scan into `planes`, one restart interval at a time."""

    ended_runs = cython.declare(cython.ushort[::1], visibility="readonly")
    """For a block that begins an end-of-band run needlessly, the length of the run before it."""
    zero_runs = cython.declare(cython.uchar[::1], visibility="readonly")
    """For each block, its runs of 16 zeros that no coefficient follows."""
    longest_run = cython.declare(cython.int, visibility="readonly")
    bits_used = cython.declare(cython.Py_ssize_t, visibility="readonly")
    """By the blocks that the last `decode` accepted."""

    order = cython.declare(cython.const_int[::1])
    owners = cython.declare(cython.const_uchar[::1])
    cursors = cython.declare(Cursor[4])
    dc_tables = cython.declare(Lookup[4])
    ac_tables = cython.declare(Lookup[4])
    arrays: list[object]
    """Keeps alive what the pointers above point into."""
    first: cython.int
    last: cython.int
    shift: cython.int
    refines: cython.bint
    progressive: cython.bint

    data: cython.p_const_uchar
    size: cython.Py_ssize_t
    position: cython.Py_ssize_t
    """In bits. It may pass the end of `data`, where all bits read as 0."""
    run_left: cython.int
    previous_run: cython.int
    """The length of the end-of-band run that the previous block was part of, or 0."""

    def __init__(
        self, scan: Scan, tables: Mapping[int, HuffmanTable], planes: Sequence[Blocks], count: int
    ) -> None:
        self.first, self.last, self.shift = scan.band.first, scan.band.last, scan.band.shift
        self.refines, self.progressive = scan.band.refines, scan.frame.progressive
        self.order = scan.block_order(planes, count)
        self.owners = bytes([member.index for member in scan.mcu])
        self.ended_runs = np.zeros(count, np.uint16)
        self.zero_runs = np.zeros(count, np.uint8)
        lookups = {slot: tables[slot].lookup() for slot in scan.slots}
        self.arrays = [*planes, *lookups.values()]
        values = cython.declare(cython.short[:, :, ::1])
        for member in scan.members:
            index: cython.int = member.index
            values = planes[index]
            self.cursors[index].blocks = cython.address(values[0, 0, 0])
            self.cursors[index].count = values.shape[0] * values.shape[1] * values.shape[2] // 64
            if member.dc_slot in lookups:
                self._install(cython.address(self.dc_tables[index]), lookups[member.dc_slot])
            if member.ac_slot in lookups:
                self._install(cython.address(self.ac_tables[index]), lookups[member.ac_slot])

    def decode(self, data: bytes, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> int:
        """Read blocks `start` to `stop` from an interval without stuffed zeros. Returns how far it got."""
        self.data, self.size = data, len(data)
        self.position = self.bits_used = self.run_left = self.previous_run = 0
        owner: cython.int
        for owner in range(4):
            self.cursors[owner].dc = 0
        reached: cython.Py_ssize_t = start
        place: cython.Py_ssize_t = 0
        number: cython.Py_ssize_t
        for number in range(start, stop):
            if not self._block(number, self.owners[place]) or self.position > 8 * self.size:
                break
            # A run counts only as a whole: its code could not be written again for a part of it.
            if self.run_left == 0:
                reached, self.bits_used = number + 1, self.position
            place = place + 1 if place + 1 < self.owners.shape[0] else 0
        return int(reached)

    @cython.cfunc
    def _install(self, table: cython.pointer[Lookup], lookup: object) -> cython.void:
        full = cython.declare(cython.const_ushort[::1], lookup)
        table.full = cython.address(full[0])
        prefix: cython.int
        for prefix in range(1 << QUICK_BITS):
            entry: cython.int = full[prefix << (16 - QUICK_BITS)]
            table.quick[prefix] = entry if entry & 0xFF <= QUICK_BITS else 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _peek(self) -> cython.ulonglong:
        """At least the next 57 bits, at the top. This is the only access to `data`."""
        start: cython.Py_ssize_t = self.position >> 3
        window: cython.ulonglong = 0
        index: cython.int
        if start + 8 <= self.size:
            window = _big_endian(self.data + start) << 32 | _big_endian(self.data + start + 4)
        else:
            for index in range(8):
                window = window << 8 | (self.data[start + index] if start + index < self.size else 0)
        return window << (self.position & 7)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _take(self, count: cython.int) -> cython.int:
        bits: cython.int = _top_bits(self._peek(), count)
        self.position += count
        return bits

    @cython.cfunc
    @cython.inline
    def _block(self, number: cython.Py_ssize_t, owner: cython.int) -> cython.bint:
        index: cython.Py_ssize_t = self.order[number]
        if not 0 <= index < self.cursors[owner].count:
            raise IndexError("a block lies outside its plane")
        block: cython.p_short = self.cursors[owner].blocks + 64 * index
        if self.first == 0:
            if self.refines:
                block[0] |= self._take(1) << self.shift
            elif not self._dc(block, owner):
                return False
        if self.last == 0:
            return True
        return self._refine_ac(block, owner, number) if self.refines else self._ac(block, owner, number)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _dc(self, block: cython.p_short, owner: cython.int) -> cython.bint:
        window: cython.ulonglong = self._peek()
        entry: cython.int = _look_up(cython.address(self.dc_tables[owner]), window)
        size: cython.int = entry >> 8
        if entry == 0 or size > 15:
            return False
        self.position += (entry & 0xFF) + size
        self.cursors[owner].dc += _signed(window << (entry & 0xFF), size)
        value: cython.int = self.cursors[owner].dc * (1 << self.shift)
        if not -32768 <= value <= 32767:
            return False
        block[0] = value
        return True

    @cython.cfunc
    @cython.inline
    def _ac(self, block: cython.p_short, owner: cython.int, number: cython.Py_ssize_t) -> cython.bint:
        if self.run_left:
            self.run_left -= 1
            return True
        first: cython.int = max(self.first, 1)
        k: cython.int = first
        zero_runs: cython.int = 0
        while k <= self.last:
            window: cython.ulonglong = self._peek()
            entry: cython.int = _look_up(cython.address(self.ac_tables[owner]), window)
            size: cython.int = entry >> 8 & 15
            zeros: cython.int = entry >> 12
            self.position += (entry & 0xFF) + size
            if size:
                k += zeros
                if k > self.last or size + self.shift > 15:
                    return False
                block[k] = _signed(window << (entry & 0xFF), size) * (1 << self.shift)
                k += 1
                zero_runs = 0
            elif entry >> 8 == ZERO_RUN:
                k += 16
                zero_runs += 1
            elif entry == 0 or (zeros and not self.progressive):
                return False
            else:
                if self.progressive:
                    self._begin_run(zeros, number, k == first)
                break
        if k > self.last:
            self.previous_run = 0
        if zero_runs:
            self.zero_runs[number] = zero_runs
        return True

    @cython.cfunc
    def _begin_run(self, size: cython.int, number: cython.Py_ssize_t, empty: cython.bint) -> cython.void:
        """Read the length of an end-of-band run. `empty` says that it is this block's first code."""
        length: cython.int = (1 << size) + self._take(size)
        if empty:
            self.ended_runs[number] = self.previous_run
        self.previous_run = length
        self.longest_run = max(self.longest_run, length)
        self.run_left = length - 1

    @cython.cfunc
    def _refine_ac(self, block: cython.p_short, owner: cython.int, number: cython.Py_ssize_t) -> cython.bint:
        k: cython.int = self.first
        if self.run_left:
            self.run_left -= 1
            self._correct(block, k, 64)
            return True
        after_zero_run: cython.bint = False
        while k <= self.last:
            entry: cython.int = _look_up(cython.address(self.ac_tables[owner]), self._peek())
            size: cython.int = entry >> 8 & 15
            zeros: cython.int = entry >> 12
            self.position += entry & 0xFF
            if entry == 0 or size > 1:
                return False
            if size == 0 and entry >> 8 != ZERO_RUN:
                self._begin_run(zeros, number, k == self.first)
                self._correct(block, k, 64)
                return not after_zero_run
            # After a run of 16 zeros, the value is the 16th zero.
            value: cython.int = size * (2 * self._take(size) - 1) * (1 << self.shift)
            after_zero_run = size == 0
            k = self._correct(block, k, zeros)
            if k > self.last:
                return False
            block[k] = value
            k += 1
        self.previous_run = 0
        return not after_zero_run

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _correct(self, block: cython.p_short, k: cython.int, zeros: cython.int) -> cython.int:
        """Give each nonzero value from `k` on its next bit. Pass `zeros` zeros, and stop at the next one."""
        while k <= self.last:
            if block[k]:
                step: cython.int = self._take(1) << self.shift
                block[k] += step if block[k] > 0 else -step
            elif zeros == 0:
                break
            else:
                zeros -= 1
            k += 1
        return k
