"""From coefficients to bytes and back."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import MAX_PLANES, Coefficients, Layout, blank_planes
from dctcodec.entropy.stripe_coder import decode_stripe, encode_stripe
from dctcodec.entropy.stripes import split, stripe_layouts, stripe_rows
from dctcodec.models.parameters import Weights
from dctcodec.parallel import map_ordered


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
    planes = blank_planes(layouts)
    if workers == 1 or len(cuts) == 1:
        for stripe, target in zip(coded, split(planes), strict=True):
            decode_stripe(model, stripe, target)
        return planes
    jobs = [(stripe, stripe_layouts(layouts, rows)) for stripe, rows in zip(coded, cuts, strict=True)]
    for decoded, target in zip(
        map_ordered(partial(_decode_job, model), jobs, workers), split(planes), strict=True
    ):
        for source, plane in zip(decoded, target, strict=True):
            plane.values[:] = source.values
    return planes


def _decode_job(model: str | Weights, job: tuple[bytes, Sequence[Layout]]) -> Coefficients:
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
