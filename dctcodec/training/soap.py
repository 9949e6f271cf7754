"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of the gradients' covariance, for stacks of matrices.

The inputs of these small networks are strongly correlated, which slows plain Adam several times over.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.93
_SECOND_MOMENT = 0.99
_STATISTICS_EVERY = 4


@dataclass
class _Moments:
    first: Tensor
    second: Tensor
    """In the rotated basis."""
    covariances: list[Tensor]
    bases: list[Tensor]
    """Of the rows and of the columns; empty for a vector."""


class Soap:
    """The last two axes of a parameter are a matrix, earlier ones a stack. Vectors get plain Adam."""

    def __init__(self, parameters: Iterable[Tensor], weight_decay: float = 0.0) -> None:
        self._parameters = list(parameters)
        self._weight_decay = weight_decay
        self.steps = 0
        self._moments = [_Moments(torch.zeros_like(p), torch.zeros_like(p), [], []) for p in self._parameters]

    def step(self, rate: float) -> None:
        """Apply and clear the gradients."""
        self.steps += 1
        size = rate * (1 - _SECOND_MOMENT**self.steps) ** 0.5 / (1 - _MOMENTUM**self.steps)
        with torch.no_grad():
            for parameter, moments in zip(self._parameters, self._moments, strict=True):
                gradient = torch.zeros_like(parameter) if parameter.grad is None else parameter.grad
                parameter.grad = None
                if parameter.ndim > 1:
                    self._follow_covariances(moments, gradient)
                rotated = _rotate(gradient, moments.bases)
                moments.first.lerp_(rotated, 1 - _MOMENTUM)
                moments.second.lerp_(rotated.square(), 1 - _SECOND_MOMENT)
                # The first gradient lies along the basis it made, so it says nothing of the other directions.
                if self.steps > 1:
                    direction = moments.first / moments.second.sqrt().add_(1e-9)
                    parameter.mul_(1 - rate * self._weight_decay)
                    parameter.sub_(_rotate(direction, [basis.mT for basis in moments.bases]), alpha=size)

    def state(self) -> dict[str, Any]:
        """For a checkpoint."""
        return {"steps": self.steps, "moments": [vars(moments) for moments in self._moments]}

    def load_state(self, state: dict[str, Any]) -> None:
        self.steps = state["steps"]
        self._moments = [_Moments(**moments) for moments in state["moments"]]

    def _follow_covariances(self, moments: _Moments, gradient: Tensor) -> None:
        if self.steps > 50 and self.steps % _STATISTICS_EVERY:
            return
        products = [gradient @ gradient.mT, gradient.mT @ gradient]
        if not moments.covariances:
            moments.covariances = products
        for covariance, product in zip(moments.covariances, products, strict=True):
            covariance.lerp_(product, max(0.015, 1 / self.steps))
        interval = 10 if self.steps <= 50 else 40 if self.steps <= 1000 else 200
        if self.steps == 1 or self.steps % interval == 0:
            bases = [_eigenvectors(covariance) for covariance in moments.covariances]
            if moments.bases:
                turns = [old.mT @ new for old, new in zip(moments.bases, bases, strict=True)]
                moments.first = _rotate(moments.first, turns)
                moments.second = _rotate(moments.second, [turn.square() for turn in turns])
            moments.bases = bases


def _rotate(matrix: Tensor, bases: list[Tensor]) -> Tensor:
    return bases[0].mT @ matrix @ bases[1] if bases else matrix


def _eigenvectors(covariance: Tensor) -> Tensor:
    scale = covariance.diagonal(dim1=-2, dim2=-1).mean(-1)[..., None, None] + 1e-30
    # Distinct values on the diagonal keep the solver away from the ties of unused inputs.
    jitter = torch.diag(torch.linspace(1e-6, 2e-6, covariance.shape[-1]))
    vectors: Tensor = torch.linalg.eigh(covariance / scale + jitter).eigenvectors
    return vectors
