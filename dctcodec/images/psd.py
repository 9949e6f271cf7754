"""Photoshop files: the merged image, which Pillow reads if it has 8 bits."""

import struct
from dataclasses import replace

from dctcodec.errors import Unsupported
from dctcodec.images import pillow
from dctcodec.images.metadata import valid_dpi
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_BITMAP, _MULTICHANNEL, _DUOTONE = 0, 7, 8
_RESOLUTION, _IPTC, _EXIF, _XMP = 1005, 1028, 1058, 1060


def read(data: bytes, request: Request) -> Picture:
    version, channels, height, width, bits, mode = struct.unpack_from(">4xH6xHIIHH", data)
    if version != 1:
        raise Unsupported("Photoshop's large document format (PSB) is not supported: export a TIFF")
    if bits > 8 or mode == _MULTICHANNEL:
        variant = f"{bits}-bit samples" if bits > 8 else "multichannel colour"
        raise Unsupported(f"a Photoshop (PSD) file with {variant} is not supported: export a TIFF")
    request.choose_frame(1)
    check_pixels(width, height, request.max_pixels)
    with pillow.open_file(data, "PSD") as image:
        picture = pillow.from_pillow(image)
        resources = {number: content for number, _, content in getattr(image, "resources", ())}
        has_layers, bands = getattr(image, "n_frames", 1) > 1, len(image.getbands())
    resolution = struct.unpack_from(">I4xI", resources.get(_RESOLUTION, b"").ljust(12, b"\0"))
    metadata = replace(
        picture.metadata,
        exif=resources.get(_EXIF, b""),
        xmp=resources.get(_XMP, b""),
        iptc=resources.get(_IPTC, b""),
        dpi=valid_dpi(value / 65536 for value in resolution),
    )
    picture = replace(picture, metadata=metadata)
    if mode == _BITMAP:  # a set bit is black, which Pillow shows as white
        picture = replace(picture, samples=~picture.samples)
    if channels > bands:
        picture = picture.altered("the Photoshop file's alpha or spot channels are left out")
    if mode == _DUOTONE:
        picture = picture.noting("the duotone inks are left out")
    return picture.noting("the layers are merged") if has_layers else picture
