"""Fits the paper's model by least squares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from dctcodec.coefficients import STEP_ONE
from dctcodec.entropy.family import sigma_of_mean
from dctcodec.errors import Unsupported
from dctcodec.models import lanes
from dctcodec.models.paper import BORDER, ORDER, STEP_OCTAVES, step_octave
from dctcodec.models.parameters import VALUE_LIMIT, WEIGHT_BITS, PaperWeights
from dctcodec.training import likelihood
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus
from dctcodec.training.records import Records, edge_records

Floats = NDArray[np.floating]

_BLOCKS_A_PLANE = 400
_FEWEST_BLOCKS = 2000
_MOST_BLOCKS = 120_000


def sample_edges(corpus: Corpus, examples: int, seed: int) -> Records:
    """Some blocks from each plane of many examples."""
    random = np.random.default_rng(seed)
    parts = []
    for _ in range(examples):
        for index, plane in enumerate(corpus.example()):
            records = edge_records(plane)
            parts.append(records[random.permutation(len(records))[: _BLOCKS_A_PLANE * (1 if index else 3)]])
    return random.permutation(np.concatenate(parts))


def fit_centre(records: Records, columns: NDArray[np.intp]) -> Floats:
    """The paper's α, `float[64, columns]`: the coefficients from these columns of the edges.

    A block counts inversely to its energy, as the variance of its residues asks.
    """
    edges = records["edges"][:, columns].astype(np.float32)
    targets = _dequantized(records)
    energy = (targets**2).mean(axis=1) + (edges**2).mean(axis=1) + (2 * STEP_ONE) ** 2
    weighted = edges / energy[:, None]
    gram = (weighted.T @ edges).astype(np.float64)
    return np.asarray(np.linalg.solve(gram + 10 * np.eye(len(columns)), weighted.T @ targets).T)


def fit_paper(records: Records, report: Callable[[str], None]) -> PaperWeights:
    if records["end"].max() <= ORDER.stops[-1]:
        raise Unsupported("the images have no fine detail to fit on")
    centre = fixed(fit_centre(records, BORDER), WEIGHT_BITS)
    edges, steps = records["edges"][:, BORDER].astype(np.float32), records["steps"].astype(np.float32)
    mu = edges @ (centre.T / np.float32(1 << WEIGHT_BITS))
    mu[:, 0] += records["level"]
    distances = np.abs(records["values"] - mu / steps)
    residues = np.rint(distances)
    ones = np.full((len(records), 1), STEP_ONE, np.float32)
    magnitudes = np.hstack([ones, np.abs(edges), np.minimum(residues * steps, VALUE_LIMIT)])

    beta = np.zeros((STEP_OCTAVES, 64, magnitudes.shape[1]))
    shape = np.full((STEP_OCTAVES, 64), lanes.LAPLACE_SHAPE, np.int32)
    stops, reached = [], np.arange(len(records))
    for k in range(64):
        live = reached[records["end"][reached] > k] if k in ORDER.stops else reached
        octaves = step_octave(records["steps"][live, k])
        for octave in range(STEP_OCTAVES):
            # Steps that the examples hardly have borrow from the nearest that they do.
            gaps = np.abs(octaves - octave)
            widest = np.sort(gaps)[min(_FEWEST_BLOCKS, len(gaps) - 1)]
            rows = live[gaps <= widest][:_MOST_BLOCKS]
            inputs = magnitudes[rows, : 17 + k] / steps[rows, k, None]
            beta[octave, k, : 17 + k] = fitted = fit_width(inputs, residues[rows, k])
            shape[octave, k] = fit_shape(distances[rows, k], sigma_of_mean(inputs @ fitted + 1e-4))
        if k in ORDER.stops:
            own = beta[step_octave(records["steps"][reached, k]), k]
            means = np.einsum("ij,ij->i", magnitudes[reached], own) / steps[reached, k]
            stops.append(fit_stop(sigma_of_mean(means + 1e-4), records["end"][reached] <= k))
        reached = live
        if k % 16 == 15:
            report(f"fitted {k + 1} of 64 positions")
    # Under a sum of 30, 16383 times the weights fits 32 bits.
    width = beta[..., 1:].clip(max=7.99)
    width /= np.maximum(width.sum(axis=2, keepdims=True) / 30, 1)
    intercept = (beta[..., 0] * STEP_ONE).clip(max=VALUE_LIMIT)
    return PaperWeights(
        centre, fixed(width, 12), fixed(intercept, 12, np.int32), shape, np.array(stops, np.int32)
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
    size = lanes.LOG_SIGMA_COUNT // 8
    cells = (
        ((lanes.LOG_SIGMA_ONE + lanes.LOG_SIGMA_OCTAVE * np.log2(sigmas)) // 8).clip(0, size - 1).astype(int)
    )
    stops, others = (np.bincount(cells[which], minlength=size) + 0.5 for which in (stopped, ~stopped))
    seen = np.flatnonzero(stops + others >= min(50, (stops + others).max()))
    odds = np.interp(np.arange(size), seen, np.log(stops / others)[seen])
    return np.asarray(np.rint(lanes.STOP_EVEN + lanes.STOP_UNIT * odds).clip(0, lanes.STOP_COUNT - 1))


def _dequantized(records: Records) -> NDArray[np.float32]:
    values: NDArray[np.float32] = records["values"] * records["steps"].astype(np.float32)
    values[:, 0] -= records["level"]
    return values
