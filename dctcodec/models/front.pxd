from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vectors

# The 16 blocks that are coded together. Sets of lanes have bit i for lane i.
ctypedef struct Front:
    Py_ssize_t index
    # The lanes that have a block, and those whose block has each neighbour.
    unsigned inside
    unsigned has_left
    unsigned has_up
    unsigned has_up_right
    Py_ssize_t row[16]
    Py_ssize_t col[16]

cdef Py_ssize_t period(Py_ssize_t cols) noexcept nogil
cdef Py_ssize_t front_count(Py_ssize_t rows, Py_ssize_t cols) noexcept nogil
cdef void place_front(Front *front, Py_ssize_t index, Py_ssize_t rows, Py_ssize_t cols) noexcept nogil

cdef class Blocks:
    cdef Memory _memory
    cdef short *_first
    cdef Py_ssize_t _rows, _cols
    cdef short _zeros[64]
    cdef short _spare[64]

    cdef void load(self, const Front *front, Vectors out) noexcept nogil
    cdef void load_covered(self, const Front *front, int down, int across, int y, int x, Vectors out) noexcept nogil
    cdef void store(self, const Front *front, Vectors values) noexcept nogil
