from dctcodec.models.memory cimport Memory
from dctcodec.models.predictor cimport Forecast, Scores
from dctcodec.vectors cimport (
    Vector, Vectors, both, differ, highest_bit, shift_left, shift_right, splat, wrapping_subtract,
)

cdef enum:
    SYMBOLS = 16
    ESCAPE = 15
    PRECISION = 24

# What each symbol stands for in the tables of one Σ.
ctypedef struct Runs:
    int first_rank[16]
    int flush_bits[16]

# Where and how some positions are coded: each lane of each is a *site*. The table is the `variant`-th of
# `log_sigma`. Residues count from `centre` towards μ, which is downwards in the lanes of the mask `flip`.
ctypedef struct Sites:
    Vectors centre
    Vectors flip
    Vectors log_sigma
    Vectors variant

cdef class Lookup:
    # `Tables.bounds`; and for each `log_sigma`, where its first table starts in them, and its runs.
    cdef const int *bounds
    cdef const int **first_bounds
    cdef const Runs **runs
    cdef const short *scores
    cdef int first_stop_table
    cdef Memory _memory
    cdef int _halvings[3]
    cdef int _last_narrow[2]

    cdef void pick(self, const Forecast *forecast, int size, Sites *out) noexcept nogil
    cdef unsigned may_flush(self, Vector log_sigma, Vector symbol) noexcept nogil
    cdef void score(self, const Sites *sites, unsigned live, Vectors values, const Scores *out) noexcept nogil
    cdef Vector stop_score(self, Vector odds, unsigned asked, unsigned stops) noexcept nogil

cdef Lookup shipped_lookup()
cdef Sites sites_from(const Sites *sites, int first) noexcept nogil

cdef inline Vector flipped(Vector x, Vector flip) noexcept nogil:
    return wrapping_subtract(differ(x, flip), flip)

# Ranks are unsigned: 0, 1, 2, 3, 4 … for the residues 0, +1, −1, +2, −2 …, all modulo 2¹⁶.
cdef inline Vector rank_of(Vector value, Vector centre, Vector flip) noexcept nogil:
    cdef Vector opposite = flipped(wrapping_subtract(centre, value), flip)
    return differ(shift_left(opposite, 1), shift_right(opposite, 15))

cdef inline Vector value_of(Vector rank, Vector centre, Vector flip) noexcept nogil:
    cdef Vector odd = shift_right(shift_left(rank, 15), 15)
    cdef Vector opposite = differ(both(shift_right(rank, 1), splat(32767)), odd)
    return wrapping_subtract(centre, flipped(opposite, flip))

# Where a site's table starts in `Lookup.bounds`. `Lookup.scores` has two numbers for each bound.
cdef inline Py_ssize_t table_start(Lookup lookup, Py_ssize_t log_sigma, Py_ssize_t variant) noexcept nogil:
    return lookup.first_bounds[log_sigma] - lookup.bounds + SYMBOLS * variant

# Of the symbol whose bound this is. The bound after a table's last is 0.
cdef inline int frequency_at(const int *bound) noexcept nogil:
    return (bound[1] - bound[0]) & ((1 << PRECISION) - 1)

# An escape goes on with so many ones, and a zero. Each one skips a run and doubles the next.
cdef inline int escape_length(const Runs *runs, int rank) noexcept nogil:
    return highest_bit(((rank - runs.first_rank[<int>ESCAPE]) >> runs.flush_bits[<int>ESCAPE]) + 1)
