"""The notation of docs/format/coefficients.md, on arrays of int64."""

import numpy as np


def divide(a, b):
    """`a / b`, for b > 0."""
    return np.sign(a) * (abs(a) // b)


def rounded(x, n):
    return (x + (1 << (n - 1))) >> n


def clamp(x, low, high):
    return np.minimum(np.maximum(x, low), high)


def within(x, n):
    """`clamp(x, ±n)`."""
    return clamp(x, -n, n)


def sat(x):
    return clamp(x, -32768, 32767)


def wrap(x):
    return (x + 32768) % 65536 - 32768


def absolute(x):
    return np.minimum(abs(x), 32767)


# No argument of log2 passes 32767.
_LOG2 = np.array([0] + [256 * e + (256 * x >> e) - 256 for e in range(15) for x in range(2**e, 2 ** (e + 1))])


def log2(x):
    return _LOG2[x]


def exp2(x):
    return np.where(x < 0, 0, (256 + x % 256) << np.maximum(x >> 8, 0) >> 8)


def product(a, b):
    """`a @ b`. Doubles are many times faster than integers here, and exact, as no sum reaches 2**53."""
    return (np.asarray(a, float) @ np.asarray(b, float)).astype(np.int64)
