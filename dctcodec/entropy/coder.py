"""From coefficients to bytes and back."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import MAX_PLANES, Coefficients, Layout, Plane
from dctcodec.entropy.channel import Channel
from dctcodec.entropy.reader import Reader
from dctcodec.entropy.stripes import split, stripe_layouts, stripe_rows
from dctcodec.entropy.wavefront import Wavefront
from dctcodec.entropy.writer import Writer
from dctcodec.models.parameters import Weights, shipped_weights
from dctcodec.models.stripe import Guidance, plane_model
from dctcodec.parallel import map_ordered


def encode_coefficients(planes: Coefficients, model: str | Weights, workers: int = 1) -> bytes:
    """`model` is a shipped model's name, or weights. The layouts are the caller's to keep."""
    _check([plane.layout for plane in planes])
    for plane in planes:
        if plane.values.shape != (plane.layout.rows, plane.layout.cols, 64) or plane.values.dtype != np.int16:
            raise ValueError("a plane's values must be int16[rows, cols, 64]")
    *first, last = map_ordered(partial(_encode_stripe, model), split(planes), workers)
    return b"".join([*map(binary.sized, first), last])


def decode_coefficients(
    data: bytes, layouts: Sequence[Layout], model: str | Weights, workers: int = 1
) -> Coefficients:
    _check(layouts)
    cuts = stripe_rows(layouts)
    parts = binary.Reader(data, "the coefficient data")
    coded = [*(parts.sized() for _ in cuts[1:]), parts.rest()]
    planes = blank_planes(layouts)
    if workers == 1 or len(cuts) == 1:
        for stripe, target in zip(coded, split(planes), strict=True):
            _decode_stripe(model, stripe, target)
        return planes
    jobs = [(stripe, stripe_layouts(layouts, rows)) for stripe, rows in zip(coded, cuts, strict=True)]
    for decoded, target in zip(
        map_ordered(partial(_decode_job, model), jobs, workers), split(planes), strict=True
    ):
        for source, plane in zip(decoded, target, strict=True):
            plane.values[:] = source.values
    return planes


def blank_planes(layouts: Sequence[Layout]) -> Coefficients:
    return tuple(Plane(layout, np.zeros((layout.rows, layout.cols, 64), np.int16)) for layout in layouts)


def run_stripe(
    planes: Coefficients, model: str | Weights, channel_of: Callable[[int], Channel], known: bool
) -> None:
    """Run the wavefront over each plane, with the channel for its index. Unless `known`, it fills them in."""
    weights = shipped_weights(model) if isinstance(model, str) else model
    guidance = Guidance()
    for index, plane in enumerate(planes):
        if plane.values.size:
            predictor, lanes = plane_model(weights, plane.layout, guidance)
            channel = channel_of(index)
            channel.attach(lanes)
            Wavefront(predictor, channel, lanes).run(plane.values, known)
        guidance.planes.append(plane)


def _encode_stripe(model: str | Weights, planes: Coefficients) -> bytes:
    planes = tuple(Plane(plane.layout, np.ascontiguousarray(plane.values)) for plane in planes)
    writer = Writer(sum(plane.layout.rows * plane.layout.cols for plane in planes))
    run_stripe(planes, model, lambda _: writer, known=True)
    return writer.close()


def _decode_stripe(model: str | Weights, stripe: bytes, planes: Coefficients) -> None:
    reader = Reader(stripe)
    run_stripe(planes, model, lambda _: reader, known=False)
    reader.close()


def _decode_job(model: str | Weights, job: tuple[bytes, Sequence[Layout]]) -> Coefficients:
    planes = blank_planes(job[1])
    _decode_stripe(model, job[0], planes)
    return planes


def _check(layouts: Sequence[Layout]) -> None:
    """The compiled loops rely on this."""
    if not 1 <= len(layouts) <= MAX_PLANES:
        raise ValueError(f"there must be 1 to {MAX_PLANES} planes")
    for layout in layouts:
        if layout.steps.shape != (64,) or layout.steps.dtype != np.uint16 or not layout.steps.all():
            raise ValueError("steps must be uint16[64], none of them zero")
        if not (1 <= layout.horizontal <= 4 and 1 <= layout.vertical <= 4):
            raise ValueError("sampling factors must be 1 to 4")
