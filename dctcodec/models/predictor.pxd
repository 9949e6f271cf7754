from dctcodec.models.front cimport Front
from dctcodec.vectors cimport Vector, Vectors

# `size` zigzag positions from `start` on. Vectors that belong to a group have one for each position.
ctypedef struct Group:
    int index
    int start
    int size
    bint has_stop

# μ is `centre + fraction / 256` steps, with the fraction from −128 to 128. `units` explains the rest.
ctypedef struct Forecast:
    Vectors centre
    Vectors fraction
    Vectors log_sigma
    Vectors shape

# Along log2 Σ and along μ / Σ. They are zero in the lanes that coded nothing.
ctypedef struct Scores:
    Vectors sigma
    Vectors mu

cdef class Predictor:
    cdef readonly object order

    cdef bint begin(self, const Front *front) noexcept nogil
    cdef Vector predict_stop(self, Group group) noexcept nogil
    cdef void learn_stop(self, Group group, Vector score) noexcept nogil
    cdef void predict(self, Group group, Vector quiet, const Forecast *out) noexcept nogil
    cdef void learn(self, Group group, const Scores *scores) noexcept nogil
    cdef void observe(self, Group group, Vectors values, Vector live) noexcept nogil
    cdef void finish(self, const Front *front, Vectors values) noexcept nogil
