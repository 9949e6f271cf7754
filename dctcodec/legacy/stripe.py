"""Sets up a model for each plane of a stripe, from the planes before it."""

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Layout, Plane
from dctcodec.legacy.innovations import innovations
from dctcodec.legacy.lanes import Lanes, PlaneModel, lane_count
from dctcodec.legacy.learned import LearnedModel
from dctcodec.legacy.paper import ORDER, PaperModel
from dctcodec.legacy.parameters import Layer, PaperWeights, Weights


class Guidance:
    """The finished planes of a stripe. Each later plane is guided by the first and by the one before it."""

    def __init__(self) -> None:
        self.planes: list[Plane] = []
        self._made: dict[tuple[int, ...], NDArray[np.int16]] = {}

    def for_plane(self, layout: Layout, centre: Layer) -> list[NDArray[np.int16]]:
        guides = sorted({0, len(self.planes) - 1}) if self.planes else []
        keys = [(guide, layout.rows, layout.cols, layout.horizontal, layout.vertical) for guide in guides]
        # Cb and Cr usually share a grid, and so what is made from luma.
        self._made = {
            key: self._made[key] if key in self._made else innovations(self.planes[key[0]], layout, centre)
            for key in keys
        }
        return list(self._made.values())


def plane_model(weights: Weights, layout: Layout, guidance: Guidance) -> tuple[PlaneModel, Lanes]:
    size = lane_count(layout.rows, layout.cols)
    if isinstance(weights, PaperWeights):
        lanes = Lanes(size, ORDER)
        return PaperModel(weights, layout, lanes), lanes
    network = weights.chroma if guidance.planes else weights.luma
    lanes = Lanes(size, network.order)
    return LearnedModel(network, layout, guidance.for_plane(layout, network.centre), lanes), lanes
