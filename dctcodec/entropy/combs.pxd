from dctcodec.entropy.channel cimport Channel, LaneTables
from dctcodec.entropy.lookup cimport Lookup, Sites
from dctcodec.models.front cimport Front
from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vector, Vectors

cdef enum:
    # Symbols 0 to 14 are the values −REACH to REACH, and the last is any other.
    REACH = 7
    OTHER = 15
    # A class is a magnitude from 0 to REACH, or OTHER.
    CLASSES = 9
    # A site whose centre is further from zero is coded as usual.
    NEAR = 32
    # Fraction bits of a count.
    COUNT_BITS = 12

# What one position has learned, for each class.
ctypedef struct Comb:
    # log2 of the factor, with 16 fraction bits.
    int log_factor[9]
    # The count that the factor rests on.
    int evidence[9]

# How often each class came, and how often the tables expected it.
ctypedef struct Tally:
    long long seen[9]
    long long expected[9]

cdef class Combs:
    cdef unsigned long long _positions
    cdef Py_ssize_t _survey_interval
    cdef Lookup _lookup
    cdef Memory _memory
    cdef const unsigned short *_masses
    cdef Comb *_combs
    cdef Tally *_survey
    cdef object _counts
    cdef LaneTables *_tables
    cdef Vectors _centre, _flip, _collapsed

    cdef void code_values(
        self, Channel channel, const Front *front, int k, const Sites *sites, unsigned live, Vectors values
    ) noexcept nogil
    cdef Vector _code_combed(self, Channel channel, int k, const Sites *sites, unsigned live, Vector value) noexcept nogil
    cdef unsigned _make_tables(self, const Comb *comb, const Sites *sites, unsigned live) noexcept nogil
    cdef void _count(self, unsigned lanes, Vector symbols, Tally *tally) noexcept nogil
