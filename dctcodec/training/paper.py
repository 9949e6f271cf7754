"""Fits the paper's model by least squares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from dctcodec.coefficients import STEP_ONE
from dctcodec.distributions.family import sigma_of_mean
from dctcodec.errors import Unsupported
from dctcodec.models import units
from dctcodec.models.architecture import BORDER_SIZE
from dctcodec.models.paper import (
    ALPHA_BITS,
    BETA_BITS,
    ORDER,
    STEP_OCTAVES,
    TOUCHING,
    PaperWeights,
    step_octave,
)
from dctcodec.models.units import VALUE_LIMIT
from dctcodec.training import likelihood
from dctcodec.training.constants import fixed
from dctcodec.training.linear import LeastSquares
from dctcodec.training.recorder import FIELDS
from dctcodec.training.records import Records, ends

Floats = NDArray[np.floating]

_FEWEST_BLOCKS = 2000
_MOST_BLOCKS = 120_000


def fit_paper(records: Records, report: Callable[[str], None]) -> PaperWeights:
    end = ends(records)
    if end.max() <= ORDER.stops[-1]:
        raise Unsupported("the images have no fine detail to fit on")
    alpha = fixed(LeastSquares(records).fit(TOUCHING)[:, TOUCHING], ALPHA_BITS)
    known, steps = (records[:, FIELDS[name]].astype(np.float32) for name in ("known", "steps"))
    edges, values = known[:, TOUCHING], known[:, BORDER_SIZE:]
    distances = np.abs(values - edges @ (alpha.T / np.float32(1 << ALPHA_BITS))) / steps
    residues = np.rint(distances)
    ones = np.full((len(records), 1), STEP_ONE, np.float32)
    magnitudes = np.hstack([ones, np.abs(edges), np.minimum(residues * steps, VALUE_LIMIT)])

    beta = np.zeros((STEP_OCTAVES, 64, magnitudes.shape[1]))
    shape = np.full((STEP_OCTAVES, 64), units.LAPLACE_SHAPE, np.int32)
    stops, reached = [], np.arange(len(records))
    for k in range(64):
        live = reached[end[reached] > k] if k in ORDER.stops else reached
        octaves = step_octave(steps[live, k])
        for octave in range(STEP_OCTAVES):
            # Steps that the examples hardly have borrow from the nearest that they do.
            gaps = np.abs(octaves - octave)
            widest = np.sort(gaps)[min(_FEWEST_BLOCKS, len(gaps) - 1)]
            rows = live[gaps <= widest][:_MOST_BLOCKS]
            inputs = magnitudes[rows, : 17 + k] / steps[rows, k, None]
            beta[octave, k, : 17 + k] = fitted = fit_width(inputs, residues[rows, k])
            shape[octave, k] = fit_shape(distances[rows, k], sigma_of_mean(inputs @ fitted + 1e-4))
        if k in ORDER.stops:
            # A block with only zeros since the stop before gets no flag.
            before = max(stop for stop in (0, *ORDER.stops) if stop < k)
            asked = reached[values[reached, before:k].any(axis=1)] if before else reached
            own = beta[step_octave(steps[asked, k]), k]
            means = np.einsum("ij,ij->i", magnitudes[asked], own) / steps[asked, k]
            stops.append(fit_stop(sigma_of_mean(means + 1e-4), end[asked] <= k))
        reached = live
        if k % 16 == 15:
            report(f"fitted {k + 1} of 64 positions")
    # Under a sum of 30, 16383 times the weights fits 32 bits.
    width = beta[..., 1:].clip(max=7.99)
    width /= np.maximum(width.sum(axis=2, keepdims=True) / 30, 1)
    intercept = (beta[..., 0] * STEP_ONE).clip(max=VALUE_LIMIT)
    return PaperWeights(
        alpha,
        fixed(width, BETA_BITS),
        fixed(intercept, BETA_BITS, np.int32),
        shape,
        np.array(stops, np.int32),
    )


def fit_width(inputs: Floats, residues: Floats) -> Floats:
    """The paper's β ≥ 0, for the mean of the rounded residues.

    A residue of mean m has a variance near m(1 + m), so each pass weighs the rows by the one before.
    """
    beta = np.full(inputs.shape[1], (residues.mean() + 1e-4) / inputs.sum(axis=1).mean())
    for _ in range(3):
        mean = inputs @ beta.astype(np.float32)
        scale = ((mean + 0.003) * (mean + 1)) ** -0.5
        scaled = inputs * scale[:, None]
        gram = (scaled.T @ scaled).astype(np.float64)
        root = cholesky(gram + 1e-5 * np.diag(gram.diagonal() + 1))
        beta = nnls(root, solve_triangular(root, scaled.T @ (residues * scale), trans="T"))[0]
    return beta


def fit_shape(distances: Floats, sigmas: Floats) -> int:
    """The shape, and so κ, of the highest likelihood."""
    table = likelihood.log_probabilities()[::2]
    span = [likelihood.LOWEST_LOG2_SIGMA, likelihood.HIGHEST_LOG2_SIGMA]
    row = np.interp(np.log2(sigmas), span, [0, table.shape[1] - 1])
    col = np.interp(np.log1p(distances / (sigmas + 0.5)), [0, likelihood.FURTHEST], [0, table.shape[2] - 1])
    return int(
        table[:, np.rint(row).astype(int), np.rint(col).astype(int)].mean(axis=1, dtype=float).argmax()
    )


def fit_stop(sigmas: Floats, stopped: NDArray[np.bool_]) -> Floats:
    """A row of `PaperWeights.stop`, by counting. A width that hardly occurs follows those beside it."""
    size = units.LOG_SIGMA_COUNT // 8
    cells = (
        ((units.LOG_SIGMA_ONE + units.LOG_SIGMA_OCTAVE * np.log2(sigmas)) // 8).clip(0, size - 1).astype(int)
    )
    stops, others = (np.bincount(cells[which], minlength=size) + 0.5 for which in (stopped, ~stopped))
    seen = np.flatnonzero(stops + others >= min(50, (stops + others).max()))
    odds = np.interp(np.arange(size), seen, np.log(stops / others)[seen])
    return np.asarray(np.rint(units.STOP_EVEN + units.STOP_UNIT * odds).clip(0, units.STOP_COUNT - 1))
