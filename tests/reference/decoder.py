"""A second decoder, written from docs/format/ with numpy and the standard library alone."""

import numpy as np

from tests.reference.coefficients import decode_coefficients
from tests.reference.container import decode_alpha, decode_metadata, read_container
from tests.reference.jpeg import decode_jpeg
from tests.reference.pixels import decode_samples, read_header


def decode(data):
    """A JPEG's bytes, or the samples, `[height, width, channels]` with alpha last, and the metadata."""
    model_id, chunks = read_container(data)
    for kind in "JS":
        if kind in chunks:
            return decode_jpeg(kind, chunks[kind], model_id)
    header = read_header(chunks["P"])
    samples = decode_samples(header, decode_coefficients(chunks["C"], header.planes, model_id))
    if "A" in chunks:
        assert len(header.planes) < 4, "alpha with four channels"
        alpha = decode_alpha(chunks["A"], header.width, header.height, header.depth)
        samples = np.dstack([samples, alpha.astype(samples.dtype)])
    return samples, decode_metadata(chunks["m"]) if "m" in chunks else {}
