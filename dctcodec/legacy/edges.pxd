cimport cython

from dctcodec.legacy.lanes cimport Diagonal
from dctcodec.legacy.layers cimport Dense

@cython.final
cdef class Edges:
    cdef readonly object known
    cdef readonly object base
    cdef short[:, ::1] _known
    cdef int[::1] _base
    cdef const int[::1] _steps
    cdef const short[:, ::1] _values
    cdef short[:, ::1] _blocks
    cdef short[:, ::1] _fresh
    # [row, col % 4]: no block looks further back.
    cdef short[:, :, ::1] _history
    cdef Py_ssize_t _cols
    cdef Dense _extract

    cdef void begin(self, Diagonal diagonal) noexcept nogil
    cdef void finish(self, Diagonal diagonal) noexcept nogil
    cdef void _gather(self, Py_ssize_t lane, Py_ssize_t row, Py_ssize_t col) noexcept nogil
