from dctcodec.models.context cimport Context
from dctcodec.models.predictor cimport Forecast, Group
from dctcodec.vectors cimport Vector, Vectors

# The outputs of a head. The gates follow each other, one for each candidate.
cdef enum:
    LOG_SIGMA = 0
    SHAPE = 1
    FIRST_GATE = 2

cdef void forecast(
    Context context, Group group, Vectors outputs, Vectors candidates, Vectors mu, const Forecast *out
) noexcept nogil
cdef Vector mix(Vectors gates, Vectors candidates) noexcept nogil
cdef Vector shape_of(Vector output) noexcept nogil
cdef void rectify(Vectors source, Vectors out) noexcept nogil
cdef Vector stop_odds(Vector output) noexcept nogil
cdef Vector gate_score(Vector mu_score, Vector candidate, Vector sigma) noexcept nogil
