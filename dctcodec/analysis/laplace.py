"""Closed forms for the Laplace distribution centred on zero. All costs are in bits a value.

Σ (`sigma` wherever there is no `step`) is the width in quantization steps.
"""

import numpy as np
from numpy.typing import ArrayLike

from dctcodec.distributions.epd import Floats

LG_E = float(np.log2(np.e))

SMALLEST_SIGMA = 0.2
"""In levels: about what rounding to 8 bits adds. Without a floor, flat areas would save endless bits."""


def density_bits(x: ArrayLike, sigma: ArrayLike) -> Floats:
    """−lg ρ(x) for an unquantized x in levels."""
    width = np.maximum(sigma, SMALLEST_SIGMA)
    return np.asarray(np.log2(2 * width) + LG_E * np.abs(x) / width)


def saving_from_errors(before: Floats, after: Floats) -> Floats:
    """lg √(MSE before / MSE after): what a narrower distribution of the same shape saves."""
    floor = 2 * SMALLEST_SIGMA**2
    return np.asarray(np.log2(np.maximum(before, floor) / np.maximum(after, floor)) / 2)


def symbol_bits(x: ArrayLike, sigma: ArrayLike) -> Floats:
    """−lg pₓ for an integer x: p₀ = 1 − e^(−1/2Σ), and otherwise e^(−|x|/Σ)·sinh(1/2Σ)."""
    half = np.divide(0.5, sigma)
    p0 = -np.expm1(-half)
    # sinh(h) = e^h·p₀·(1 − p₀/2), a form that a tiny Σ cannot overflow.
    factor = p0 * (1 - np.not_equal(x, 0) * p0 / 2)
    return np.asarray(LG_E * half * np.maximum(2 * np.abs(x) - 1, 0) - np.log2(factor))


def mean_magnitude(sigma: ArrayLike) -> Floats:
    """The mean of |round(x)|. Regression predicts this, not Σ; the codec's `sigma_of_mean` undoes it."""
    return np.asarray(0.5 / np.sinh(np.divide(0.5, sigma)))


def cross_entropy(true_sigma: ArrayLike, table_sigma: ArrayLike) -> Floats:
    """The paper's h(Σp, Σq): the mean cost of rounded values under a table for another width."""
    nonzero = np.exp(np.divide(-0.5, true_sigma))
    beyond_one = (mean_magnitude(true_sigma) - nonzero) * LG_E / np.asarray(table_sigma)
    up_to_one = (1 - nonzero) * symbol_bits(0, table_sigma) + nonzero * symbol_bits(1, table_sigma)
    return np.asarray(up_to_one + beyond_one)


def table_penalty(true_sigma: ArrayLike, table_sigma: ArrayLike) -> Floats:
    return cross_entropy(true_sigma, table_sigma) - cross_entropy(true_sigma, true_sigma)


def uniform_rate(sigma: ArrayLike, step: ArrayLike) -> Floats:
    """The entropy of round(x / step)."""
    return cross_entropy(np.divide(sigma, step), np.divide(sigma, step))


def uniform_distortion(sigma: ArrayLike, step: ArrayLike) -> Floats:
    """The mean squared error of step·round(x / step): σ·(2σ − q / sinh(q / 2σ))."""
    width, q = np.asarray(sigma), np.asarray(step)
    return np.asarray(width * (2 * width - q / np.sinh(q / (2 * width))))


def geometric_entropy(sigma: ArrayLike) -> Floats:
    """The paper's h₀, for one tail: Pr(x) = aˣ·(1 − a) with a = e^(−1/Σ)."""
    rate = np.divide(1, sigma)
    return np.asarray(-np.log2(-np.expm1(-rate)) + LG_E * rate / np.expm1(rate))


def golomb_penalty(sigma: ArrayLike, divisor: ArrayLike) -> Floats:
    """The cost over h₀ of ⌊x / M⌋ in unary and lg M bits for the remainder. M need not be whole."""
    unary = -1 / np.expm1(-np.divide(divisor, sigma))
    return np.asarray(unary + np.log2(divisor) - geometric_entropy(sigma))


def flush_penalty(sigma: ArrayLike, flush_bits: ArrayLike) -> Floats:
    """The cost over h₀ of writing the lowest `flush_bits` bits as they are, and entropy coding the rest."""
    rest = geometric_entropy(np.divide(sigma, np.exp2(flush_bits)))
    return np.asarray(np.add(flush_bits, rest) - geometric_entropy(sigma))
