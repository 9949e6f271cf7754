"""Least squares and canonical correlation from sums, which take the same memory for any amount of data."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from dctcodec.analysis.blocks import Mask
from dctcodec.distributions.epd import Floats

_RIDGE = 1e-6
"""Added to each variance, so that inputs which are constant or repeat each other get a solution too."""


@dataclass(frozen=True)
class LinearModel:
    intercept: Floats
    """`[targets]`"""
    weights: Floats
    """`[inputs, targets]`"""

    def __call__(self, inputs: Floats) -> Floats:
        return self.intercept + inputs @ self.weights


@dataclass(frozen=True)
class Canonical:
    """Input directions by falling correlation with the targets. Each feature has variance 1."""

    correlations: Floats
    directions: Floats
    """`[inputs, features]`"""


@dataclass(frozen=True)
class Moments:
    """The sum of z·zᵀ over samples z = (1, inputs, targets). Moments of more samples are added with `+`."""

    sums: Floats
    inputs: int

    @classmethod
    def of(cls, inputs: Floats, targets: Floats) -> "Moments":
        """From `[n, inputs]` and `[n, targets]`."""
        samples = np.hstack([np.ones((len(inputs), 1)), inputs, targets])
        return cls(samples.T @ samples, inputs.shape[1])

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.sums + other.sums, self.inputs)

    def project(self, projection: Floats) -> "Moments":
        """The moments with `inputs @ projection` in place of the inputs."""
        identity = np.eye(len(self.sums))
        given = slice(1, 1 + self.inputs)
        change = np.hstack([identity[:, :1], identity[:, given] @ projection, identity[:, given.stop :]])
        return Moments(change.T @ self.sums @ change, projection.shape[1])

    def regress(self, allowed: Mask | None = None, *, non_negative: bool = False) -> LinearModel:
        """Least squares for each target, from the inputs that `allowed[input, target]` lets it use.

        With `non_negative`, neither a weight nor the intercept is below zero, as a model of σ needs.
        """
        given = 1 + self.inputs
        means = self.sums / self.sums[0, 0]
        gram, cross = means[:given, :given] + _RIDGE * np.eye(given), means[:given, given:]
        used = np.ones(cross.shape, np.bool_)
        if allowed is not None:
            used[1:] = allowed
        solution = np.zeros(cross.shape)
        for target, rows in enumerate(used.T):
            part, right = gram[np.ix_(rows, rows)], cross[rows, target]
            if non_negative:
                root = np.linalg.cholesky(part)
                solution[rows, target] = nnls(root.T, np.linalg.solve(root, right))[0]
            else:
                solution[rows, target] = np.linalg.solve(part, right)
        return LinearModel(solution[0], solution[1:])

    def regress_through(self, projection: Floats, *, non_negative: bool = False) -> LinearModel:
        """The best model of the inputs that looks only at the features `inputs @ projection`."""
        model = self.project(projection).regress(non_negative=non_negative)
        return LinearModel(model.intercept, projection @ model.weights)

    def canonical(self) -> Canonical:
        """Canonical correlation analysis: the SVD of the whitened cross-covariance."""
        means = self.sums / self.sums[0, 0]
        covariance = means[1:, 1:] - np.outer(means[0, 1:], means[0, 1:]) + _RIDGE * np.eye(len(means) - 1)
        x, y = slice(None, self.inputs), slice(self.inputs, None)
        whiten_x, whiten_y = _inverse_root(covariance[x, x]), _inverse_root(covariance[y, y])
        left, correlations, _ = np.linalg.svd(whiten_x @ covariance[x, y] @ whiten_y, full_matrices=False)
        directions = whiten_x @ left
        # The SVD leaves signs open; make each direction's largest weight positive.
        largest = directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])]
        return Canonical(correlations, directions * np.sign(largest))


def _inverse_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors / np.sqrt(np.maximum(values, _RIDGE)) @ vectors.T)
