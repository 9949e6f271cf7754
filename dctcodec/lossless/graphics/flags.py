"""Codes the yes-or-no flags that the graphics tool is made of, and learns their odds.

Each context of a flag chooses a weight, and the weights sum to its log odds: logistic regression, learned
while coding. A weight starts at 0, so a context that is new leaves the odds to the others.

Most flags are nearly certain, and a rANS symbol for each would take longer than all else. So flags narrow an
interval of the 2²⁴ slots, which becomes one symbol when it has grown small.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.reader import is_empty, start_streams
from cython.cimports.dctcodec.lossless.graphics.flags import Question
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec import binary
from dctcodec.entropy.words import new_stack
from dctcodec.errors import Damaged

SLOTS = cython.declare(cython.uint, 1 << 24)
LEAST_FREQUENCY = cython.declare(cython.uint, 1 << 12)
# A stream is written from its end, so its symbols are held until then.
STREAM_SYMBOLS = cython.declare(cython.int, 1 << 13)
# In 65536ths. Below this a flag teaches nothing, which saves time and keeps the weights from running away.
LEAST_MISS = cython.declare(cython.int, 128)
# A weight learns at the rate `LEAST_RATE + OLDEST − age`, and ages by how wrong its flags were.
OLDEST = cython.declare(cython.int, 24576)
LEAST_RATE = cython.declare(cython.int, 1536)
_MOST_TABLE_BITS = 14
"""Larger tables gain a quarter of a percent, and leave the cache."""

_ODDS = (32 + np.arange(1024, dtype=np.int64) % 32) << (np.arange(1024) >> 5)
# Of a yes, in 65536ths, for log odds from −16 bits up in 32nds of a bit.
CHANCES = cython.declare(cython.ushort[1024], np.maximum((_ODDS << 16) // (_ODDS + (1 << 21)), 1).tolist())


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _taught(weight: cython.int, miss: cython.int, ageing: cython.int) -> cython.int:
    age: cython.int = weight & 0xFFFF
    youth: cython.int = OLDEST - age
    log_odds: cython.int = (weight >> 16) + ((miss >> 2) * (LEAST_RATE + youth) + (1 << 17) >> 18)
    return min(max(log_odds, -32768), 32767) * 65536 + age + ((youth * youth >> 8) * ageing >> 16)


class Flags:
    """Reads flags from untrusted `data`, or without any writes them."""

    def __init__(self, data: bytes | None) -> None:
        self.writing = data is None
        self.error: BaseException | None = None
        self._memory = Memory()
        self._below, self._frequency, self._symbols = 0, SLOTS, 0
        self._interval_array = np.empty((STREAM_SYMBOLS, 2), np.int32)
        self._intervals = cython.cast(cython.p_int, self._memory.hold(self._interval_array))
        self._streams: list[bytes] = []
        self._source = binary.Reader(data or b"", "the data of the graphics")
        rans_size: cython.Py_ssize_t = cython.sizeof(vec.Rans)
        self._rans = cython.cast(cython.pointer[vec.Rans], self._memory.zeros(rans_size))
        self._start_stream()

    def question(self, contexts: cython.int, size_bits: cython.int) -> Question:
        """With new weights, for a stripe of up to 2^`size_bits` pixels."""
        table_bits: cython.int = min(size_bits, _MOST_TABLE_BITS)
        question = cython.declare(Question)
        weights = np.zeros(contexts << table_bits, np.int32)
        question.tables = cython.cast(cython.p_int, self._memory.hold(weights))
        question.contexts, question.table_bits = contexts, table_bits
        return question

    def code(self, question: cython.pointer[cython.const[Question]], flag: cython.bint) -> cython.bint:
        """With the weights that `question` has chosen. Returns the flag that was written or read."""
        contexts: cython.int = question.contexts
        log_odds: cython.int = 0
        i: cython.int
        for i in range(contexts):
            log_odds += question.chosen[i][0] >> 16
        chance: cython.int = CHANCES[min(max(log_odds, -32768), 32767) + 32768 >> 6]

        yes: cython.uint = (cython.cast(cython.ulonglong, self._frequency - 2) * chance >> 16) + 1
        if not self.writing:
            flag = self._rans.state[0] & SLOTS - 1 < self._below + yes
        self._below += 0 if flag else yes
        self._frequency = yes if flag else self._frequency - yes
        if self._frequency < LEAST_FREQUENCY:
            self._end_symbol()

        miss: cython.int = (flag << 16) - chance
        size: cython.int = max(miss, -miss)
        if size >= LEAST_MISS:
            for i in range(contexts):
                question.chosen[i][0] = _taught(question.chosen[i][0], miss, 3 * size >> 10)
        return flag

    def _end_symbol(self) -> cython.void:
        if self.writing:
            self._intervals[2 * self._symbols] = self._below
            self._intervals[2 * self._symbols + 1] = self._frequency
        else:
            state: cython.ulonglong = self._rans.state[0]
            state = (state >> 24) * self._frequency + (state & SLOTS - 1) - self._below
            vec.rans_refill(self._rans, 0, state)
        self._below, self._frequency = 0, SLOTS
        self._symbols += 1
        if self._symbols == STREAM_SYMBOLS:
            with cython.gil:
                self._next_stream()

    def _next_stream(self) -> cython.void:
        try:
            self._end_stream()
            self._start_stream()
        except BaseException as error:
            # The loops above cannot pass it on.
            self.error = self.error or error
        self._symbols = 0

    def _start_stream(self) -> object:
        if not self.writing:
            start_streams(self._rans, [self._source.sized()], self._memory)
        return None

    def _end_stream(self) -> object:
        if self.writing:
            stack = new_stack()
            stack.push(self._interval_array[: self._symbols])
            self._streams.append(binary.sized(stack.words()))
        elif not is_empty(self._rans, 0):
            raise Damaged("the graphics are damaged")
        return None

    def close(self) -> bytes:
        """Returns what was written."""
        if self._frequency < SLOTS:
            self._end_symbol()
        if self.error is not None:
            raise self.error
        self._end_stream()
        self._source.finish()
        return b"".join(self._streams)
