"""What the entropy coder needs of a model's weights, and the shipped ones."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Protocol

from dctcodec.arrays import read_arrays
from dctcodec.coefficients import Layout, Plane
from dctcodec.registry import Model

if TYPE_CHECKING:
    from dctcodec.models.predictor import Predictor


class Weights(Protocol):
    def predictor(self, layout: Layout, earlier: Sequence[Plane], thorough: bool = False) -> "Predictor":
        """For a plane of a stripe, after the `earlier` ones are finished.

        If `thorough`, it adapts at any cost.
        """

    def fits_integers(self) -> bool:
        """Whether no input can overflow a sum."""


@cache
def shipped_weights(model: Model) -> Weights:
    weights: Weights = model.import_code().weights_from_arrays(read_arrays(model.weights_file))
    return weights
