"""What the wavefront asks of a model."""

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Scores

from dctcodec.models.order import Order


class Predictor:
    """A model at work on one plane of one stripe. The wavefront calls the methods in this order.

    All 16 lanes are always computed. What comes out for a lane that is empty, or has stopped, is ignored.
    """

    def __init__(self, order: Order) -> None:
        self.order = order

    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        """Returns whether to call `learn` and `learn_stop` in this front."""
        return False

    def predict_stop(self, group: Group) -> vec.Vector:
        """The odds that the block is zero from this group on, from 0 to below `STOP_COUNT`."""
        return vec.splat(0)

    def learn_stop(self, group: Group, score: vec.Vector) -> cython.void:
        """`score` is along the logarithm of the odds."""

    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        """`quiet` masks the blocks that have had only zeros since a stop before this group."""

    def learn(self, group: Group, scores: cython.pointer[cython.const[Scores]]) -> cython.void:
        """Adapt to the image."""

    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        """Take in the group's values. They were coded in the lanes of the mask `live`."""

    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        """Take in the whole blocks. The quantizer may have dropped some values that `observe` saw."""
