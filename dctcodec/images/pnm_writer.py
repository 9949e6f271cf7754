"""Writing PBM, PGM, PPM and PFM."""

import io

import numpy as np

from dctcodec.images.picture import Picture, bands, rescale


def write(picture: Picture) -> bytes:
    """PBM, PGM or PPM, whichever fits."""
    if picture.is_bilevel:
        return b"P4\n%d %d\n" % picture.size + np.packbits(picture.samples[..., 0] == 0, axis=1).tobytes()
    maxval = min(picture.metadata.maxval or picture.white, picture.white)
    samples = picture.samples if maxval == picture.white else rescale(picture.samples, picture.white, maxval)
    file = io.BytesIO()
    file.write(b"P%d\n%d %d\n%d\n" % (5 if picture.mode == "L" else 6, *picture.size, maxval))
    Picture(samples).write_samples(file, ">")
    return file.getvalue()


def write_floats(picture: Picture) -> bytes:
    """PFM: from 0 to 1, little-endian, and the bottom row first."""
    file = io.BytesIO()
    file.write(b"P%b\n%d %d\n-1.0\n" % (b"f" if picture.mode == "L" else b"F", *picture.size))
    for band in bands(picture.size):
        file.write((picture.samples[::-1][band] / picture.white).astype("<f4").tobytes())
    return file.getvalue()
