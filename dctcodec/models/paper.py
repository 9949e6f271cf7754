"""The paper's model: μ linear in the border, σ linear in its magnitudes and the earlier residues."""

from collections.abc import Sequence
from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import BORDER_SIZE, LEFT_COLUMN, UPPER_ROW, Border
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor
from cython.cimports.dctcodec.models.steps import Step, Steps, dequantized, split_mu
from numpy.typing import NDArray

from dctcodec.arrays import Arrays
from dctcodec.coefficients import Layout, Plane
from dctcodec.models.constants import constants
from dctcodec.models.order import Order
from dctcodec.models.units import VALUE_LIMIT

LIMIT = cython.declare(cython.int, VALUE_LIMIT)

ALPHA_BITS, BETA_BITS = 10, 12
TOUCHING = np.r_[LEFT_COLUMN : LEFT_COLUMN + 8, UPPER_ROW : UPPER_ROW + 8]
"""The parts of the border that the paper uses: the left column and the upper row."""
STEP_OCTAVES = 7
ORDER = Order(stops=(3, 10, 21, 36))
"""The stops are not in the paper. They halve the symbols."""


def step_octave(steps: NDArray[np.number]) -> NDArray[np.intp]:
    """Which set of weights for σ serves each step: the first below 2 levels, the last from 64 on."""
    return np.searchsorted(32 << np.arange(STEP_OCTAVES - 1), steps, side="right")


@dataclass(frozen=True, eq=False)
class PaperWeights:
    alpha: NDArray[np.integer]
    """`int16[64, 16]`: μ from the 1D DCTs of the left column and the upper row."""
    beta: NDArray[np.integer]
    """`int16[octaves, 64, 80]`, none negative: σ from their magnitudes and the earlier residues."""
    intercept: NDArray[np.integer]
    """`int32[octaves, 64]`: β₀."""
    shape: NDArray[np.integer]
    """`int32[octaves, 64]`."""
    stop: NDArray[np.integer]
    """`int32[stops, LOG_SIGMA_COUNT / 8]`: the odds of a stop, by the Σ at its position."""

    def predictor(self, layout: Layout, earlier: Sequence[Plane], thorough: bool = False) -> Predictor:
        return Paper(self, layout)

    def fits_integers(self) -> bool:
        """Whether no input can overflow a 32-bit sum."""
        mu = np.abs(self.alpha.astype(np.int64)).sum(axis=1) * VALUE_LIMIT + (1 << ALPHA_BITS)
        sigma = np.abs(self.beta.astype(np.int64)).sum(axis=2) * VALUE_LIMIT
        return bool(max(mu.max(), sigma.max()) < 2**31 and min(self.beta.min(), self.intercept.min()) >= 0)


def weights_from_arrays(arrays: Arrays) -> PaperWeights:
    return PaperWeights(**arrays)


@cython.final
@cython.cclass
class Paper(Predictor):
    """It takes the positions one by one, and does not adapt."""

    _memory: Memory
    _steps: Steps
    _border: Border
    _alpha: vec.Layer
    _beta = cython.declare(cython.const_short[:, ::1])
    _intercept = cython.declare(cython.const_int[::1])
    # 2³⁰ / step
    _inverse_steps = cython.declare(cython.const_longlong[::1])
    _shapes = cython.declare(cython.const_int[::1])
    # By position, and by `log_sigma >> 3`
    _stop_odds = cython.declare(cython.const_int[:, ::1])
    _log_sigma_of_mean = cython.declare(cython.const_short[:, ::1])

    # All dequantized. `_magnitudes` has those of the 16 in `_touching`, then the block's residues.
    _block: vec.Vectors
    _touching: vec.Vectors
    _mu: vec.Vectors
    _centre: vec.Vectors
    _magnitudes: vec.Vectors

    def __init__(self, weights: PaperWeights, layout: Layout) -> None:
        super().__init__(ORDER)
        self._memory = memory = Memory()
        self._steps, self._border = Steps(layout.steps), Border(layout)
        self._alpha.weights = cython.cast(cython.p_short, memory.hold(weights.alpha))
        self._alpha.bias = cython.cast(cython.p_int, memory.hold(np.full(64, 1 << ALPHA_BITS - 1, np.int32)))
        self._alpha.outputs, self._alpha.inputs, self._alpha.shift = 64, 16, ALPHA_BITS
        chosen = step_octave(layout.steps), np.arange(64)
        self._beta, self._intercept = weights.beta[chosen], weights.intercept[chosen]
        self._shapes = weights.shape[chosen]
        self._inverse_steps = (1 << 30) // layout.steps.astype(np.longlong)
        self._stop_odds = weights.stop.take(np.searchsorted(ORDER.stops, np.arange(64)), axis=0, mode="clip")
        self._log_sigma_of_mean = constants().log_sigma_of_mean
        self._block, self._touching, self._mu = memory.take(64), memory.take(16), memory.take(64)
        self._centre, self._magnitudes = memory.take(1), memory.take(16 + 64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        border: vec.Vectors = vec.part(self._block, 0, BORDER_SIZE)
        base: vec.Vector = self._border.begin(front, border)
        i: cython.Py_ssize_t
        for i in range(16):
            number: vec.Vector = vec.get(border, LEFT_COLUMN + i if i < 8 else UPPER_ROW + i - 8)
            vec.put(self._touching, i, number)
            vec.put(self._magnitudes, i, vec.absolute(number))
        vec.dense(cython.address(self._alpha), self._touching, self._mu)
        vec.put(self._mu, 0, vec.add(vec.get(self._mu, 0), base))
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _log_sigma(self, k: cython.Py_ssize_t, out: cython.p_short) -> cython.void:
        sums = cython.declare(cython.int[16])
        # Positions from k on have no weight, so the residues of an earlier block may stay there.
        vec.weighted_sum(
            cython.address(self._beta[k, 0]), vec.part(self._magnitudes, 0, 16 + k + (k & 1)), sums
        )
        intercept: cython.longlong = self._intercept[k]
        lane: cython.Py_ssize_t
        for lane in range(16):
            # The mean rounded residue, in 1/8192 of a step. The look-up table has a row for each factor of
            # 16.
            mean: cython.longlong = min(
                ((sums[lane] + intercept) * self._inverse_steps[k]) >> 29, (512 << 20) - 1
            )
            row: cython.int = (vec.highest_bit(mean | 511) - 5) >> 2
            out[lane] = self._log_sigma_of_mean[row, mean >> 4 * row]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict_stop(self, group: Group) -> vec.Vector:
        """The narrower the next coefficient, the likelier that none follows."""
        odds = cython.declare(cython.short[16])
        self._log_sigma(group.start, odds)
        lane: cython.Py_ssize_t
        for lane in range(16):
            odds[lane] = self._stop_odds[group.start, odds[lane] >> 3]
        return vec.load(odds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        k: cython.Py_ssize_t = group.start
        mu: vec.Vector = vec.clamp(vec.get(self._mu, k), -LIMIT, LIMIT)
        split_mu(self._steps.at + k, self._steps.shift[k], mu, out.centre.at, out.fraction.at)
        vec.put(self._centre, 0, vec.get(out.centre, 0))
        self._log_sigma(k, vec.lanes(out.log_sigma, 0))
        vec.put(out.shape, 0, vec.splat(self._shapes[k]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        step: cython.pointer[Step] = self._steps.at + group.start
        residue: vec.Vector = vec.subtract(vec.get(values, 0), vec.get(self._centre, 0))
        vec.put(self._magnitudes, 16 + group.start, vec.absolute(dequantized(step, residue)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        self._steps.dequantize(values, self._block)
        self._border.finish(front, self._block)
