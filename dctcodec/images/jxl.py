"""JPEG XL files, through imagecodecs."""

import struct
from dataclasses import replace

import imagecodecs

from dctcodec.errors import Unsupported
from dctcodec.images import boxes, cicp, extras, jxl_header, pillow
from dctcodec.images.jxl_header import Colour, Header
from dctcodec.images.metadata import Metadata, PngChunk, scaled_chunk
from dctcodec.images.picture import FLOAT_SAMPLES, Picture
from dctcodec.images.request import Request
from dctcodec.limits import MAX_METADATA_BYTES, check_pixels

_SIGNATURE = boxes.make(b"JXL ", b"\r\n\x87\n") + boxes.make(b"ftyp", b"jxl \0\0\0\0jxl ")
_GAMUTS = {1: (1, 1), 9: (1, 9), 11: (11, 11), 12: (1, 11)}
"""JPEG XL's white point and primaries, by the code of H.273."""
_TRANSFERS = (1, 8, 13, 16, 17, 18)
"""The two number these alike."""
_WHITES = {1: (0.3127, 0.329), 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}
_PRIMARIES = {
    1: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
}
_GAMMAS = {8: 1.0, 13: 1 / 2.2, 17: 1 / 2.6}
_CHANNEL_NAMES = {jxl_header.DEPTH: extras.DEPTH_MAP, jxl_header.BLACK: "CMYK"}


def read(data: bytes, request: Request) -> Picture:
    header = jxl_header.read_header(_codestream(data))
    check_pixels(header.width, header.height, request.max_pixels)
    bits = _check_variant(header)
    # imagecodecs can only count frames by decoding them all.
    if header.animated and request.frame != 0:
        raise Unsupported("it is an animation, and only the first frame of one in JPEG XL is read: --frame 0")
    request.choose_frame(1)
    picture = Picture.from_values(imagecodecs.jpegxl_decode(data, 0), bits)
    for alpha in header.channels:
        if alpha.premultiplied:
            picture = picture.unpremultiplied()
        if (alpha.bits or 32) > bits:
            picture = picture.altered(f"alpha is narrowed to the {bits} bits of the colour")

    found = _metadata_boxes(data)
    exif, colour = found.get(b"Exif", b""), _colour_chunks(header.colour)
    metadata = Metadata(
        exif=exif[4 + int.from_bytes(exif[:4]) :], xmp=found.get(b"xml ", b""), png=colour or ()
    )
    if header.colour.has_profile and b"jbrd" in found:  # a recompressed JPEG, whose profile can be read
        with pillow.open_jpeg(bytes(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1))) as original:
            metadata = replace(metadata, icc_profile=pillow.from_info(original.info).icc_profile)
    others = [extras.GAIN_MAP] * (b"jhgm" in found)
    if colour is None and not metadata.icc_profile:
        others.append("the ICC profile" if header.colour.has_profile else "the colour space")
    # The decoder has turned the pixels as the header says, and that overrules Exif.
    return replace(picture, metadata=metadata.unturned()).noting(*extras.left_out(others))


def write(picture: Picture) -> bytes:
    """Without loss, and upright: a viewer does not look at the Exif orientation."""
    picture, metadata = picture.upright(), picture.metadata.unturned()
    primaries, transfer = cicp.codes_of(metadata) or cicp.SRGB
    grey = picture.samples.shape[2] == 1
    if primaries not in _GAMUTS or transfer not in _TRANSFERS:
        raise ValueError("it has no code for the colour space")
    colour = Colour(jxl_header.GREY if grey else jxl_header.RGB, False, *_GAMUTS[primaries], transfer)
    coded = imagecodecs.jpegxl_encode(picture.to_array(), lossless=True)
    contents = {
        b"jxll": b"\x0a" * (picture.depth == 16),  # the level that 16 bits need
        b"Exif": metadata.exif and bytes(4) + metadata.exif,
        b"xml ": metadata.xmp,
        b"jxlc": jxl_header.with_colour(_codestream(bytes(coded)), colour),
    }
    return _SIGNATURE + b"".join(boxes.make(kind, payload) for kind, payload in contents.items() if payload)


def _codestream(data: bytes) -> bytes:
    if data.startswith(jxl_header.SIGNATURE):
        return data
    starts = {b"jxlc": 0, b"jxlp": 4}
    return b"".join(box.payload[starts[box.kind] :] for box in boxes.split(data) if box.kind in starts)


def _check_variant(header: Header) -> int:
    """The depth, if the image is of a kind that is read."""
    if header.bits is None:
        raise Unsupported(FLOAT_SAMPLES)
    others = [channel.kind for channel in header.channels if channel.kind != jxl_header.ALPHA]
    if header.bits > 16:
        variant = f"{header.bits}-bit samples"
    elif others or len(header.channels) > 1:
        variant = _CHANNEL_NAMES.get(min(others, default=jxl_header.ALPHA), "extra channels")
    elif header.xyb and (header.colour.has_profile or header.colour.space == jxl_header.XYB):
        variant = "lossy coding and an ICC profile"  # it would be decoded as linear sRGB, and clipped
    else:
        return header.bits
    raise Unsupported(f"JPEG XL with {variant} is not supported: convert it with djxl first")


def _metadata_boxes(data: bytes) -> dict[bytes, bytes]:
    """Every kind of box that the file has, with the content of the first Exif and XMP ones."""
    found: dict[bytes, bytes] = {}
    for box in () if data.startswith(jxl_header.SIGNATURE) else boxes.split(data):
        packed = box.kind == b"brob"
        kind = bytes(box.payload[:4]) if packed else box.kind
        if kind in (b"Exif", b"xml ") and kind not in found:
            content = (
                imagecodecs.brotli_decode(bytes(box.payload[4:]), out=MAX_METADATA_BYTES)
                if packed
                else box.payload
            )
            found[kind] = bytes(content)
        found.setdefault(kind, b"")
    return found


def _colour_chunks(colour: Colour) -> tuple[PngChunk, ...] | None:
    """None if PNG's chunks cannot say it."""
    if colour.has_profile:
        return None
    gamut = next((code for code, pair in _GAMUTS.items() if pair == (colour.white, colour.primaries)), None)
    if gamut and colour.transfer in _TRANSFERS:
        return cicp.chunks(gamut, colour.transfer)
    gamma = colour.gamma or _GAMMAS.get(colour.transfer or 0)
    white = colour.white_xy or _WHITES.get(colour.white)
    primaries = colour.primaries_xy or _PRIMARIES.get(colour.primaries)
    if not (gamma and white and primaries):
        return None
    try:
        return scaled_chunk(b"gAMA", [gamma]), scaled_chunk(b"cHRM", [*white, *primaries])
    except struct.error:  # a primary outside the diagram
        return None
