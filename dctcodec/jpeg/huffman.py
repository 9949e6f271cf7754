"""Huffman tables: as DHT segments give them, as look-up arrays, and derived from symbol counts."""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.jpeg.reasons import NotModelled, Reason

MAX_CODE_BITS = 16
AC = 0x10
"""A table's slot is the first byte of its definition: 0 to 3 for DC, `AC` + 0 to 3 for AC."""


@dataclass(frozen=True)
class HuffmanTable:
    counts: bytes
    """How many codes have 1, 2, ... 16 bits."""
    symbols: bytes
    """In the order of their codes."""

    def codes(self) -> NDArray[np.uint32]:
        """`uint32[256]`: each symbol's `code << 8 | length` (T.81 annex C), or 0 if it has none.

        A symbol that is listed twice has its first code.
        """
        codes = [0] * 256
        symbols = iter(self.symbols)
        code = 0
        for length, count in enumerate(self.counts, 1):
            if code + count > 1 << length:
                raise NotModelled(Reason.BAD_SCAN)
            for _ in range(count):
                symbol = next(symbols)
                codes[symbol] = codes[symbol] or code << 8 | length
                code += 1
            code *= 2
        return np.array(codes, np.uint32)

    def lookup(self) -> NDArray[np.uint16]:
        """`uint16[65536]`: `symbol << 8 | length` of the code that begins these 16 bits, or 0."""
        lookup = np.zeros(1 << MAX_CODE_BITS, np.uint16)
        for symbol, entry in enumerate(self.codes().tolist()):
            if entry:
                code, length = divmod(entry, 256)
                spare = MAX_CODE_BITS - length
                lookup[code << spare : (code + 1) << spare] = symbol << 8 | length
        return lookup


def parse_tables(payload: bytes) -> dict[int, HuffmanTable]:
    """The tables of a DHT segment by slot. An incomplete one at the end is ignored."""
    tables = {}
    start = 0
    while start < len(payload):
        symbols = start + 1 + MAX_CODE_BITS
        counts = payload[start + 1 : symbols]
        end = symbols + sum(counts)
        if end <= len(payload):
            tables[payload[start]] = HuffmanTable(counts, payload[symbols:end])
        start = end
    return tables


def format_tables(tables: Mapping[int, HuffmanTable], slots: Iterable[int]) -> bytes:
    """The payload of the DHT segment that defines these slots."""
    return b"".join(bytes([slot]) + tables[slot].counts + tables[slot].symbols for slot in slots)


def derive_table(frequencies: Iterable[int]) -> HuffmanTable:
    """The table that T.81 K.2, and so `cjpeg -optimize`, makes from the counts of the 256 symbols."""
    # Symbol 256 reserves the code of all ones. Among equally rare symbols the highest goes first.
    heap = [(count, -symbol, [symbol]) for symbol, count in enumerate([*frequencies, 1]) if count]
    heapq.heapify(heap)
    lengths = {-node[1]: 0 for node in heap}
    while len(heap) > 1:
        rarest, rank, members = heapq.heappop(heap)
        second, _, others = heapq.heappop(heap)
        members += others
        for symbol in members:
            lengths[symbol] += 1
        heapq.heappush(heap, (rarest + second, rank, members))
    counts = _limit_lengths(np.bincount(list(lengths.values()), minlength=MAX_CODE_BITS + 1).tolist())
    del lengths[256]
    return HuffmanTable(counts, bytes(sorted(lengths, key=lambda symbol: (lengths[symbol], symbol))))


def _limit_lengths(counts: list[int]) -> bytes:
    """Figure K.3: shorten the codes of over 16 bits and drop the reserved one. `counts` is by length."""
    for length in range(len(counts) - 1, MAX_CODE_BITS, -1):
        while counts[length]:
            shorter = max(other for other in range(length - 1) if counts[other])
            counts[length] -= 2
            counts[length - 1] += 1
            counts[shorter + 1] += 2
            counts[shorter] -= 1
    counts[max(length for length, count in enumerate(counts) if count)] -= 1
    return bytes(counts[1 : MAX_CODE_BITS + 1])


def _standard_ac(counts: str, short_symbols: str) -> HuffmanTable:
    """Tables K.5 and K.6 end with all their other symbols in ascending order."""
    first = bytes.fromhex(short_symbols)
    rest = bytes(symbol for symbol in range(256) if 1 <= symbol & 15 <= 10 and symbol not in first)
    return HuffmanTable(bytes.fromhex(counts), first + rest)


STANDARD_TABLES = {
    0: HuffmanTable(bytes.fromhex("00010501010101010100000000000000"), bytes(range(12))),
    AC: _standard_ac(
        "0002010303020403050504040000017d",
        "01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282",
    ),
    1: HuffmanTable(bytes.fromhex("00030101010101010101010000000000"), bytes(range(12))),
    AC + 1: _standard_ac(
        "00020102040403040705040400010277",
        "000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1",
    ),
}
"""T.81 tables K.3 to K.6. They fill the slots of a file that has no DHT, as in Motion JPEG."""
