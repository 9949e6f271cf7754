# Blocks that don't depend on each other: lane i has row `first_row + i`, column `index - 2 * row`.
# Each row runs two blocks behind the one above, so the block up and to the right is known.
ctypedef struct Diagonal:
    Py_ssize_t index
    Py_ssize_t first_row
    Py_ssize_t count

cpdef Py_ssize_t diagonal_count(Py_ssize_t rows, Py_ssize_t cols) noexcept nogil
cpdef Diagonal diagonal_at(Py_ssize_t index, Py_ssize_t rows, Py_ssize_t cols) noexcept nogil

cdef class PlaneModel:
    cdef void begin(self, Diagonal diagonal) noexcept nogil
    cdef void predict_stops(self, Py_ssize_t k, Py_ssize_t stop, Py_ssize_t count) noexcept nogil
    cdef void predict(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef void observe(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef void finish(self, Diagonal diagonal) noexcept nogil
