"""A second decoder, which follows docs/format/ with numpy and the standard library alone."""

import numpy as np

from tests.reference import lossless
from tests.reference.coefficients import decode_coefficients
from tests.reference.container import Stream, decode_alpha, decode_metadata, read_container
from tests.reference.jpeg import decode_jpeg
from tests.reference.pixels import decode_samples, read_header


def decode(data):
    """A JPEG's bytes, or the samples, `[height, width, channels]` with alpha last, and the metadata."""
    model_id, chunks = read_container(data)
    for kind in "JS":
        if kind in chunks:
            return decode_jpeg(kind, chunks[kind], model_id)
    if "L" in chunks:
        header = lossless.read_header(chunks["L"])
        samples = lossless.decode_exact(Stream(chunks["E"]), header, model_id)
        assert not (header.entries and chunks.keys() & set("AB")), "alpha beside a palette"
    else:
        header = read_header(chunks["P"])
        samples = decode_samples(header, decode_coefficients(chunks["C"], header.planes, model_id))
    if chunks.keys() & set("AB"):
        assert samples.shape[2] < 4, "alpha with four channels"
        if "A" in chunks:
            alpha = decode_alpha(chunks["A"], header.width, header.height, header.depth)
        else:
            shape = header.height, header.width, 1
            alpha = lossless.decode_sample_data(Stream(chunks["B"]), shape, header.depth, model_id)
        samples = np.dstack([samples, alpha.astype(samples.dtype)])
    return samples, decode_metadata(chunks["m"]) if "m" in chunks else {}
