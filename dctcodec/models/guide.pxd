from dctcodec.models.border cimport Border
from dctcodec.models.front cimport Blocks, Front
from dctcodec.models.history cimport History
from dctcodec.models.memory cimport Memory
from dctcodec.models.predictor cimport Group
from dctcodec.models.steps cimport Steps
from dctcodec.vectors cimport Layer, Vector, Vectors

# How closely the plane has followed the guide, in and around the block.
ctypedef struct Fit:
    # The factor from the guide's innovations to the plane's, with GAIN_BITS fraction bits.
    Vector gain
    # A feature: the logarithm of what that was measured on.
    Vector evidence

cdef enum:
    GAIN_BITS = 10

cdef class Guide:
    cdef readonly bint present
    # For the positions of the current group.
    cdef Vectors innovations
    cdef Memory _memory
    cdef Blocks _blocks
    cdef Steps _steps, _plane_steps
    cdef Border _border
    cdef History _history
    cdef int _down, _across
    cdef Layer _shrink_down, _shrink_across
    cdef int _zigzag[64]
    cdef Vectors _known, _block, _covered, _half_shrunk, _line, _moments

    cdef void begin(self, const Front *front, Vectors magnitudes) noexcept nogil
    cdef void _shrink(self, const Front *front) noexcept nogil
    cdef Fit fit(self) noexcept nogil
    cdef void predict(self, Group group, const Layer *plain) noexcept nogil
    cdef void observe(self, Group group, Vectors innovations, Vector live) noexcept nogil
    cdef void finish(self, const Front *front) noexcept nogil
