"""From coefficients to bytes and back."""

import mmap
from collections.abc import Sequence
from functools import partial

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import MAX_PLANES, Coefficients, Layout, Plane, blank_planes
from dctcodec.entropy.stripe_coder import decode_stripe, encode_stripe
from dctcodec.entropy.stripes import split, stripe_layouts, stripe_rows
from dctcodec.models.parameters import Weights
from dctcodec.parallel import map_ordered, workers_fork


def encode_coefficients(planes: Coefficients, model: str | Weights, workers: int = 1) -> bytes:
    """`model` is a shipped model's name, or weights. The layouts are the caller's to keep."""
    _check([plane.layout for plane in planes])
    for plane in planes:
        if plane.values.shape != (plane.layout.rows, plane.layout.cols, 64) or plane.values.dtype != np.int16:
            raise ValueError("a plane's values must be int16[rows, cols, 64]")
    *first, last = map_ordered(partial(encode_stripe, model), split(planes), workers)
    return b"".join([*map(binary.sized, first), last])


def decode_coefficients(
    data: bytes, layouts: Sequence[Layout], model: str | Weights, workers: int = 1
) -> Coefficients:
    _check(layouts)
    cuts = stripe_rows(layouts)
    parts = binary.Reader(data, "the coefficient data")
    coded = [*(parts.sized() for _ in cuts[1:]), parts.rest()]
    workers = min(workers, len(cuts))
    if workers > 1 and not workers_fork():
        planes = blank_planes(layouts)
        jobs = [(stripe, stripe_layouts(layouts, rows)) for stripe, rows in zip(coded, cuts, strict=True)]
        for decoded, target in zip(
            map_ordered(partial(_decode_apart, model), jobs, workers), split(planes), strict=True
        ):
            for source, plane in zip(decoded, target, strict=True):
                plane.values[:] = source.values
        return planes
    planes = tuple(map(_shared_plane, layouts)) if workers > 1 else blank_planes(layouts)
    list(map_ordered(partial(_decode_in_place, model), list(zip(coded, split(planes), strict=True)), workers))
    return planes


def _shared_plane(layout: Layout) -> Plane:
    """Sending the values back from a worker would take a fifth of the time."""
    memory = mmap.mmap(-1, 128 * layout.rows * layout.cols)
    return Plane(layout, np.frombuffer(memory, np.int16).reshape(layout.rows, layout.cols, 64))


def _decode_in_place(model: str | Weights, job: tuple[bytes, Coefficients]) -> None:
    decode_stripe(model, *job)


def _decode_apart(model: str | Weights, job: tuple[bytes, Sequence[Layout]]) -> Coefficients:
    planes = blank_planes(job[1])
    decode_stripe(model, job[0], planes)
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
