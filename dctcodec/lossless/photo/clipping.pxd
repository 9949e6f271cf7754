from dctcodec.vectors cimport Vector

# The lanes whose sample may well be clipped. They get a flag that says whether it is.
ctypedef struct Clipping:
    unsigned asked
    # Those whose nearer limit is the upper one.
    unsigned upper
    int low
    int high
    Vector odds

cdef Vector limits(const Clipping *clipping) noexcept nogil
cdef void fold(const Clipping *clipping, unsigned lanes, const short *centres, short *values) noexcept nogil
cdef void unfold(const Clipping *clipping, unsigned lanes, const short *centres, short *values) noexcept nogil
