from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Layer, Vector, Vectors

cdef class Adaptation:
    # A copy of the network's weights, for its layers to point into.
    cdef short *weights
    # Added to every rate.
    cdef int calm
    cdef Memory _memory
    cdef const short *_trained
    cdef int *_drift
    cdef int *_gradient

    cdef void descend(
        self, const Layer *layer, int output, int rate, Vector score, Vectors first, Vectors second
    ) noexcept nogil
