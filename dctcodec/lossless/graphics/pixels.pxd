from dctcodec.lossless.graphics.colours cimport NewColours
from dctcodec.lossless.graphics.flags cimport Flags, Question
from dctcodec.models.memory cimport Memory

cimport cython

cdef enum:
    NEIGHBOURS = 20
    # The neighbours that a candidate is compared with.
    NEAREST = 12
    TABLES = 4
    OFFERS = 9
    # Columns that lie this far apart share what is kept for them.
    COLUMNS = 8192

    # Why a colour is ruled out before any candidate is asked for.
    NOT_BARRED = 0
    BROKE_RUN = 1
    BROKE_COPY = 2

# The colour that last followed a neighbourhood, and where.
ctypedef struct Entry:
    unsigned long long colour
    int place
    unsigned short check
    unsigned short trust

# Pixels have lately equalled those `distance` places before them, `hits` times in a row.
ctypedef struct Copy:
    int distance
    int hits

# As the last pixel in the column that was in no run left them.
ctypedef struct Column:
    Copy copy
    int outcome

# What is known of a pixel before it is coded.
ctypedef struct Offers:
    unsigned long long near[NEIGHBOURS]
    Entry *entries[TABLES]
    unsigned short checks[TABLES]
    # Each offer's colour. It is a candidate unless its trust is 0.
    unsigned long long colours[OFFERS]
    int trust[OFFERS]

@cython.final
cdef class Pixels:
    # Of the last pixel that was in no run.
    cdef Copy copy
    cdef Flags _flags
    cdef NewColours _new_colours
    cdef Memory _memory
    cdef Py_ssize_t _stride
    cdef Py_ssize_t _back[NEIGHBOURS]
    cdef Entry *_entries
    cdef int _entry_bits
    cdef Column *_columns
    # Of the last two pixels that were in no run, in two bits each.
    cdef int _outcomes
    cdef Question _is_copied
    cdef Question _is_candidate
    cdef Offers *_offers

    cdef void code(self, unsigned long long *at, Py_ssize_t place, Py_ssize_t x, bint broke_run) noexcept nogil
    cdef inline bint _copy_fits(self, const unsigned long long *at) noexcept nogil
    cdef inline bint _ask_copy(self, const unsigned long long *at, Copy above) noexcept nogil
    cdef inline void _gather(self, const unsigned long long *at, Copy above) noexcept nogil
    cdef inline int _choose_colour(self, unsigned long long *at, Py_ssize_t x, int barred) noexcept nogil
    cdef inline void _learn(self, const unsigned long long *at, Py_ssize_t place, Copy above) noexcept nogil
