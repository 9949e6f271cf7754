cimport cython

from dctcodec.legacy.lanes cimport Diagonal
from dctcodec.legacy.layers cimport Dense

@cython.final
cdef class Guides:
    cdef readonly object innovations
    cdef readonly object gains
    cdef const short[:, :, ::1] _first_source
    cdef const short[:, :, ::1] _last_source
    cdef Py_ssize_t _count
    cdef short[:, :, ::1] _innovations
    # The plane's own prediction from its edges
    cdef short[:, ::1] _centres
    # [lane, guide]: the sums of own times guide, and of guide squared
    cdef long long[:, :, ::1] _moments
    cdef int[:, ::1] _gains
    # [row + 1, col % 4]: a finished block's moments, after a row of zeros
    cdef long long[:, :, :, ::1] _history
    cdef const short[:, ::1] _known
    cdef const int[::1] _active
    cdef Dense _predict

    cdef void begin(self, Diagonal diagonal) noexcept nogil
    cdef void observe(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef void finish(self, Diagonal diagonal) noexcept nogil
    cdef inline void _update_gain(self, Py_ssize_t lane, Py_ssize_t guide) noexcept nogil
