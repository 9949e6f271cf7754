"""From the coefficient data to its planes, a stripe at a time."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.coefficients import STEP_ONE, Coefficients, Layout, Plane, blank_planes
from dctcodec.legacy import paper, refinement
from dctcodec.legacy.guides import innovations
from dctcodec.legacy.lanes import Lanes, PlaneModel, lane_count
from dctcodec.legacy.learned import LearnedModel
from dctcodec.legacy.parameters import Layer, PaperWeights, Weights, shipped_weights
from dctcodec.legacy.wavefront import Reader, Wavefront
from dctcodec.parallel import map_ordered
from dctcodec.registry import Model

_STRIPE_BLOCKS = 1 << 17
_ON_LATTICES = b"\x01"
"""A plain stripe starts with a length that is a multiple of 4."""


def decode_coefficients(data: bytes, planes: Coefficients, model: Model, workers: int) -> None:
    """Fill in `planes`."""
    weights, stripes = shipped_weights(model), _stripes(planes)
    coded = binary.Reader(data, "the coefficient data").split(len(stripes))
    list(map_ordered(lambda i: _decode_stripe(weights, coded[i], stripes[i]), range(len(stripes)), workers))


def _stripes(planes: Coefficients) -> list[Coefficients]:
    """As views of `planes`."""
    blocks = sum(plane.layout.rows * plane.layout.cols for plane in planes)
    units = max(-(-plane.layout.rows // plane.layout.vertical) for plane in planes)
    count = -(-blocks // _STRIPE_BLOCKS)
    count = min(count + count % 2, units) if count > 1 else 1

    def part(plane: Plane, stripe: int) -> Plane:
        first, end = (units * cut // count * plane.layout.vertical for cut in (stripe, stripe + 1))
        values = plane.values[first:end]
        return Plane(replace(plane.layout, rows=len(values)), values)

    return [tuple(part(plane, stripe) for plane in planes) for stripe in range(count)]


def _decode_stripe(weights: Weights, stripe: bytes, planes: Coefficients) -> None:
    if not stripe.startswith(_ON_LATTICES):
        reader = Reader(stripe)
        _run_model(planes, weights, reader)
    else:
        parts = binary.Reader(stripe[1:], "a stripe")
        coarse = blank_planes([_coarse_layout(plane.layout, parts.take(64)) for plane in planes])
        reader = Reader(parts.rest())
        _run_model(coarse, weights, reader)
        for rough, plane in zip(coarse, planes, strict=True):
            _refine(rough, plane, reader)
    reader.close()


def _coarse_layout(layout: Layout, lattice: bytes) -> Layout:
    steps = STEP_ONE * np.frombuffer(lattice, np.uint8).astype(np.uint16)
    return replace(layout, steps=np.where(steps, steps, layout.steps))


def _run_model(planes: Coefficients, weights: Weights, reader: Reader) -> None:
    guidance = _Guidance()
    for plane in planes:
        if plane.values.size:
            model, lanes = _plane_model(weights, plane.layout, guidance)
            Wavefront(model, reader, lanes).run(plane.values)
        guidance.planes.append(plane)


def _refine(rough: Plane, plane: Plane, reader: Reader) -> None:
    if plane.values.size and (rough.layout.steps != plane.layout.steps).any():
        lanes = Lanes(lane_count(plane.layout.rows, plane.layout.cols), refinement.ORDER)
        Wavefront(refinement.Refinement(rough, plane.layout, lanes), reader, lanes).run(plane.values)
    else:
        plane.values[:] = rough.values


class _Guidance:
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


def _plane_model(weights: Weights, layout: Layout, guidance: _Guidance) -> tuple[PlaneModel, Lanes]:
    size = lane_count(layout.rows, layout.cols)
    if isinstance(weights, PaperWeights):
        lanes = Lanes(size, paper.ORDER)
        return paper.PaperModel(weights, layout, lanes), lanes
    network = weights.chroma if guidance.planes else weights.luma
    lanes = Lanes(size, network.order)
    return LearnedModel(network, layout, guidance.for_plane(layout, network.centre), lanes), lanes
