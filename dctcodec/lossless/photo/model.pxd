from dctcodec.lossless.photo.clipping cimport Clipping
from dctcodec.lossless.photo.context cimport Context
from dctcodec.lossless.photo.walk cimport Walk
from dctcodec.models.adaptation cimport Adaptation
from dctcodec.models.memory cimport Memory
from dctcodec.models.predictor cimport Forecast, Scores
from dctcodec.vectors cimport Layer, Vector, Vectors

# How an earlier channel of the pixel turned out.
ctypedef struct Outcome:
    # Against μ, and against the fitted prediction.
    Vector signed_miss
    Vector miss
    Vector surprise

# What a channel's layers read beside the shared state. All are relative to an activity.
ctypedef struct Locals:
    Outcome earlier[2]
    Vector room_below
    Vector room_above
    Vector fitted
    Vector linear[2]
    Vector constant

# In fine units. The trained linear ones follow.
ctypedef struct Candidates:
    Vector sigma
    Vector fitted
    Vector earlier_miss[2]

cdef class PhotoModel:
    cdef Context context
    cdef Adaptation adaptation

    cdef Memory _memory
    cdef Walk _walk
    cdef Layer *_trunk_layer
    cdef Layer *_state_layer
    # One of each for each channel.
    cdef Layer *_hidden_layers
    cdef Layer *_stops
    cdef Layer *_heads
    # `_state` is the trunk if there is no such layer, and `_hidden` the state.
    cdef Vectors _trunk, _state, _hidden, _locals, _candidates, _outputs, _mu
    # The start of `_locals` and of `_candidates`, by name.
    cdef Locals *_local
    cdef Candidates *_fixed

    cdef Layer *_layers(self, str name) except NULL
    cdef void predict(self, int channel, Clipping *clipping, const Forecast *out) noexcept nogil
    cdef void _begin(self) noexcept nogil
    cdef void _ask(self, int channel, Clipping *out) noexcept nogil
    cdef void _forecast(self, int channel, const Clipping *clipping, const Forecast *out) noexcept nogil
    cdef void learn_clipping(self, int channel, Vector score) noexcept nogil
    cdef void learn(self, int channel, const Scores *scores) noexcept nogil
    cdef Vector _damping(self) noexcept nogil
    cdef void observe(self, int channel, Vector values) noexcept nogil
