from dctcodec.lossless.graphics_flags cimport Flags, Question
from dctcodec.models.memory cimport Memory

cimport cython

@cython.final
cdef class NewColours:
    cdef Flags _flags
    cdef Memory _memory
    cdef int _channels
    cdef int _tops[4]
    cdef Py_ssize_t _stride
    cdef Question _question
    cdef unsigned short *_followers
    cdef int _follower_bits
    cdef int _hints[3]
    cdef int _hint_context
    cdef unsigned long long _earlier

    cdef unsigned long long code(self, const unsigned long long *at, unsigned long long copied, int state) noexcept nogil
    cdef int _code_sample(self, int guess, int top, int sample) noexcept nogil
    cdef inline bint _within(self, int node, int low, int high, int first, int last, int sample) noexcept nogil
