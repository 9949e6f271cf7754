"""The units in which models and the entropy coder speak to each other."""

LOG_SIGMA_OCTAVE = 32
LOG_SIGMA_ONE = 5 * LOG_SIGMA_OCTAVE
LOG_SIGMA_COUNT = 17 * LOG_SIGMA_OCTAVE
"""Σ, in steps, travels as `LOG_SIGMA_ONE + LOG_SIGMA_OCTAVE * log2(Σ)`, from 0 to below this."""

SHAPE_COUNT = 7
LAPLACE_SHAPE = 3

STOP_UNIT = 8
STOP_EVEN = 9 * STOP_UNIT
STOP_COUNT = 2 * STOP_EVEN + 1
"""The odds that the rest of a block is zero travel as `STOP_EVEN + STOP_UNIT * ln(odds)`."""

SCORE_BITS = 7
SCORE_LIMIT = 511
"""A score is the slope of a coded symbol's log-probability, with `SCORE_BITS` fraction bits."""

VALUE_LIMIT = 16383
"""Models see coefficients dequantized, in sixteenths of an 8-bit level, and clamped to ± this."""
FEATURE_BITS = 8
"""Fraction bits of features and activations."""
ACTIVATION_LIMIT = 4095
