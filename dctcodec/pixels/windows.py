# cython: cdivision=True
"""The loops of the restoration filter. `restoration` puts them together and gives the scales.

Arrays are `int16[values, lanes]`, with a window in each lane and a multiple of 64 lanes, so every
loop runs along a row in 16-bit SIMD and none sums across a register.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from numpy.typing import NDArray

Lanes = NDArray[np.int16]


def split_phases(padded: NDArray[np.int16], unit: int, out: Lanes) -> None:
    """Measure samples against `unit`, and put sample (y, x) of block n in `out[8 * y + x, n]`."""
    source = cython.declare(cython.const_short[:, ::1], padded)
    phases = cython.declare(cython.short[:, ::1], out)
    row = cython.declare(cython.short[::1], np.empty(padded.shape[1], np.int16))
    cols: cython.Py_ssize_t = padded.shape[1] // 8
    gain: cython.int = (1 << 19) // unit
    stride: cython.Py_ssize_t = phases.shape[1]
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(source.shape[0]):
            for x in range(source.shape[1]):
                row[x] = _clamp32((source[y, x] * gain + 8192) >> 14, 16383)
            _deal(cython.address(row[0]), cols, cython.address(phases[8 * (y & 7), (y >> 3) * cols]), stride)


def add_phases(corrections: Lanes, gain: int, padded: NDArray[np.int16]) -> None:
    """Add `corrections * gain / 16384`, laid out as by `split_phases`, to the samples."""
    phases = cython.declare(cython.const_short[:, ::1], corrections)
    out = cython.declare(cython.short[:, ::1], padded)
    row = cython.declare(cython.short[::1], np.empty(padded.shape[1], np.int16))
    cols: cython.Py_ssize_t = padded.shape[1] // 8
    # In two parts, so that the products fit 32 bits.
    whole: cython.short = gain >> 14
    fraction: cython.short = gain & 16383
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(out.shape[0]):
            _collect(
                cython.address(phases[8 * (y & 7), (y >> 3) * cols]),
                phases.shape[1],
                cols,
                cython.address(row[0]),
            )
            samples: cython.p_short = cython.address(out[y, 0])
            for x in range(8 * cols):
                samples[x] = _clamp32(samples[x] + row[x] * whole + ((row[x] * fraction + 8192) >> 14), 32767)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _deal(
    row: cython.p_short, cols: cython.Py_ssize_t, phases: cython.p_short, stride: cython.Py_ssize_t
) -> cython.void:
    """`phases[x * stride + col] = row[8 * col + x]`."""
    eights = cython.declare(cython.p_short[16])
    turned = cython.declare(vec.Vector[8])
    col: cython.Py_ssize_t
    x: cython.Py_ssize_t
    for x in range(16):
        eights[x] = row + 8 * x
    for col in range(0, cols - 15, 16):
        vec.load_eight(eights, 8 * col, turned)
        for x in range(8):
            vec.store(phases + x * stride + col, turned[x])
    for col in range(cols & ~15, cols):
        for x in range(8):
            phases[x * stride + col] = row[8 * col + x]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _collect(
    phases: cython.p_const_short, stride: cython.Py_ssize_t, cols: cython.Py_ssize_t, row: cython.p_short
) -> cython.void:
    """The inverse of `_deal`."""
    eights = cython.declare(cython.p_short[16])
    turned = cython.declare(vec.Vector[8])
    col: cython.Py_ssize_t
    x: cython.Py_ssize_t
    for x in range(16):
        eights[x] = row + 8 * x
    for col in range(0, cols - 15, 16):
        for x in range(8):
            turned[x] = vec.load(phases + x * stride + col)
        vec.store_eight(eights, 8 * col, turned)
    for col in range(cols & ~15, cols):
        for x in range(8):
            row[8 * col + x] = phases[x * stride + col]


def read_windows(phases: Lanes, taps: NDArray[np.intp], out: Lanes) -> None:
    """Tap t of the window in lane n is at flat index `taps[t] + n`. Each is taken less tap 27."""
    source = cython.declare(cython.const_short[::1], phases.reshape(-1))
    starts = cython.declare(cython.Py_ssize_t[::1], taps)
    windows = cython.declare(cython.short[:, ::1], out)
    centre: cython.Py_ssize_t = starts[27]
    tap: cython.Py_ssize_t
    lane: cython.Py_ssize_t
    with cython.nogil:
        for tap in range(64):
            start: cython.Py_ssize_t = starts[tap]
            for lane in range(windows.shape[1]):
                windows[tap, lane] = _clamp(source[start + lane] - source[centre + lane], -4095, 4095) * 8


def add_windows(changes: Lanes, taps: NDArray[np.intp], phases: Lanes) -> None:
    source = cython.declare(cython.const_short[:, ::1], changes)
    starts = cython.declare(cython.Py_ssize_t[::1], taps)
    out = cython.declare(cython.short[::1], phases.reshape(-1))
    tap: cython.Py_ssize_t
    lane: cython.Py_ssize_t
    with cython.nogil:
        for tap in range(64):
            start: cython.Py_ssize_t = starts[tap]
            for lane in range(source.shape[1]):
                out[start + lane] += source[tap, lane]


def multiply(
    layer: NDArray[np.int16],
    values: Lanes,
    low: cython.short,
    high: cython.short,
    gain: cython.short,
    out: Lanes,
) -> None:
    """`clamp(bias + sum of rounded products, low, high) * gain`, for an even number of outputs.

    `layer` is `int16[outputs, inputs + 1]`, with the biases last.
    """
    weights = cython.declare(cython.const_short[:, ::1], layer)
    source = cython.declare(cython.const_short[:, ::1], values)
    target = cython.declare(cython.short[:, ::1], out)
    if weights.shape[1] != source.shape[0] + 1 or weights.shape[0] > target.shape[0]:
        raise ValueError("the layer does not fit its buffers")
    whole: vec.ShortLayer = vec.ShortLayer(
        cython.address(weights[0, 0]), weights.shape[0], source.shape[0], low, high, gain
    )
    with cython.nogil:
        vec.short_dense(
            cython.address(whole), cython.address(source[0, 0]), source.shape[1], cython.address(target[0, 0])
        )


def magnitudes(responses: Lanes, out: Lanes) -> None:
    """Three straight pieces that stand in for log(1 + |response|)."""
    source = cython.declare(cython.const_short[::1], responses.reshape(-1))
    target = cython.declare(cython.short[::1], out.reshape(-1))
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(source.shape[0]):
            opposite: cython.short = -source[i]
            size: cython.short = _clamp(max(source[i], opposite), 0, 4095)
            target[i] = 48 * _clamp(size, 0, 64) + 12 * _clamp(size, 0, 320) + 4 * size


def apply_gates(gates: Lanes, responses: Lanes, out: Lanes) -> None:
    """Each gate times its response, which counts up to one unit."""
    factors = cython.declare(cython.const_short[::1], gates.reshape(-1))
    source = cython.declare(cython.const_short[::1], responses.reshape(-1))
    target = cython.declare(cython.short[::1], out.reshape(-1))
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(source.shape[0]):
            target[i] = _times(factors[i], _clamp(source[i], -128, 128) * 128)


def regress(responses: Lanes, guide: Lanes, out: Lanes) -> None:
    """The multiple of the guide's responses that is closest to the plane's own, in each lane."""
    own = cython.declare(cython.const_short[:, ::1], responses)
    other = cython.declare(cython.const_short[:, ::1], guide)
    target = cython.declare(cython.short[:, ::1], out)
    covariance = cython.declare(cython.int[::1], np.zeros(own.shape[1], np.int32))
    variance = cython.declare(cython.int[::1], np.full(own.shape[1], 128 * 128, np.int32))
    slope = cython.declare(cython.short[::1], np.empty(own.shape[1], np.int16))
    i: cython.Py_ssize_t
    lane: cython.Py_ssize_t
    with cython.nogil:
        for i in range(own.shape[0]):
            for lane in range(own.shape[1]):
                covariance[lane] += own[i, lane] * other[i, lane]
                variance[lane] += other[i, lane] * other[i, lane]
        for lane in range(own.shape[1]):
            slope[lane] = _clamp32(covariance[lane] // (variance[lane] >> 10), 2047) * 16
        for i in range(own.shape[0]):
            for lane in range(own.shape[1]):
                target[i, lane] = _times(slope[lane], other[i, lane] * 2)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _times(a: cython.short, b: cython.short) -> cython.short:
    """`a * b / 32768`, rounded, in the form that compilers turn into one instruction."""
    return (((a * b) >> 14) + 1) >> 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _clamp(value: cython.short, low: cython.short, high: cython.short) -> cython.short:
    return min(max(value, low), high)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _clamp32(value: cython.int, limit: cython.int) -> cython.int:
    return min(max(value, -limit), limit)
