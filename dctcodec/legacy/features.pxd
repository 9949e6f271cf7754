cimport cython

from dctcodec.legacy.guides cimport Guides
from dctcodec.legacy.lanes cimport Diagonal
from dctcodec.legacy.layers cimport Dense

@cython.final
cdef class Features:
    cdef readonly object candidates
    cdef readonly object observed
    cdef readonly object origin
    cdef int[:, ::1] _candidates
    cdef short[:, ::1] _observed
    cdef int[::1] _origin
    cdef short[:, :] _local
    cdef int[::1] _last_nonzero

    cdef const int[::1] _active
    cdef const short[:, ::1] _values
    cdef const short[:, ::1] _context
    cdef short[:, ::1] _magnitudes
    cdef short[:, ::1] _known
    cdef const int[::1] _base
    cdef const short[:, :, ::1] _innovations
    cdef const int[:, ::1] _gains
    # Sixteenths of a level, with 10 fraction bits
    cdef const int[:, ::1] _linear_sums
    cdef Py_ssize_t _linear_count
    cdef Py_ssize_t _plain_from
    cdef Dense _linear
    cdef Guides _guides

    cdef const int[::1] _steps
    # 2³⁰ / step
    cdef const long long[::1] _inverse_steps
    cdef const short[::1] _step_magnitudes
    cdef const int[:, ::1] _lower
    cdef const int[::1] _last_stop
    cdef const int[::1] _group_index
    cdef const short[::1] _table

    cdef void begin(self, Diagonal diagonal) noexcept nogil
    cdef void describe(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef void observe(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef inline void _describe_guides(
        self, Py_ssize_t lane, Py_ssize_t k, short *local, int *candidates
    ) noexcept nogil
    cdef inline short _magnitude(self, int value) noexcept nogil
