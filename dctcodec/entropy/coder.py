"""From coefficients to bytes and back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import MAX_PLANES, Coefficients, Layout, blank_planes
from dctcodec.entropy.stripes import Rows, split, stripe_rows
from dctcodec.models.shipped import shipped_weights
from dctcodec.parallel import Crew, map_ordered
from dctcodec.registry import Model


def encode_coefficients(planes: Coefficients, model: Model, workers: int = 1) -> bytes:
    """The layouts are the caller's to keep."""
    # Imported here, so that decoding starts sooner.
    from dctcodec.entropy.stripe_encoder import encode_stripe

    _check([plane.layout for plane in planes])
    for plane in planes:
        if plane.values.shape != (plane.layout.rows, plane.layout.cols, 64) or plane.values.dtype != np.int16:
            raise ValueError("a plane's values must be int16[rows, cols, 64]")
    encode = partial(encode_stripe, shipped_weights(model), model.least_comb_gain)
    return binary.joined(map_ordered(encode, split(planes), workers))


@dataclass(frozen=True)
class Decoding:
    """Planes that are still being filled in."""

    planes: Coefficients
    _stripes: Sequence[tuple[Rows, Callable[[], None]]] = ()

    def wait(self, plane: int, rows: int) -> None:
        """Until so many rows of a plane are there. Raises what decoding them raised."""
        for cut, wait in self._stripes:
            if cut[plane].start < rows:
                wait()

    def finish(self) -> Coefficients:
        for _, wait in self._stripes:
            wait()
        return self.planes


def decode_coefficients(
    data: bytes, layouts: Sequence[Layout], model: Model, workers: int = 1
) -> Coefficients:
    with Crew(workers) as crew:
        return start_decoding(data, layouts, model, crew).finish()


def start_decoding(data: bytes, layouts: Sequence[Layout], model: Model, crew: Crew) -> Decoding:
    _check(layouts)
    planes = blank_planes(layouts)
    if model.decode_only:
        model.import_code().decode_coefficients(data, planes, model, crew.workers)
        return Decoding(planes)
    from dctcodec.entropy.stripe_decoder import decode_stripe

    weights, stripes = shipped_weights(model), split(planes)
    coded = binary.Reader(data, "the coefficient data").split(len(stripes))
    waits = crew.start(lambda i: decode_stripe(weights, coded[i], stripes[i]), range(len(stripes)))
    return Decoding(planes, list(zip(stripe_rows(layouts), waits, strict=True)))


def _check(layouts: Sequence[Layout]) -> None:
    """The compiled loops rely on this."""
    if not 1 <= len(layouts) <= MAX_PLANES:
        raise ValueError(f"there must be 1 to {MAX_PLANES} planes")
    for layout in layouts:
        if layout.steps.shape != (64,) or layout.steps.dtype != np.uint16 or not layout.steps.all():
            raise ValueError("steps must be uint16[64], none of them zero")
        if not (1 <= layout.horizontal <= 4 and 1 <= layout.vertical <= 4):
            raise ValueError("sampling factors must be 1 to 4")
