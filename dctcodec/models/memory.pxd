from dctcodec.vectors cimport Vectors

cdef class Memory:
    cdef list _arrays
    cdef Vectors _spare

    cdef Vectors take(self, Py_ssize_t count) except *
    cdef void *zeros(self, Py_ssize_t size) except NULL
    cdef void *hold(self, array) except NULL
