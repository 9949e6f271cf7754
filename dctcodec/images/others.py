"""The formats that Pillow reads alone, with a look at each header for what Pillow would pass over."""

import re
import struct
from collections.abc import Callable
from dataclasses import replace

from PIL import Image, UnidentifiedImageError

from dctcodec.errors import Unsupported
from dctcodec.images import extras, pillow, signatures
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request

_BMP_FILE_HEADER, _BMP_ALPHA_HEADER, _BMP_V5_HEADER = 14, 56, 124
_BMP_BIT_FIELDS = 3
_DDS_CUBE_OR_VOLUME = 0x200200
_DDS_FLOAT_FORMATS = (94, 95, 96)


def read(data: bytes, request: Request) -> Picture:
    name = signatures.format_of(data)
    try:
        opened = pillow.open_frame(data, request, name)
    except UnidentifiedImageError:
        raise Unsupported(signatures.describe_unknown(data)) from None
    with opened as image:
        picture = pillow.from_pillow(image)
        review = _REVIEWS.get(image.format or "")
        return review(picture, data, image) if review else picture


def _narrowed(picture: Picture, bits: int) -> Picture:
    return picture.altered(f"{bits}-bit samples are narrowed to 8") if bits > 8 else picture


def _bmp(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    header = memoryview(data)[_BMP_FILE_HEADER:]
    length = int.from_bytes(header[:4], "little")
    if length >= _BMP_ALPHA_HEADER and picture.alpha is None:
        compression, alpha_mask = struct.unpack_from("<16xI32xI", header)
        if compression == _BMP_BIT_FIELDS and alpha_mask:
            picture = picture.altered("the BMP's alpha is left out")
    if length < _BMP_V5_HEADER or bytes(header[56:60]) != b"DEBM":
        return picture
    start, size = struct.unpack_from("<II", header, 112)
    return replace(
        picture, metadata=replace(picture.metadata, icc_profile=bytes(header[start : start + size]))
    )


def _gif(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    labels = {b"\x21\xff\x0bICCRGBG1012": "the ICC profile", b"\x21\xff\x0bXMP DataXMP": "XMP"}
    return picture.noting(*extras.left_out(name for label, name in labels.items() if label in data))


def _sgi(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    return _narrowed(picture, 8 * data[3])


def _sun(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    if data[15] == 32:  # writers put the fourth byte first, and Pillow takes it for a colour
        raise Unsupported("a Sun raster file with 32 bits a pixel is not supported")
    return picture


def _tga(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    if data[16] != 16 or picture.mode != "RGBA":
        return picture
    if not data[17] & 15:  # Pillow takes the sixteenth bit for alpha, even if the header says it is spare
        return replace(picture, alpha=None)
    return picture.altered(
        "programs differ on the alpha bit of a 16-bit TGA: a set one is taken as transparent"
    )


def _icon(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    depths = re.findall(rb"IHDR" + re.escape(struct.pack(">II", *image.size)) + rb"(.)", data, re.DOTALL)
    if picture.depth == 8:
        picture = _narrowed(picture, max((depth[0] for depth in depths), default=8))
    several = len(image.info.get("sizes", ())) > 1
    return picture.noting("the icon's smaller sizes are left out") if several else picture


def _dds(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    code, *masks, surfaces = struct.unpack_from("<84x4s4x4I4xI", data)
    extended, layers = struct.unpack_from("<128xI8xI", data) if code == b"DX10" else (0, 1)
    if extended in _DDS_FLOAT_FORMATS:
        raise Unsupported("a DDS file with floating-point samples (BC6H) is not supported")
    if surfaces & _DDS_CUBE_OR_VOLUME or layers > 1:
        picture = picture.noting("the texture's other faces or slices are left out")
    return picture if any(code) else _narrowed(picture, max(mask.bit_count() for mask in masks))


def _fits(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    # Pillow takes wider samples in the wrong byte order, and the first plane for the whole.
    if image.mode != "L" or re.search(rb"NAXIS3  = +(?!1 )\d", data):
        raise Unsupported("a FITS file with more than 8 bits or several planes is not supported")
    return picture


def _xpm(picture: Picture, data: bytes, image: Image.Image) -> Picture:
    if re.search(rb"\sc\s+#(?![0-9A-Fa-f]{6}\b)", data):  # Pillow would take their last six digits
        raise Unsupported("an XPM file whose colours do not have 8 bits is not supported")
    return picture


_REVIEWS: dict[str, Callable[[Picture, bytes, Image.Image], Picture]] = {
    "BMP": _bmp,
    "DDS": _dds,
    "FITS": _fits,
    "GIF": _gif,
    "ICNS": _icon,
    "ICO": _icon,
    "SGI": _sgi,
    "SUN": _sun,
    "TGA": _tga,
    "XPM": _xpm,
}
