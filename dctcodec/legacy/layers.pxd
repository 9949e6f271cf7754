cimport cython

@cython.final
cdef class Dense:
    cdef readonly object sums
    cdef const short[:, :, ::1] _weights
    cdef const int[:, ::1] _bias
    cdef const short[:, :] _source
    cdef const int[::1] _active
    cdef int[:, ::1] _sums
    cdef short[:, :] _target
    cdef bint _stores
    cdef int _low
    cdef int _high

    cpdef void run(self, Py_ssize_t index, Py_ssize_t count) noexcept nogil
    cdef void run_part(
        self, Py_ssize_t index, Py_ssize_t count, Py_ssize_t outputs, Py_ssize_t inputs
    ) noexcept nogil
    cpdef void run_sites(
        self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count, Py_ssize_t outputs
    ) noexcept nogil
    cdef void _multiply(
        self, Py_ssize_t index, Py_ssize_t outputs, Py_ssize_t inputs, Py_ssize_t start, Py_ssize_t stride,
        Py_ssize_t count
    ) noexcept nogil
    cdef inline void _store(self, Py_ssize_t lane) noexcept nogil

@cython.final
cdef class Adaptation:
    cdef readonly object layer
    cdef const short[:, :, ::1] _trained
    cdef short[:, :, ::1] _weights
    cdef int[:, :, ::1] _drift
    cdef int[::1] _gradient
    cdef const int[::1] _rates
    cdef const int[:, ::1] _scores
    cdef const short[:, :] _source

    cdef void learn(self, Py_ssize_t k, Py_ssize_t size, Py_ssize_t count) noexcept nogil
    cdef inline void _sum_gradient(
        self, Py_ssize_t output, Py_ssize_t first, Py_ssize_t size, Py_ssize_t count
    ) noexcept nogil
    cdef inline void _descend(self, Py_ssize_t k, Py_ssize_t output) noexcept nogil
