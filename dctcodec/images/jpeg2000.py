"""JPEG 2000, in boxes (`.jp2`) or as a bare codestream (`.j2k`), through imagecodecs."""

import io
import struct
from contextlib import suppress
from dataclasses import dataclass, replace

import imagecodecs
import numpy as np
from PIL import Jpeg2KImagePlugin

from dctcodec.errors import Damaged, Unsupported
from dctcodec.images import boxes, cicp, extras, pillow
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_CODESTREAM = b"\xff\x4f\xff\x51"
_SIGNATURE = boxes.make(b"jP  ", b"\r\n\x87\n") + boxes.make(b"ftyp", b"jp2 \0\0\0\0jp2 ")
_BY_NUMBER, _BY_PROFILE, _BY_ANY_PROFILE, _BY_CODES = 1, 2, 3, 5
_CMYK, _LAB, _SRGB, _GREY, _SYCC = 12, 14, 16, 17, 18
_COLOURS = {_CMYK: 4, _SRGB: 3, _GREY: 1, _SYCC: 3}
_PROFILE_COLOURS = {b"GRAY": 1, b"RGB ": 3, b"CMYK": 4}
_COLOUR, _ALPHA, _PREMULTIPLIED = 0, 1, 2
_UUIDS = {
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp",
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"): "iptc",
    bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e"): "exif",
    b"JpgTiffExif->JP2": "exif",
}


@dataclass(frozen=True)
class _Colour:
    """What the `colr` box says."""

    channels: int | None = None
    metadata: Metadata = Metadata()  # noqa: RUF009
    is_ycc: bool = False


def read(data: bytes, request: Request) -> Picture:
    request.choose_frame(1)
    top = [] if data.startswith(_CODESTREAM) else list(boxes.split(data))
    streams = [box.payload for box in top if box.kind == b"jp2c"] if top else [memoryview(data)]
    if not streams or streams[0][:4] != _CODESTREAM:
        raise Damaged("the image cannot be read: its JPEG 2000 codestream is missing")
    right, bottom, left, upper, count = struct.unpack_from(">8x4I16xH", streams[0])
    check_pixels(right - left, bottom - upper, request.max_pixels)
    header = boxes.find(data, b"jp2h") if top else memoryview(b"")
    palette = boxes.find(header, b"pclr")
    depths = palette[3 : 3 + palette[2]] if palette else streams[0][42 : 42 + 3 * count : 3]
    bits = _common_bits(bytes(depths))
    subsampled = _is_subsampled(bytes(streams[0][42 : 42 + 3 * count]))
    colour = _read_colour(bytes(boxes.find(header, b"colr")))

    array = np.atleast_3d(imagecodecs.jpeg2k_decode(_without_profile(data, top), planar=False))
    colours = min(colour.channels or 3, array.shape[2])
    colours -= colours == 2
    roles = {channel: role for channel, role, _ in struct.iter_unpack(">3H", boxes.find(header, b"cdef")[2:])}
    role = max(roles.values(), default=_ALPHA) if array.shape[2] == colours + 1 else _COLOUR
    kept = colours + (role in (_ALPHA, _PREMULTIPLIED))
    picture = Picture.from_values(array[..., :kept], bits, cmyk=colours == 4)
    if role == _PREMULTIPLIED and picture.alpha is not None:
        picture = picture.unpremultiplied()
    if kept < array.shape[2]:
        picture = picture.altered("the extra channels are left out")
    if colour.is_ycc or subsampled:
        picture = picture.altered("YCbCr is converted to RGB")

    others = [extras.SECOND_PICTURE] * (len(streams) > 1)
    if any(box.kind in (b"xml ", b"asoc", b"uuid") and not _field_of(box) for box in top):
        others.append("XML, GeoJP2 or vendor metadata")
    return replace(picture, metadata=_metadata(data, top, colour)).noting(*extras.left_out(others))


def write_codestream(picture: Picture) -> bytes:
    """Without loss."""
    return bytes(
        imagecodecs.jpeg2k_encode(picture.to_array(), 0, codecformat="j2k", reversible=True, planar=False)
    )


def write(picture: Picture) -> bytes:
    """The boxes are made here, because imagecodecs would not say which channel is alpha."""
    (width, height), colours = picture.size, picture.samples.shape[2]
    fields = struct.pack(">IIHBBBB", height, width, len(picture.mode), picture.depth - 1, 7, 0, 0)
    header = boxes.make(b"ihdr", fields) + boxes.make(b"colr", _by_number(_GREY if colours == 1 else _SRGB))
    if picture.alpha is not None:
        channels = [*((index, _COLOUR, index + 1) for index in range(colours)), (colours, _ALPHA, 0)]
        header += boxes.make(b"cdef", len(channels).to_bytes(2) + np.array(channels, ">u2").tobytes())
    return _SIGNATURE + boxes.make(b"jp2h", header) + boxes.make(b"jp2c", write_codestream(picture))


def _common_bits(depths: bytes) -> int:
    """Each channel's byte is its depth less one, plus 128 if it is signed."""
    bits = [depth % 128 + 1 for depth in depths]
    if not 0 < len(depths) <= 8:
        raise Unsupported(f"JPEG 2000 with {len(depths)} channels is not supported")
    if len(set(depths)) > 1:
        raise Unsupported(f"JPEG 2000 with channels of different depths or signs {bits} is not supported")
    if bits[0] > 16:
        raise Unsupported(f"JPEG 2000 with {bits[0]}-bit samples is not supported")
    return bits[0]


def _is_subsampled(components: bytes) -> bool:
    """Each has three bytes: its depth, and its steps across and down. Subsampled channels are chroma."""
    steps = list(zip(components[1::3], components[2::3], strict=True))
    if set(steps) == {(1, 1)}:
        return False
    if steps not in ([(1, 1), (2, 1), (2, 1)], [(1, 1), (2, 2), (2, 2)]):
        raise Unsupported("JPEG 2000 with subsampling other than 4:2:2 or 4:2:0 is not supported")
    return True


def _by_number(space: int) -> bytes:
    return struct.pack(">B2xI", _BY_NUMBER, space)


def _read_colour(box: bytes) -> _Colour:
    method, content = int.from_bytes(box[:1]), box[3:]
    if method == _BY_NUMBER and (space := int.from_bytes(content[:4])):
        if space not in _COLOURS:
            name = "Lab" if space == _LAB else f"number {space}"
            raise Unsupported(f"JPEG 2000 in the colour space {name} is not supported")
        return _Colour(_COLOURS[space], is_ycc=space == _SYCC)
    if method in (_BY_PROFILE, _BY_ANY_PROFILE):
        return _Colour(_PROFILE_COLOURS.get(content[16:20]), Metadata(icc_profile=content))
    if method == _BY_CODES:
        primaries, transfer, matrix, flags = struct.unpack_from(">3HB", content)
        if matrix or not flags & 0x80:
            raise Unsupported("JPEG 2000 with video's YCbCr or narrow range is not supported")
        return _Colour(metadata=Metadata(png=cicp.chunks(primaries, transfer)))
    return _Colour()


def _without_profile(data: bytes, top: list[boxes.Box]) -> bytes:
    """imagecodecs would convert the samples through a profile, so the box is made to name no colour space."""
    for header in (box for box in top if box.kind == b"jp2h"):
        for box in boxes.split(header.payload):
            if box.kind == b"colr" and box.payload[0] == _BY_PROFILE:
                start, unnamed = header.start + box.start, _by_number(0)
                return b"".join([data[:start], unnamed, memoryview(data)[start + len(unnamed) :]])
    return data


def _field_of(box: boxes.Box) -> str | None:
    return _UUIDS.get(bytes(box.payload[:16])) if box.kind == b"uuid" else None


def _metadata(data: bytes, top: list[boxes.Box], colour: _Colour) -> Metadata:
    found = {name: bytes(box.payload[16:]) for box in top if (name := _field_of(box))}
    shared = Metadata()
    with suppress(SyntaxError, ValueError, OSError):  # Pillow opens only what it has a mode for
        shared = pillow.from_info(Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(data)).info)
    return replace(
        colour.metadata,
        exif=found.get("exif", b"").removeprefix(pillow.EXIF_PREFIX),
        xmp=found.get("xmp", b""),
        iptc=found.get("iptc", b""),
        comment=shared.comment,
        dpi=shared.dpi,
    )
