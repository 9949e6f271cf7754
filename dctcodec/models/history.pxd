from dctcodec.models.front cimport Front
from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vectors

cdef class History:
    cdef Vectors left, up, up_right, up_left
    cdef Memory _memory
    cdef short *_last_lane
    cdef Py_ssize_t _period

    cdef void push(self, const Front *front, Vectors finished) noexcept nogil
