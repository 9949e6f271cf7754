from dctcodec.models.border cimport Border
from dctcodec.models.front cimport Front
from dctcodec.models.guide cimport Guide
from dctcodec.models.history cimport History
from dctcodec.models.memory cimport Memory
from dctcodec.models.predictor cimport Group
from dctcodec.models.steps cimport Steps
from dctcodec.vectors cimport Layer, Vector, Vectors

# One quantity in the blocks around: a position's magnitude, or a number of the summary.
ctypedef struct Around:
    Vector left
    Vector up
    # The mean of up-left and up-right.
    Vector near
    # A mean that reaches further, fading with distance.
    Vector far

# The features of a block's border and place.
ctypedef struct Place:
    Vector signed_border[48]
    Vector border[48]
    Vector brightness
    Vector no_left
    Vector no_up
    Vector no_up_right

cdef class Context:
    cdef Steps steps
    cdef bint guided
    cdef Guide luma, previous
    # Dequantized: the border, then the block's values so far with the DC less `base`.
    cdef Vectors known
    cdef Vectors base
    # The magnitudes of those values.
    cdef Vectors own
    # An Around for each position.
    cdef Vectors around
    # What the block's first state is made from, and the parts of it that need no weights.
    cdef Vectors inputs, place, fits
    # What the layers `table` and `guides` read.
    cdef Vectors table, guide_magnitudes
    # The owner points these to their weights. Until then they give nothing.
    cdef Layer summary_layer, guides_layer

    cdef Memory _memory
    cdef Border _border
    cdef History _owns, _smooths
    cdef Vectors _all_around, _guide_summary, _left_behind, _smooth, _block
    cdef int _border_position[48]

    cdef void summarize_table(self, const Layer *layer) noexcept
    cdef void begin(self, const Front *front) noexcept nogil
    cdef void _look_around(self, const Front *front) noexcept nogil
    cdef void observe(self, Group group, Vectors values) noexcept nogil
    cdef void follow(self, Group group, Vectors plain, Vector live) noexcept nogil
    cdef void finish(self, const Front *front, Vectors values) noexcept nogil
