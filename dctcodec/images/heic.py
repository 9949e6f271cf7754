"""HEIC files, through pillow-heif if it is installed."""

import importlib
import io
from dataclasses import replace

import numpy as np

from dctcodec.errors import Unsupported
from dctcodec.images import extras, heif, pillow
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels


def read(data: bytes, request: Request) -> Picture:
    try:
        library = importlib.import_module("pillow_heif")
    except ImportError:
        raise Unsupported("HEIC needs a reader: pip install pillow-heif") from None
    description = heif.describe(data)
    file = library.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    index = request.choose_frame(len(file))
    image = file[index]
    width, height = image.size
    check_pixels(width, height, request.max_pixels)
    # A copy, without the padding of the rows: older versions free the memory along with the image.
    array = np.asarray(image)[:, :width].copy()
    picture = Picture.from_values(array, 8 if array.itemsize == 1 else image.info["bit_depth"])

    # libheif has turned the pixels as the boxes say, and those overrule Exif.
    metadata = pillow.from_info(image.info).unturned()
    if index == file.primary_index:
        metadata = replace(metadata, png=description.colour)
    picture = replace(picture, metadata=metadata)
    if image.premultiplied_alpha:
        picture = picture.unpremultiplied()
    return picture.noting(*extras.left_out([*description.extras, *[extras.VIDEO] * description.has_track]))
