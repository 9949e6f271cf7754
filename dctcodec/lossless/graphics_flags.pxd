from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Rans, highest_bit

cimport cython

cdef enum:
    # The most contexts that a flag has.
    CONTEXTS = 8

ctypedef struct Weight:
    # In 2048ths of a bit.
    short log_odds
    unsigned short evidence

# The weights of one kind of flag: a table for each of its contexts.
ctypedef struct Question:
    Weight *tables
    int table_bits
    int contexts
    Weight *chosen[CONTEXTS]

@cython.final
cdef class Flags:
    cdef int T[64]
    cdef int _rates[1024]
    cdef bint writing
    cdef bint broken
    cdef Memory _memory
    cdef unsigned _below
    cdef unsigned _frequency
    cdef int _symbols
    cdef object _interval_array
    cdef int *_intervals
    cdef list _streams
    cdef object _source
    cdef Rans _rans

    cdef Question question(self, int contexts, int table_bits) except *
    cdef bint code(self, Question *question, int node, bint flag) noexcept nogil
    cdef void _end_symbol(self) noexcept nogil
    cdef void _next_stream(self) noexcept
    cdef object _start_stream(self)
    cdef object _end_stream(self)
    cdef bytes close(self)

cdef inline unsigned long long mixed(unsigned long long a, unsigned long long b) noexcept nogil:
    return (a + b) * 0x9E3779B97F4A7C15ULL

cdef inline void choose(Question *question, int index, unsigned long long context) noexcept nogil:
    cdef Weight *table = question.tables + (index << question.table_bits)
    question.chosen[index] = table + (mixed(context, 0) >> 64 - question.table_bits)

cdef inline int bit_length(unsigned x) noexcept nogil:
    return highest_bit(2 * x + 1)

cdef inline int signed_length(int x) noexcept nogil:
    return 2 * bit_length(max(x, -x)) - (x > 0)

cdef inline int sample_of(unsigned long long colour, int channel) noexcept nogil:
    return colour >> 16 * channel & 0xFFFF
