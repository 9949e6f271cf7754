# cython: cdivision=True
"""What the outputs of a learned model's layers mean."""

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.context import Context
from cython.cimports.dctcodec.models.heads import FIRST_GATE, LOG_SIGMA, SHAPE
from cython.cimports.dctcodec.models.predictor import Forecast, Group
from cython.cimports.dctcodec.models.steps import Step, split_mu

from dctcodec.models import architecture, units

LIMIT = cython.declare(cython.int, units.VALUE_LIMIT)
MOST_ACTIVE = cython.declare(cython.int, units.ACTIVATION_LIMIT)
MOST_GATE = cython.declare(cython.int, architecture.GATE_LIMIT)
MOST_SCORE = cython.declare(cython.int, units.SCORE_LIMIT)
LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)
LOG_SIGMA_ONE = cython.declare(cython.int, units.LOG_SIGMA_ONE)
LAST_SHAPE = cython.declare(cython.int, units.SHAPE_COUNT - 1)
LAST_STOP = cython.declare(cython.int, units.STOP_COUNT - 1)
OUTPUT_BITS = cython.declare(cython.int, architecture.OUTPUT_BITS)
# The fraction bits that Σ's octaves, and the logarithm of a stop's odds, travel with.
LOG_SIGMA_BITS = cython.declare(cython.int, units.LOG_SIGMA_OCTAVE.bit_length() - 1)
STOP_BITS = cython.declare(cython.int, units.STOP_UNIT.bit_length() - 1)


def forecast(
    context: Context,
    group: Group,
    outputs: vec.Vectors,
    candidates: vec.Vectors,
    mu: vec.Vectors,
    out: cython.pointer[cython.const[Forecast]],
) -> cython.void:
    """Fill in `out`, the candidate σ, and `mu`: dequantized, and for DC without the base.

    Each stage is a long chain, so a loop of its own lets the positions overlap.
    """
    steps: cython.pointer[Step] = context.steps.at + group.start
    count: cython.Py_ssize_t = candidates.count // group.size
    bits: cython.int = OUTPUT_BITS
    result: Forecast = out[0]
    head: vec.Vectors
    i: cython.Py_ssize_t
    for i in range(group.size):
        head = vec.part(outputs, i * (FIRST_GATE + count), FIRST_GATE)
        log_sigma: vec.Vector = vec.shift_right(vec.get(head, LOG_SIGMA), bits - LOG_SIGMA_BITS)
        log_sigma = vec.clamp(log_sigma, 0, LAST_LOG_SIGMA)
        vec.put(result.log_sigma, i, log_sigma)
        vec.put(result.shape, i, shape_of(vec.get(head, SHAPE)))
        vec.put(candidates, i * count, _sigma(steps + i, log_sigma))
    for i in range(group.size):
        gates: vec.Vectors = vec.part(outputs, i * (FIRST_GATE + count) + FIRST_GATE, count)
        mixed: vec.Vectors = vec.part(candidates, i * count, count)
        vec.put(mu, i, vec.clamp(mix(gates, mixed), -LIMIT, LIMIT))
    for i in range(group.size):
        whole: vec.Vector = vec.get(mu, i)
        if group.start + i == 0:
            whole = vec.clamp(vec.add(whole, vec.get(context.base, 0)), -LIMIT, LIMIT)
        shift: cython.int = context.steps.shift[group.start + i]
        split_mu(steps + i, shift, whole, result.centre.at + i, result.fraction.at + i)


def mix(gates: vec.Vectors, candidates: vec.Vectors) -> vec.Vector:
    sums: vec.Sums = vec.half(OUTPUT_BITS)
    j: cython.Py_ssize_t
    for j in range(0, candidates.count, 2):
        weights: vec.Pair = vec.pair(_gate(vec.get(gates, j)), _gate(vec.get(gates, j + 1)))
        sums = vec.multiply_add(sums, weights, vec.pair(vec.get(candidates, j), vec.get(candidates, j + 1)))
    return vec.narrow(sums, OUTPUT_BITS)


def shape_of(output: vec.Vector) -> vec.Vector:
    return vec.clamp(vec.shift_right(output, OUTPUT_BITS), 0, LAST_SHAPE)


def rectify(source: vec.Vectors, out: vec.Vectors) -> cython.void:
    most: cython.int = MOST_ACTIVE
    i: cython.Py_ssize_t
    for i in range(source.count):
        vec.put(out, i, vec.clamp(vec.get(source, i), 0, most))


def stop_odds(output: vec.Vector) -> vec.Vector:
    return vec.clamp(vec.shift_right(output, OUTPUT_BITS - STOP_BITS), 0, LAST_STOP)


def gate_score(mu_score: vec.Vector, candidate: vec.Vector, sigma: vec.Vector) -> vec.Vector:
    """`mu_score · candidate / σ`."""
    size: vec.Vector = vec.maximum(vec.absolute(candidate), vec.splat(1))
    # The ratio has 8 fraction bits, and is at most 16.
    log_ratio: vec.Vector = vec.add(vec.subtract(vec.log2(size), vec.log2(sigma)), vec.splat(8 * 256))
    ratio: vec.Vector = vec.with_sign(vec.exp2(vec.minimum(log_ratio, vec.splat(12 * 256))), candidate)
    return vec.clamp(vec.product(mu_score, ratio, 8), -MOST_SCORE, MOST_SCORE)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gate(output: vec.Vector) -> vec.Vector:
    return vec.clamp(output, -MOST_GATE, MOST_GATE)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sigma(step: cython.pointer[Step], log_sigma: vec.Vector) -> vec.Vector:
    """σ = Σ · step, dequantized, from 1 to 2¹⁴."""
    octaves: vec.Vector = vec.shift_left(
        vec.subtract(log_sigma, vec.splat(LOG_SIGMA_ONE)), 8 - LOG_SIGMA_BITS
    )
    return vec.exp2(vec.clamp(vec.add(octaves, step.log2), 0, 14 * 256))
