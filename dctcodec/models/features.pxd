from dctcodec.models.context cimport Around, Context
from dctcodec.models.guide cimport Fit
from dctcodec.models.memory cimport Memory
from dctcodec.models.predictor cimport Group
from dctcodec.vectors cimport Layer, Vector, Vectors

# What one guide says of a position: the magnitudes of its two candidates, and how well it has fitted.
ctypedef struct Following:
    Vector innovation
    Vector followed
    Fit fit

# The features of one position. Those from `luma` on are there in guided planes only.
ctypedef struct Locals:
    Around around
    # The magnitudes at three lower frequencies of the block.
    Vector lower[3]
    Vector first_candidate
    # How far the second and the third candidate are apart.
    Vector spread
    Vector step
    Vector quiet
    Vector constant
    Following luma
    Following previous

# The magnitudes of a coded value and of its distance from μ, without and with their signs.
ctypedef struct Observed:
    Vector value
    Vector signed_value
    Vector miss
    Vector signed_miss

cdef class Features:
    # For the current group, position by position: its Locals, and its dequantized candidates for μ. The first
    # of those is left for σ; then come the linear ones, and two from each guide.
    cdef Vectors locals, candidates
    cdef Py_ssize_t locals_size

    cdef Memory _memory
    cdef Context _context
    cdef int _lower[192]
    cdef Vectors _all_locals, _all_candidates, _linear, _observed

    cdef void describe(self, Group group, Vector quiet, const Layer *linear) noexcept nogil
    cdef void _follow_guides(self, Group group, Layer plain) noexcept nogil
    cdef Vectors observe(self, Group group, Vectors values, Vector live, Vectors mu) noexcept nogil
