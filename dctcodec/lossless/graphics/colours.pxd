from dctcodec.lossless.graphics.flags cimport Flags, Question
from dctcodec.models.memory cimport Memory

cimport cython

cdef enum:
    # What a flag asks of a sample: is it the guess, is it below that, or is it in the lower part of a range
    # that grows upwards, grows downwards or is halved?
    IS_GUESS = 0
    IS_BELOW = 1
    UPWARDS = 2
    DOWNWARDS = 3
    HALVED = 4
    HINT_PAIRS = 4

# One channel of the pixels to the west, north, north-west and so on.
ctypedef struct Around:
    int w, n, nw, ne, ww, nn, nne

# What is known of a sample before it is coded.
ctypedef struct Clues:
    int channel
    int guess
    bint at_edge
    # Whether the channel before was unlike its first suspect, and unlike its guess.
    int surprise
    # Values that the sample may be near, and values that it may be exactly.
    int hints[2 * HINT_PAIRS]
    int suspects[3]
    # The colour's earlier channels.
    unsigned long long earlier

# The sample that last followed some earlier channels.
ctypedef struct Follower:
    unsigned short check
    unsigned short sample

@cython.final
cdef class NewColours:
    cdef Flags _flags
    cdef Memory _memory
    cdef int _channels
    cdef int _tops[4]
    cdef Py_ssize_t _stride
    cdef Question _question
    cdef Follower *_followers
    cdef int _follower_bits
    cdef Clues *_clues
    # The neighbours whose first channel is least and greatest.
    cdef unsigned long long _dark
    cdef unsigned long long _light

    cdef unsigned long long code(self, const unsigned long long *at, unsigned long long copied) noexcept nogil
    cdef inline void _gather_first(self, const unsigned long long *at, unsigned long long copied) noexcept nogil
    cdef inline void _gather_later(self, const unsigned long long *at, int channel, int miss) noexcept nogil
    cdef int _code_sample(self, int sample) noexcept nogil
    cdef bint _is_within(self, int sample, int kind, int low, int high, int first, int last) noexcept nogil
