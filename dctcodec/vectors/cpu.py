"""What the processor can do."""

import cython
from cython.cimports.dctcodec.vectors.cpu import v_runs_avx2


def runs_avx2() -> bool:
    answer: cython.bint = v_runs_avx2()
    return bool(answer)
