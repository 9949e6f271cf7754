"""Writing TIFF, uncompressed, through tifffile."""

import io
from typing import Any

import numpy as np
import tifffile

from dctcodec.errors import LimitExceeded
from dctcodec.images import exif, tiff_tags
from dctcodec.images.picture import Picture
from dctcodec.limits import MAX_METADATA_BYTES

_PHOTOMETRICS = {1: "minisblack", 3: "rgb", 4: "separated"}
_STRIP_BYTES = 1 << 20


def write(picture: Picture) -> bytes:
    """tifffile cannot write Exif directories, so the page's directory is written again, with the metadata."""
    tags, file = tiff_tags.tags_of(picture.metadata), io.BytesIO()
    _write_page(picture, file, tags.order)
    # Copies, because a view of the file would make the next write copy all of it.
    tags.entries |= {
        tag: exif.Entry(entry.kind, bytes(entry.data))
        for tag, entry in exif.read_directory(file.getvalue()).entries.items()
    }
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))
    offset = file.tell()
    file.write(exif.write_directory(tags, offset))
    file.seek(0)
    file.write(exif.header(tags.order, offset))
    return file.getvalue()


def _write_page(picture: Picture, file: io.BytesIO, order: exif.ByteOrder) -> None:
    (width, height), channels = picture.size, len(picture.mode)
    row_bytes = width * channels * picture.depth // 8
    if height * row_bytes + 2 * MAX_METADATA_BYTES >= 1 << 32:
        raise LimitExceeded("the image is too large for a TIFF file")
    options: dict[str, Any] = {
        "metadata": None,
        "software": False,
        "rowsperstrip": max(1, _STRIP_BYTES // row_bytes),
    }
    if picture.metadata.dpi:
        options |= {"resolution": picture.metadata.dpi, "resolutionunit": "inch"}

    with tifffile.TiffWriter(file, byteorder=order) as writer:
        if picture.is_bilevel:
            writer.write(picture.samples[..., 0] > 0, photometric="minisblack", **options)
        elif picture.palette:
            colours, indices = picture.palette.colours, picture.palette.indices
            table = np.zeros((3, 1 << 8 * indices.itemsize), np.uint16)
            table[:, : len(colours)] = colours.T * np.uint16(65535 // picture.white)
            writer.write(indices, photometric="palette", colormap=table, **options)
        else:
            options |= {"photometric": _PHOTOMETRICS[picture.samples.shape[2]], "shape": (height, width)}
            if channels > 1:
                options |= {"planarconfig": "contig", "shape": (height, width, channels)}
            if picture.alpha is not None:
                options |= {"extrasamples": ["unassalpha"]}
            # An empty page is filled a band at a time, which spares two copies of the image.
            space = writer.write(dtype=picture.samples.dtype, returnoffset=True, **options)
            assert space
            file.seek(space[0])
            picture.write_samples(file, order)
