from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport (
    Vector, Vectors, absolute, add, log2, maximum, minimum, product, splat, subtract, wrapping_multiply,
)

# One quantization step, in every lane.
ctypedef struct Step:
    Vector size
    Vector log2
    # The largest value that dequantizes to within VALUE_LIMIT.
    Vector most
    # 2^shift / size
    Vector inverse

cdef class Steps:
    cdef Memory _memory
    cdef Step *at
    cdef int shift[64]

    cdef void dequantize(self, Vectors values, Vectors out) noexcept nogil

cdef inline Vector dequantized(const Step *step, Vector value) noexcept nogil:
    return wrapping_multiply(minimum(maximum(value, subtract(splat(0), step.most)), step.most), step.size)

# log2(1 + |x| / step) as a feature, for a dequantized x.
cdef inline Vector magnitude(const Step *step, Vector x) noexcept nogil:
    return subtract(log2(add(absolute(x), step.size)), step.log2)

# For a dequantized μ within VALUE_LIMIT: the nearest value, and the rest in 1/256 of a step.
cdef inline void split_mu(const Step *step, int shift, Vector mu, Vector *centre, Vector *fraction) noexcept nogil:
    cdef Vector nearest = product(mu, step.inverse, shift)
    cdef Vector rest = product(subtract(mu, wrapping_multiply(nearest, step.size)), step.inverse, shift - 8)
    centre[0] = nearest
    fraction[0] = minimum(maximum(rest, splat(-128)), splat(128))
