"""The symbols and flushed bits of a stripe: docs/format/coefficients.md, "Stripes"."""

from bisect import bisect_right

import numpy as np


class Rans:
    def __init__(self, source):
        length = source.varint()
        assert length % 4 == 0, "a broken word"
        self.words = np.frombuffer(source.take(length), "<u4").tolist()
        assert self.words[-1:] != [0], "the last word is zero"
        self.state = 0
        self.refill()

    def refill(self):
        while self.state < 2**32 and self.words:
            self.state = self.state * 2**32 + self.words.pop()

    def symbol(self, bounds):
        slot = self.state % 2**24
        s = bisect_right(bounds, slot) - 1
        self.state = (self.state >> 24) * (bounds[s + 1] - bounds[s]) + slot - bounds[s]
        self.refill()
        return s


class Streams:
    def __init__(self, source, count):
        self.streams = [Rans(source) for _ in range(count)]
        self.flushed, self.bits_read = source.read(), 0

    def symbol(self, lane, bounds):
        """`bounds` are the 17 running sums of a table's frequencies, from 0 to 2**24."""
        return self.streams[lane % len(self.streams)].symbol(bounds)

    def bits(self, n):
        first, skipped = divmod(self.bits_read, 8)
        self.bits_read += n
        assert self.bits_read <= 8 * len(self.flushed), "out of flushed bits"
        return (int.from_bytes(self.flushed[first : first + 3], "little") >> skipped) % 2**n

    def finish(self):
        assert not any(stream.state or stream.words for stream in self.streams), "symbols are left over"
        left = 8 * len(self.flushed) - self.bits_read
        assert left < 8, "bytes are left over"
        assert self.bits(left) == 0, "bits are left over"
