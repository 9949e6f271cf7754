cdef extern from "cpu.h" nogil:
    bint v_runs_avx2()
