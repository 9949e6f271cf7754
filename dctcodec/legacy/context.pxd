cimport cython

from dctcodec.legacy.edges cimport Edges
from dctcodec.legacy.guides cimport Guides
from dctcodec.legacy.lanes cimport Diagonal

@cython.final
cdef class Context:
    cdef readonly object features
    cdef readonly object magnitudes
    cdef Edges edges
    cdef Guides guides
    cdef short[:, ::1] _features
    cdef short[:, ::1] _magnitudes
    cdef const short[:, ::1] _known
    cdef const int[::1] _base
    cdef const short[:, :, ::1] _innovations
    cdef const int[:, ::1] _gains
    # [row, col % 4]: a finished block's magnitudes, then the running mean that includes them
    cdef short[:, :, ::1] _history
    cdef short[::1] _nothing
    # 2³⁰ / step
    cdef const long long[::1] _inverse_steps
    cdef const long long[::1] _inverse_edge_steps
    cdef const short[::1] _table
    cdef Py_ssize_t _cols
    cdef Py_ssize_t _guide_count

    cdef void begin(self, Diagonal diagonal) noexcept nogil
    cdef void finish(self, Diagonal diagonal) noexcept nogil
    cdef void _add_neighbours(self, Py_ssize_t lane, Py_ssize_t row, Py_ssize_t col) noexcept nogil
    cdef void _add_edges(self, Py_ssize_t lane) noexcept nogil
    cdef void _add_guides(self, Py_ssize_t lane) noexcept nogil
    cdef inline short _magnitude(self, int value, long long inverse_step) noexcept nogil
