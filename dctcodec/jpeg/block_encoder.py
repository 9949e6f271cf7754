# cython: wraparound=False, cdivision=True, initializedcheck=False
"""Huffman coding of blocks (T.81 F.1.2 and G.1.2).

Coefficients and notes may come from a forged file. Then the bits are wrong, which the hash shows,
but no access leaves its array.
"""

from collections.abc import Mapping, Sequence

import cython
import numpy as np

from dctcodec.jpeg.huffman import AC, HuffmanTable
from dctcodec.jpeg.parts import LONGEST_RUN, ScanNotes
from dctcodec.jpeg.scan import Blocks, Scan

ZERO_RUN = cython.declare(cython.int, 0xF0)
BLOCK_BYTES = cython.declare(cython.int, 512)
"""More than a block can take: 64 codes of 16 bits with 16 more each, zero runs and two end-of-band codes."""
BUFFER_BYTES = cython.declare(cython.int, 1 << 19)

Cursor = cython.struct(
    blocks=cython.p_const_short,
    count=cython.Py_ssize_t,
    dc=cython.int,
    dc_table=cython.int,
    ac_table=cython.int,
)

BIT_LENGTHS = cython.declare(cython.uchar[256], [value.bit_length() for value in range(256)])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bit_length(value: cython.int) -> cython.int:
    """Of a value from 0 to 65535."""
    return BIT_LENGTHS[value] if value < 256 else 8 + BIT_LENGTHS[value >> 8]


@cython.final
@cython.cclass
class BlockEncoder:
    """Codes the blocks of a scan in their order. Slots without a table only have their symbols counted."""

    frequencies = cython.declare(cython.uint[:, ::1], visibility="readonly")
    """`[slot, symbol]`: how often each was coded."""
    number = cython.declare(cython.Py_ssize_t, visibility="readonly")
    """Of the next block."""

    order = cython.declare(cython.const_int[::1])
    owners = cython.declare(cython.const_uchar[::1])
    early_ends = cython.declare(cython.const_uchar[::1])
    zero_runs = cython.declare(cython.const_uchar[::1])
    cursors = cython.declare(Cursor[4])
    codes: cython.p_const_uint
    """`[256 * slot + symbol]`: `code << 8 | length`."""
    counts: cython.p_uint
    arrays: list[object]
    """Keeps alive what the pointers point into."""
    first: cython.int
    last: cython.int
    shift: cython.int
    refines: cython.bint
    longest_run: cython.int

    buffer: cython.p_uchar
    size: cython.Py_ssize_t
    bits: cython.ulonglong
    bit_count: cython.int
    """How many of the lowest `bits` are not yet a whole byte of `buffer`."""
    run: cython.int
    """The blocks in the open end-of-band run."""
    held_bits = cython.declare(cython.ulonglong[::1])
    held_counts = cython.declare(cython.uchar[::1])
    """The correction bits of each block in that run, which follow the run's code."""
    padding = cython.declare(cython.short[64])
    """Stands in for a block outside its plane: the DC of the block before it, and no AC."""

    def __init__(
        self, scan: Scan, notes: ScanNotes, tables: Mapping[int, HuffmanTable], planes: Sequence[Blocks]
    ) -> None:
        self.first, self.last, self.shift = scan.band.first, scan.band.last, scan.band.shift
        self.refines = scan.band.refines
        self.longest_run = notes.longest_run if scan.frame.progressive else 1
        count = scan.block_count - notes.missing_blocks
        self.order = scan.block_order(planes, count)
        self.owners = bytes([member.index for member in scan.mcu])
        self.early_ends = _tally(notes.early_ends, count)
        self.zero_runs = _tally(notes.zero_runs, count)
        self.held_bits = np.empty(LONGEST_RUN, np.uint64)
        self.held_counts = np.empty(LONGEST_RUN, np.uint8)
        code_array = np.zeros((2 * AC, 256), np.uint32)
        for slot in tables.keys() & scan.slots:
            code_array[slot] = tables[slot].codes()
        codes = cython.declare(cython.const_uint[:, ::1], code_array)
        buffer = cython.declare(cython.uchar[::1], np.empty(BUFFER_BYTES, np.uint8))
        self.frequencies = np.zeros_like(code_array)
        self.arrays = [*planes, codes, buffer]
        self.codes, self.counts = cython.address(codes[0, 0]), cython.address(self.frequencies[0, 0])
        self.buffer = cython.address(buffer[0])
        values = cython.declare(cython.const_short[:, :, ::1])
        for member in scan.members:
            index: cython.int = member.index
            values = planes[index]
            self.cursors[index].blocks = cython.address(values[0, 0, 0])
            self.cursors[index].count = values.shape[0] * values.shape[1] * values.shape[2] // 64
            self.cursors[index].dc_table = 256 * member.dc_slot
            self.cursors[index].ac_table = 256 * member.ac_slot

    def restart(self, number: cython.Py_ssize_t) -> None:
        """Begin a restart interval at this block."""
        self.number = number
        owner: cython.int
        for owner in range(4):
            self.cursors[owner].dc = 0

    def encode(self, stop: cython.Py_ssize_t, pad_bits: cython.int) -> bytes:
        """The next bytes of the interval that ends before block `stop`, without stuffed zeros.

        Call it until `number` is `stop`.
        """
        self.size = 0
        place: cython.Py_ssize_t = self.number % self.owners.shape[0]
        # A full run holds back a little under half the buffer, so an empty buffer always has room.
        while self.number < stop and self.size + 8 * self.run + BLOCK_BYTES <= BUFFER_BYTES:
            self._block(self.owners[place])
            self.number += 1
            place = place + 1 if place + 1 < self.owners.shape[0] else 0
        if self.number == stop:
            self._end_run()
            self._put(pad_bits, -self.bit_count & 7)
        return cython.cast(bytes, self.buffer[: self.size])  # type: ignore[no-any-return]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _put(self, bits: cython.ulonglong, count: cython.int) -> cython.void:
        """Append the lowest `count` bits, at most 32. Writing eight bytes each time saves a branch."""
        pending: cython.ulonglong = self.bits << count | bits & (
            (cython.cast(cython.ulonglong, 1) << count) - 1
        )
        total: cython.int = self.bit_count + count
        target: cython.p_uchar = self.buffer + self.size
        self.bits, self.bit_count = pending, total & 7
        self.size += total >> 3
        pending = pending << 1 << (63 - total)
        index: cython.int
        for index in range(8):
            target[index] = pending >> (56 - 8 * index)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _put_long(self, bits: cython.ulonglong, count: cython.int) -> cython.void:
        if count > 32:
            self._put(bits >> 32, count - 32)
        self._put(bits, min(count, 32))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _symbol(
        self, table: cython.int, symbol: cython.int, bits: cython.int, size: cython.int
    ) -> cython.void:
        """Append a symbol's code, then the lowest `size` bits of `bits`."""
        index: cython.int = table + (symbol & 0xFF)
        entry: cython.ulonglong = self.codes[index]
        self.counts[index] += 1
        self._put(entry >> 8 << size | bits & ((1 << size) - 1), (entry & 0xFF) + size)

    @cython.cfunc
    @cython.inline
    def _block(self, owner: cython.int) -> cython.void:
        index: cython.Py_ssize_t = self.order[self.number]
        block: cython.p_const_short = self.padding
        if 0 <= index < self.cursors[owner].count:
            block = self.cursors[owner].blocks + 64 * index
            self.padding[0] = block[0]
        if self.first == 0:
            value: cython.int = block[0] >> self.shift
            if self.refines:
                self._put(value, 1)
            else:
                difference: cython.int = value - self.cursors[owner].dc
                size: cython.int = _bit_length(abs(difference))
                self._symbol(self.cursors[owner].dc_table, size, difference - (difference < 0), size)
                self.cursors[owner].dc = value
        if self.last > 0:
            if self.early_ends[self.number]:
                self._end_run()
            if self.refines:
                self._refine_ac(block, self.cursors[owner].ac_table)
            else:
                self._ac(block, self.cursors[owner].ac_table)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _find_nonzero(self, block: cython.p_const_short, positions: cython.p_uchar) -> cython.int:
        """List the AC positions of the band whose value shows at this shift. No branch depends on a value."""
        shows = cython.declare(cython.uchar[64])
        threshold: cython.short = (1 << self.shift) - 1
        count: cython.int = 0
        k: cython.int
        for k in range(64):
            shows[k] = (block[k] > threshold) | (block[k] < -threshold)
        for k in range(max(self.first, 1), self.last + 1):
            positions[count] = k
            count += shows[k]
        return count

    @cython.cfunc
    @cython.inline
    def _ac(self, block: cython.p_const_short, table: cython.int) -> cython.void:
        positions = cython.declare(cython.uchar[64])
        count: cython.int = self._find_nonzero(block, positions)
        zero_runs: cython.int = self.zero_runs[self.number]
        if self.run and (count or zero_runs):
            self._end_run()
        k: cython.int = max(self.first, 1)
        index: cython.int
        for index in range(count):
            zeros: cython.int = positions[index] - k
            while zeros > 15:
                self._symbol(table, ZERO_RUN, 0, 0)
                zeros -= 16
            value: cython.int = block[positions[index]]
            magnitude: cython.int = abs(value) >> self.shift
            size: cython.int = _bit_length(magnitude)
            self._symbol(table, 16 * zeros + size, magnitude ^ -(value < 0), size)
            k = positions[index] + 1
        while zero_runs and k <= self.last:
            self._symbol(table, ZERO_RUN, 0, 0)
            zero_runs -= 1
            k += 16
        if k > self.last:
            return
        if self.longest_run == 1:
            self._symbol(table, 0, 0, 0)
        else:
            self._join_run(0, 0)

    @cython.cfunc
    def _refine_ac(self, block: cython.p_const_short, table: cython.int) -> cython.void:
        positions = cython.declare(cython.uchar[64])
        count: cython.int = self._find_nonzero(block, positions)
        last_new: cython.int = count - 1
        while last_new >= 0 and abs(cython.cast(cython.int, block[positions[last_new]])) >> self.shift != 1:
            last_new -= 1
        if last_new >= 0:
            self._end_run()
        corrections: cython.ulonglong = 0
        correction_count: cython.int = 0
        zeros: cython.int = 0
        k: cython.int = self.first
        index: cython.int
        for index in range(count):
            zeros += positions[index] - k
            k = positions[index] + 1
            while zeros > 15 and index <= last_new:
                self._symbol(table, ZERO_RUN, 0, 0)
                self._put_long(corrections, correction_count)
                zeros -= 16
                correction_count = 0
            value: cython.int = block[positions[index]]
            magnitude: cython.int = abs(value) >> self.shift
            if magnitude > 1:
                corrections = corrections << 1 | magnitude & 1
                correction_count += 1
            else:
                self._symbol(table, 16 * zeros + 1, value > 0, 1)
                self._put_long(corrections, correction_count)
                zeros = correction_count = 0
        if k <= self.last or last_new < count - 1:
            self._join_run(corrections, correction_count)

    @cython.cfunc
    def _join_run(self, corrections: cython.ulonglong, count: cython.int) -> cython.void:
        self.held_bits[self.run] = corrections
        self.held_counts[self.run] = count
        self.run += 1
        if self.run == self.longest_run:
            self._end_run()

    @cython.cfunc
    def _end_run(self) -> cython.void:
        if self.run == 0:
            return
        # Only a scan of one component has runs.
        size: cython.int = _bit_length(self.run) - 1
        self._symbol(self.cursors[self.owners[0]].ac_table, 16 * size, self.run, size)
        index: cython.int
        if self.refines:
            for index in range(self.run):
                self._put_long(self.held_bits[index], self.held_counts[index])
        self.run = 0


def _tally(numbers: Sequence[int], count: int) -> object:
    """`uint8[count]`: how often each block is listed."""
    tally = np.zeros(count, np.uint8)
    np.add.at(tally, np.array(numbers, np.intp), 1)
    return tally
