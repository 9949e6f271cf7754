from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vector

cdef enum:
    # How far a lane runs behind the one above, and how far a row is continued on either side.
    LAG = 4
    MARGIN = 3

cdef class Walk:
    cdef readonly int channels
    cdef Py_ssize_t rows, period, fronts, index
    # Sets of lanes: those in the image, those of them that are coded, and those at the start of the left margin.
    cdef unsigned inside, live, starting
    # Values are samples less half their channel's range, from `low` to `high`.
    cdef int low[3]
    cdef int high[3]

    cdef Memory _memory
    cdef unsigned short *_samples
    cdef const unsigned char *_tiles
    cdef Py_ssize_t _cols, _pixel_size, _tile_cols
    cdef int _offset[3]
    cdef Py_ssize_t _row[16]
    cdef Py_ssize_t _col[16]
    cdef unsigned short **_pixel
    cdef unsigned short _spare[4]

    cdef void advance(self) noexcept nogil
    cdef Vector load(self, int channel) noexcept nogil
    cdef void store(self, int channel, Vector values) noexcept nogil
