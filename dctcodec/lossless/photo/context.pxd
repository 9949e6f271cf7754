from dctcodec.lossless.photo.history cimport TRENDS, History, Trace
from dctcodec.lossless.photo.walk cimport Walk
from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Layer, Vector, Vectors, absolute, add, log2, minimum, splat, subtract, with_sign

cdef enum:
    NEIGHBOUR_COUNT = 18
    # Six octaves. A network that is given more than it met in training answers wildly.
    MOST_RELATIVE = 6 * 256

# What the linear layers read, in fine units.
ctypedef struct Known:
    # For each channel, each neighbour less the left one. In that one's place is the pixel itself, once it is coded.
    Vector difference[3 * NEIGHBOUR_COUNT]
    # The misses of the four nearest.
    Vector miss[3 * 4]

# What the trunk reads. Each is relative to its channel's activity, unless it is the last two.
ctypedef struct Features:
    # The first channel's neighbours, less its fitted prediction; the others' differences, less the first's.
    Vector shape[12]
    Vector colour[2 * 5]
    Vector surprise[3 * 4]
    Vector trend[TRENDS]
    Vector first_misses[10]
    Vector later_misses[2 * 6]
    Vector near[3]
    Vector far[3]
    Vector room_below[3]
    Vector room_above[3]
    Vector log_activity[3]
    Vector brightness[3]

# One channel of the front. Sizes and predictions are in fine units.
ctypedef struct Stage:
    # How large the misses around are.
    Vector activity
    Vector log_activity
    # These three count from the left neighbour.
    Vector fitted
    Vector lowest
    Vector highest
    Vector surprise
    # A mask. Where the slope is far above the activity, as in smooth 16-bit images, the fitted prediction is so good
    # that the least error of a gate would spoil it. The linear candidates are dropped there.
    Vector gentle

# All that training needs to know of a front.
ctypedef struct Sheet:
    Known known
    Features features
    Stage stages[3]

cdef class Context:
    cdef Sheet *sheet
    # What the linear layer of the last `predict` gave: the fitted prediction, then the trained candidates.
    cdef Vectors linear
    # The model sees values without their lowest `coarse` bits. A fine unit is 2^−fine of what is left.
    cdef int coarse, fine

    cdef Memory _memory
    cdef Walk _walk
    cdef History _history
    cdef Layer *_layers
    cdef Trace **_around
    cdef Trace *_own
    cdef int _right[NEIGHBOUR_COUNT]
    cdef int _up[NEIGHBOUR_COUNT]
    cdef int _least

    cdef void begin(self) noexcept nogil
    cdef void _survey(self, int channel) noexcept nogil
    cdef void predict(self, int channel) noexcept nogil
    cdef void describe(self) noexcept nogil
    cdef Vector left(self, int channel) noexcept nogil
    cdef Vector observe(self, int channel, Vector values) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef void _follow_trends(self) noexcept nogil

# log2(1 + |x| / activity) as a feature, for an x in fine units.
cdef inline Vector relative(const Stage *stage, Vector x) noexcept nogil:
    return minimum(subtract(log2(add(absolute(x), stage.activity)), stage.log_activity), splat(MOST_RELATIVE))

cdef inline Vector signed_relative(const Stage *stage, Vector x) noexcept nogil:
    return with_sign(relative(stage, x), x)
