from dctcodec.entropy.lookup cimport Sites
from dctcodec.models.front cimport Front
from dctcodec.vectors cimport Vector, Vectors, lowest_bit

# A set of lanes as a list, by rising lane.
ctypedef struct LaneList:
    int count
    unsigned char lane[16]

# A table for each lane that is made on the spot, as `Tables.bounds`.
ctypedef struct LaneTables:
    int bounds[16 * 16 + 1]

cdef class Channel:
    # Whether the values are known beforehand. If not, the channel fills them in.
    cdef bint knows_values
    # Set once there is no point in going on.
    cdef bint broken

    cdef void begin(self, const Front *front) noexcept nogil
    cdef unsigned code_stops(self, int k, Vector odds, unsigned asked, unsigned stops) noexcept nogil
    cdef void code_values(self, int k, const Sites *sites, unsigned live, Vectors values) noexcept nogil
    cdef Vector code_symbols(self, const LaneTables *tables, unsigned live, Vector symbols) noexcept nogil
    cdef void finish(self, Vectors values) noexcept nogil

cdef inline LaneList listed(unsigned lanes) noexcept nogil:
    cdef LaneList found
    found.count = 0
    while lanes:
        found.lane[found.count] = lowest_bit(lanes)
        found.count += 1
        lanes &= lanes - 1
    return found
