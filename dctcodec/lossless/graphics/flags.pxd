from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Rans, highest_bit

cimport cython

# The weights of one kind of flag: a table for each of its contexts, and the weight that each has chosen.
# A weight's high half is its log odds, in 2048ths of a bit. Its low half is its age.
ctypedef struct Question:
    int *tables
    int table_bits
    int contexts
    int *chosen[7]

@cython.final
cdef class Flags:
    cdef bint writing
    # Once set, there is no point in going on. `close` raises it.
    cdef object error
    cdef Memory _memory
    # The interval that the flags since the last symbol have left.
    cdef unsigned _below
    cdef unsigned _frequency
    cdef int _symbols
    cdef object _interval_array
    cdef int *_intervals
    cdef list _streams
    cdef object _source
    cdef Rans *_rans

    cdef Question question(self, int contexts, int size_bits) except *
    cdef bint code(self, const Question *question, bint flag) noexcept nogil
    cdef void _end_symbol(self) noexcept nogil
    cdef void _next_stream(self) noexcept
    cdef object _start_stream(self)
    cdef object _end_stream(self)
    cdef bytes close(self)

# Only the high bits are well mixed. Zeros at the end change nothing.
cdef inline unsigned long long hash_of(
    unsigned long long a, unsigned long long b, unsigned long long c, unsigned long long d
) noexcept nogil:
    cdef unsigned long long factor = 0x9E3779B97F4A7C15ULL
    return (((d * factor + c) * factor + b) * factor + a) * factor

# The next flag's context number `index` is these four numbers.
cdef inline void choose(
    Question *question, int index,
    unsigned long long a, unsigned long long b, unsigned long long c, unsigned long long d
) noexcept nogil:
    cdef int *table = question.tables + (index << question.table_bits)
    question.chosen[index] = table + (hash_of(a, b, c, d) >> 64 - question.table_bits)

cdef inline int bit_length(unsigned x) noexcept nogil:
    return highest_bit(2 * x + 1)

# A colour has 16 bits for each channel, the first lowest.
cdef inline int sample_of(unsigned long long colour, int channel) noexcept nogil:
    return colour >> 16 * channel & 0xFFFF

cdef inline unsigned long long colour_of(const unsigned short *samples, int channels) noexcept nogil:
    cdef unsigned long long colour = 0
    cdef int channel
    for channel in range(4):
        if channel < channels:
            colour |= <unsigned long long>samples[channel] << 16 * channel
    return colour
