from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Layer, Vector, Vectors

cdef class Adaptation:
    cdef int _sigma_rate, _gate_rate, _stop_rate, _calming
    cdef Py_ssize_t _eager_fronts, _interval
    # Added to every rate.
    cdef int _calm
    cdef object _network
    # A copy of the network's weights, for its layers to point into.
    cdef short *_weights
    cdef Memory _memory
    cdef const short *_trained
    cdef int *_drift
    cdef int *_gradient

    cdef object bind(self, str name, Layer *layers)
    cdef bint begin(self, Py_ssize_t front) noexcept nogil
    cdef void learn_stop(self, const Layer *stop, Vector score, Vectors first, Vectors second) noexcept nogil
    cdef void learn_head(
        self, const Layer *head, Vector sigma_score, Vector mu_score, Vectors candidates, Vectors first, Vectors second
    ) noexcept nogil
    cdef void _descend(
        self, const Layer *layer, int output, int rate, Vector score, Vectors first, Vectors second
    ) noexcept nogil
