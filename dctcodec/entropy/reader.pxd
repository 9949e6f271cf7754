from dctcodec.models.memory cimport Memory
from dctcodec.vectors cimport Rans

cdef object start_streams(Rans *rans, streams, Memory memory)
cdef bint is_empty(Rans *rans, int stream) noexcept nogil
