# cython: cdivision=True
"""Codes the yes-or-no flags that the graphics tool is made of, and learns their odds.

Each context of a flag picks a weight, and the weights sum to its log odds: logistic regression, learned while
coding. A weight starts at 0, so a context that is new leaves the word to the others.

Most flags are nearly certain, and a rANS symbol for each would take longer than all else. So flags narrow an
interval of the 2²⁴ slots, which becomes one symbol when it has grown small.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.reader import is_empty, start_streams
from cython.cimports.dctcodec.lossless.graphics_flags import Question, Weight
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec import binary
from dctcodec.entropy.words import new_stack
from dctcodec.errors import Damaged

BROKEN = "the graphics are damaged"
TUNE = [200, 8, 100, 32, 1, 17, 16, 17, 64, 2, 5, 8, 24, 1, 1, 4, 32, 32, 4, 10, 24, 8, 1, 0, 0, 0, 3, 0, 0, 6, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
SLOTS = cython.declare(cython.uint, 1 << 24)
LEAST_FREQUENCY = cython.declare(cython.uint, 1 << 12)
# A stream is written from its end, so its symbols are held until then.
STREAM_SYMBOLS = cython.declare(cython.int, 1 << 15)
MOST_NODES = cython.declare(cython.int, 128)

_ODDS = (32 + np.arange(1024) % 32) << (np.arange(1024) >> 5)
# In 65536ths, for log odds from −16 bits up, in 32nds of a bit.
CHANCES = cython.declare(cython.ushort[1024], np.maximum((_ODDS << 16) // (_ODDS + (1 << 21)), 1).tolist())


class Flags:
    """Writes flags, or reads them from untrusted `data`."""

    def __init__(self, data: bytes | None) -> None:
        self.T = TUNE
        self._rates = (TUNE[0] * 64 // (np.arange(1024) + TUNE[1]) + TUNE[2]).tolist()
        self.writing, self.broken = data is None, False
        self._memory = Memory()
        self._below, self._frequency, self._symbols = 0, SLOTS, 0
        self._interval_array = np.empty((STREAM_SYMBOLS, 2), np.int32)
        self._intervals = cython.cast(cython.p_int, self._memory.hold(self._interval_array))
        self._streams: list[bytes] = []
        self._source = binary.Reader(data or b"", "the graphics' data")
        self._start_stream()

    def question(self, contexts: cython.int, table_bits: cython.int) -> Question:
        question = cython.declare(Question)
        weights = np.zeros((contexts << table_bits) + MOST_NODES, np.uint32)
        question.tables = cython.cast(cython.pointer[Weight], self._memory.hold(weights))
        question.contexts, question.table_bits = contexts, table_bits
        return question

    def code(self, question: cython.pointer[Question], node: cython.int, flag: cython.bint) -> cython.bint:
        """Returns the flag that was written or read. Its weights lie `node` places behind the chosen ones."""
        log_odds: cython.int = 0
        i: cython.int
        for i in range(question.contexts):
            log_odds += question.chosen[i][node].log_odds
        chance: cython.int = CHANCES[min(max(log_odds, -32768), 32767) + 32768 >> 6]

        yes: cython.uint = (cython.cast(cython.ulonglong, self._frequency - 2) * chance >> 16) + 1
        if not self.writing:
            flag = (self._rans.state[0] & SLOTS - 1) < self._below + yes
        self._below += yes & flag - 1
        self._frequency = yes if flag else self._frequency - yes
        if self._frequency < LEAST_FREQUENCY:
            self._end_symbol()

        error: cython.int = (flag << 16) - chance
        size: cython.int = max(error, -error)
        if size >= self.T[3]:
            gain: cython.int = (size >> 11) + self.T[4]
            for i in range(question.contexts):
                weight: cython.pointer[Weight] = question.chosen[i] + node
                moved: cython.int = weight.log_odds + (error * self._rates[weight.evidence >> 3] + 32768 >> 16)
                weight.log_odds = min(max(moved, -32768), 32767)
                weight.evidence = min(weight.evidence + gain, 8191)
        return flag

    def _end_symbol(self) -> cython.void:
        if self.writing:
            self._intervals[2 * self._symbols] = self._below
            self._intervals[2 * self._symbols + 1] = self._frequency
        else:
            state: cython.ulonglong = self._rans.state[0]
            state = (state >> 24) * self._frequency + (state & SLOTS - 1) - self._below
            vec.rans_refill(cython.address(self._rans), 0, state)
        self._below, self._frequency = 0, SLOTS
        self._symbols += 1
        if self._symbols == STREAM_SYMBOLS:
            with cython.gil:
                self._next_stream()

    def _next_stream(self) -> cython.void:
        try:
            self._end_stream()
            self._start_stream()
        except Exception:
            self.broken = True
        self._symbols = 0

    def _start_stream(self) -> object:
        if not self.writing:
            start_streams(cython.address(self._rans), [self._source.sized()], self._memory)
        return None

    def _end_stream(self) -> object:
        if self.writing:
            stack = new_stack()
            stack.push(self._interval_array[: self._symbols])
            self._streams.append(binary.sized(stack.words()))
        elif not is_empty(cython.address(self._rans), 0):
            raise Damaged(BROKEN)
        return None

    def close(self) -> bytes:
        """What was written."""
        if self._frequency < SLOTS:
            self._end_symbol()
        if self.broken:
            raise Damaged(BROKEN)
        self._end_stream()
        self._source.finish()
        return b"".join(self._streams)
