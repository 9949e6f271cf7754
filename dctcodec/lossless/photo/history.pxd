from dctcodec.lossless.photo.walk cimport LAG, Walk
from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Vector, Vectors, part

cdef enum:
    TRENDS = 12

# What a pixel leaves to later ones, for each channel. Rows further up keep only the first fields.
ctypedef struct Trace:
    Vector value[3]
    # The logarithm of the magnitude of `miss`.
    Vector log_miss[3]
    # What the fitted prediction missed by: in fine units, and as a feature.
    Vector miss[3]
    Vector surprise[3]
    # Means of the magnitude of `miss`, which fade quickly and slowly with distance.
    Vector near[3]
    Vector far[3]
    # Fading means of surprises, and of products of two.
    Vector trend[TRENDS]

# The last traces of the row that is so many above each lane's.
ctypedef struct Ring:
    Vectors traces
    Py_ssize_t size
    Py_ssize_t mask

cdef class History:
    cdef Ring *rings
    cdef Memory _memory
    cdef short *_last_lane
    cdef Py_ssize_t _waiting

    cdef void push(self, Walk walk) noexcept nogil

# The trace of the pixel `right` of the front's, and `up` above it. (0, 0) is the one to fill in before `push`.
cdef inline Trace *trace_at(History history, Py_ssize_t front, int right, int up) noexcept nogil:
    cdef Ring *ring = history.rings + up
    return <Trace *>part(ring.traces, ((front + right - LAG * up) & ring.mask) * ring.size, ring.size).at
