from dctcodec.models.front cimport Front
from dctcodec.models.history cimport History
from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vector, Vectors

# Where each part of a block's border starts. All have the 8 frequencies of a 1D DCT.
cdef enum:
    LEFT_COLUMN = 0
    LEFT_GRADIENT = 8
    UPPER_ROW = 16
    UPPER_GRADIENT = 24
    UPPER_RIGHT_ROW = 32
    UPPER_LEFT_ROW = 40
    BORDER_SIZE = 48

cdef class Border:
    cdef Memory _memory
    cdef History _edges
    cdef Vectors _finished
    cdef short _last[8]
    cdef short _gradient[8]
    cdef int _lines[16][8]

    cdef Vector begin(self, const Front *front, Vectors out) noexcept nogil
    cdef void finish(self, const Front *front, Vectors dequantized) noexcept nogil
