"""One stripe, from its planes to its bytes and back."""

from collections.abc import Callable, Sequence

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import Coefficients, Plane, blank_planes
from dctcodec.entropy.channel import Channel
from dctcodec.entropy.lattice import Lattice, coarse_layout, coarsen, find_lattices
from dctcodec.entropy.reader import Reader
from dctcodec.entropy.wavefront import Wavefront
from dctcodec.entropy.writer import Writer
from dctcodec.models import refinement
from dctcodec.models.lanes import Lanes, lane_count
from dctcodec.models.parameters import Weights, shipped_weights
from dctcodec.models.stripe import Guidance, plane_model

_ON_LATTICES = b"\x01"
"""A plain stripe starts with a length that is a multiple of 4, which leaves room for other kinds."""


def encode_stripe(model: str | Weights, planes: Coefficients) -> bytes:
    planes = tuple(Plane(plane.layout, np.ascontiguousarray(plane.values)) for plane in planes)
    writer = Writer(_blocks(planes))
    run_stripe(planes, model, lambda _: writer, known=True)
    plain = writer.close()
    lattices = find_lattices(planes)
    return min(plain, encode_on_lattices(model, planes, lattices), key=len) if lattices else plain


def encode_on_lattices(model: str | Weights, planes: Coefficients, lattices: Sequence[Lattice]) -> bytes:
    writer = Writer(2 * _blocks(planes))
    coarse = tuple(map(coarsen, planes, lattices))
    run_stripe(coarse, model, lambda _: writer, known=True)
    _refine(coarse, planes, writer, known=True)
    return _ON_LATTICES + np.array(lattices).tobytes() + writer.close()


def decode_stripe(model: str | Weights, stripe: bytes, planes: Coefficients) -> None:
    """Fill in `planes`."""
    if not stripe.startswith(_ON_LATTICES):
        reader = Reader(stripe)
        run_stripe(planes, model, lambda _: reader, known=False)
    else:
        parts = binary.Reader(stripe[1:], "a stripe")
        layouts = [coarse_layout(plane.layout, np.frombuffer(parts.take(64), np.uint8)) for plane in planes]
        coarse, reader = blank_planes(layouts), Reader(parts.rest())
        run_stripe(coarse, model, lambda _: reader, known=False)
        _refine(coarse, planes, reader, known=False)
    reader.close()


def run_stripe(
    planes: Coefficients, model: str | Weights, channel_of: Callable[[int], Channel], known: bool
) -> None:
    """Run the wavefront over each plane, with the channel for its index. Unless `known`, it fills them in."""
    weights = shipped_weights(model) if isinstance(model, str) else model
    guidance = Guidance()
    for index, plane in enumerate(planes):
        if plane.values.size:
            predictor, lanes = plane_model(weights, plane.layout, guidance)
            Wavefront(predictor, channel_of(index), lanes).run(plane.values, known)
        guidance.planes.append(plane)


def _refine(coarse: Coefficients, planes: Coefficients, channel: Channel, known: bool) -> None:
    for levels, plane in zip(coarse, planes, strict=True):
        if plane.values.size and (levels.layout.steps != plane.layout.steps).any():
            lanes = Lanes(lane_count(plane.layout.rows, plane.layout.cols), refinement.ORDER)
            Wavefront(refinement.Refinement(levels, plane.layout, lanes), channel, lanes).run(
                plane.values, known
            )
        elif not known:
            plane.values[:] = levels.values


def _blocks(planes: Coefficients) -> int:
    return sum(plane.layout.rows * plane.layout.cols for plane in planes)
