"""The 8x8 DCT: forward in floats, inverse in integers so that every machine decodes the same pixels."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec.coefficients import ZIGZAG, Plane, dct_matrix

_INTEGER_BASIS = np.rint(dct_matrix() * 4096).astype(np.int64)
# One Newton step makes the forward transform undo the rounded basis, which 16-bit samples would notice.
_BASIS = (2 * 4096**2 * _INTEGER_BASIS - _INTEGER_BASIS @ _INTEGER_BASIS.T @ _INTEGER_BASIS) / 4096**3
_ZIGZAG = ZIGZAG.astype(np.int32)


def forward_dct(plane: NDArray[np.float32]) -> NDArray[np.float32]:
    """`[8 * rows, 8 * cols]` to `[rows, cols, 64]`, zigzag, orthonormal."""
    rows: cython.Py_ssize_t = plane.shape[0] // 8
    cols: cython.Py_ssize_t = plane.shape[1] // 8
    coefficients = np.empty((rows, cols, 64), np.float32)
    source = cython.declare(cython.const_float[:, ::1], plane)
    out = cython.declare(cython.float[:, :, ::1], coefficients)
    zigzag = cython.declare(cython.const_int[::1], _ZIGZAG)
    basis = cython.declare(cython.float[64], _BASIS.ravel().tolist())
    transposed = cython.declare(cython.float[64], _BASIS.T.ravel().tolist())
    block = cython.declare(cython.float[64])
    half_done = cython.declare(cython.float[64])
    row: cython.Py_ssize_t
    col: cython.Py_ssize_t
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    k: cython.Py_ssize_t
    with cython.nogil:
        for row in range(rows):
            for col in range(cols):
                for y in range(8):
                    for x in range(8):
                        block[8 * y + x] = source[8 * row + y, 8 * col + x]
                _multiply_floats(basis, block, half_done)
                _multiply_floats(half_done, transposed, block)
                for k in range(64):
                    out[row, col, k] = block[zigzag[k]]
    return coefficients


def inverse_dct(plane: Plane, rows: slice, points: tuple[int, int]) -> NDArray[np.int16]:
    """Dequantize some block rows and transform them: `int16[8 * rows, 8 * cols]`, 64 to an 8-bit level."""
    values = cython.declare(cython.const_short[:, :, ::1], np.ascontiguousarray(plane.values[rows]))
    samples = np.empty((8 * values.shape[0], 8 * values.shape[1]), np.int16)
    out = cython.declare(cython.short[:, ::1], samples)
    # What a value of magnitude 1, and a larger one, gains at each position.
    moves = (np.outer(points, plane.layout.steps.astype(np.int32)) + 64) >> 7
    moves[:, 0] = 0
    move = cython.declare(cython.int[:, ::1], moves.astype(np.int32))
    steps = cython.declare(cython.int[::1], plane.layout.steps.astype(np.int32))
    zigzag = cython.declare(cython.const_int[::1], _ZIGZAG)
    basis = cython.declare(cython.int[64], _INTEGER_BASIS.ravel().tolist())
    # [horizontal frequency, y], and [y, x]
    columns = cython.declare(cython.int[64])
    block = cython.declare(cython.int[64])
    finished = cython.declare(cython.short[64])
    row: cython.Py_ssize_t
    col: cython.Py_ssize_t
    y: cython.Py_ssize_t
    k: cython.Py_ssize_t
    u: cython.Py_ssize_t
    with cython.nogil:
        for row in range(values.shape[0]):
            for col in range(values.shape[1]):
                # Most values are zero, so each pass goes over the others alone. A column of the basis sums to
                # under 10,830 in magnitude, so a block within ±32,767 gives a first pass within ±173,300, and
                # a second one that still fits in 31 bits.
                for k in range(64):
                    columns[k] = block[k] = 1024
                positions: cython.ulonglong = vec.bits_above(cython.address(values[row, col, 0]), 0)
                used: cython.uint = 0
                while positions:
                    k = vec.lowest_bit(positions)
                    positions &= positions - 1
                    value: cython.int = _dequantize(values[row, col, k], steps[k], move[0, k], move[1, k])
                    u = zigzag[k] & 7
                    used |= 1 << u
                    vec.add_multiple(columns + 8 * u, basis + (zigzag[k] & 56), value)
                while used:
                    u = vec.lowest_bit(used)
                    used &= used - 1
                    for y in range(8):
                        vec.add_multiple(block + 8 * y, basis + 8 * u, columns[8 * u + y] >> 11)
                for k in range(64):
                    finished[k] = _saturate(block[k] >> 11)
                for y in range(8):
                    memcpy(cython.address(out[8 * row + y, 8 * col]), finished + 8 * y, 16)
    return samples


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dequantize(
    quantized: cython.int, step: cython.int, move_one: cython.int, move_more: cython.int
) -> cython.int:
    magnitude: cython.int = min(-quantized if quantized < 0 else quantized, 32767)
    value: cython.int = (
        magnitude * step + (move_one if magnitude == 1 else 0) + (move_more if magnitude > 1 else 0)
    )
    value = min(value, 32767)
    return -value if quantized < 0 else value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _saturate(value: cython.int) -> cython.int:
    return min(max(value, -32767), 32767)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _multiply_floats(left: cython.p_float, right: cython.p_float, out: cython.p_float) -> cython.void:
    """The product of two 8x8 matrices."""
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for y in range(8):
        for x in range(8):
            total: cython.float = 0
            for k in range(8):
                total += left[8 * y + k] * right[8 * k + x]
            out[8 * y + x] = total
