"""Reading TIFF, through tifffile. libtiff decodes faxes, YCbCr and the rarer kinds of JPEG."""

from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, TiffPage

from dctcodec.errors import Damaged, Unsupported
from dctcodec.images import exif, orientation, pillow, tiff_pages, tiff_tags
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Palette, Picture
from dctcodec.images.request import Request
from dctcodec.images.tiff_pages import COLOURS, FAXES

_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_JPEGS = (COMPRESSION.JPEG, COMPRESSION.OJPEG)


def read(data: bytes, request: Request) -> Picture:
    with tiff_pages.open_file(data) as file:
        choice = tiff_pages.choose(file, request)
        tags = exif.read_directory(data, choice.page.offset)
        metadata = tiff_tags.metadata_of(tags)
        picture = _interpret(_decode(data, choice.page, metadata), choice.page, metadata)
    picture = picture.noting(*choice.omissions, *tiff_tags.omissions_of(tags))
    if choice.has_mask:
        picture = picture.altered("the TIFF's transparency mask is left out")
    if picture.depth == 16:
        return picture
    # Like Pillow, turn what has 8 bits.
    picture, kept = picture.upright(), tiff_tags.exif_of(tags)
    kept.remove(orientation.TAG)
    return replace(picture, metadata=replace(picture.metadata, exif=exif.write_exif(kept)))


def _is_converted_by_libtiff(page: TiffPage) -> bool:
    if page.compression == COMPRESSION.JPEG:
        return page.planarconfig == PLANARCONFIG.SEPARATE and page.samplesperpixel == 3
    return page.compression == COMPRESSION.OJPEG or page.photometric == PHOTOMETRIC.YCBCR


def _render(data: bytes, page: TiffPage, metadata: Metadata) -> NDArray[Any]:
    """As RGBA, by libtiff. Of an orientation it applies the flips alone, which are their own inverse."""
    rgba = imagecodecs.tiff_decode(data, page.index, asrgb=True)
    if page.compression == COMPRESSION.JPEG and rgba.size == 3 * page.imagelength * page.imagewidth:
        # Newer imagecodecs give a JPEG's separate planes as they are stored.
        stored = np.moveaxis(rgba.reshape(3, page.imagelength, page.imagewidth), 0, 2)
        mode = "YCbCr" if page.photometric == PHOTOMETRIC.YCBCR else "RGB"
        return np.asarray(Image.frombytes(mode, stored.shape[1::-1], stored.tobytes()).convert("RGB"))
    rgba = rgba.reshape(page.imagelength, page.imagewidth, -1)
    return orientation.turn(rgba, ((orientation.in_exif(metadata.exif) or 1) - 1) % 4 + 1)


def _decode(data: bytes, page: TiffPage, metadata: Metadata) -> NDArray[Any]:
    """`[height, width, channels]`, with YCbCr as RGB."""
    if page.compression in FAXES:
        grey = _render(data, page, metadata)[..., :1]
        stored = ~grey if page.photometric == PHOTOMETRIC.MINISWHITE else grey
        return np.asarray(stored >> 8 - page.bitspersample)
    if _is_converted_by_libtiff(page):
        return _render(data, page, metadata)[..., : COLOURS[page.photometric]]
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)


def _interpret(array: NDArray[Any], page: TiffPage, metadata: Metadata) -> Picture:
    colours = COLOURS[page.photometric]
    spare = page.samplesperpixel - colours
    meanings = page.extrasamples or (EXTRASAMPLE.UNASSALPHA,) * (spare == 1)
    which = next(
        (i for i, meaning in enumerate(meanings[: array.shape[2] - colours]) if meaning in _ALPHAS), None
    )
    if which:
        array = array[..., [*range(colours), colours + which]]
    array = array[..., : colours + (which is not None)]

    picture = _in_plain_colours(array.view(np.uint8) if array.dtype == bool else array, page, metadata)
    if which is not None and meanings[which] == EXTRASAMPLE.ASSOCALPHA:
        picture = picture.unpremultiplied()
    if spare > (which is not None):
        picture = picture.altered("the TIFF's extra channels are left out")
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEGS:
        picture = picture.altered("YCbCr is converted to RGB")
    return picture


def _in_plain_colours(array: NDArray[Any], page: TiffPage, metadata: Metadata) -> Picture:
    """From the colour channels, and alpha if there is one more."""
    bits, colours = page.bitspersample, COLOURS[page.photometric]
    is_wide = bits > 16 or array.dtype == np.int16
    if is_wide and 0 <= array.min() <= array.max() <= 65535:  # as in the files that Pillow writes for mode I
        array, bits = array.astype(np.uint16), 16
    if bits > 16:
        raise Unsupported(f"a TIFF with {bits}-bit samples outside 0 to 65535 is not supported")
    if page.photometric == PHOTOMETRIC.PALETTE:
        picture = Picture.from_palette(Palette(_colour_map(page), array[..., 0]), metadata, bits)
    elif page.photometric == PHOTOMETRIC.CIELAB:
        lab = Image.frombytes("LAB", array.shape[1::-1], array[..., :3].tobytes())
        picture = replace(pillow.from_pillow(lab), metadata=metadata.without(["icc_profile"]))
    else:
        picture = replace(Picture.from_values(array, bits, cmyk=colours == 4), metadata=metadata)
        inverted = page.photometric == PHOTOMETRIC.MINISWHITE
        return replace(picture, samples=~picture.samples) if inverted else picture
    if array.shape[2] == colours:
        return picture
    return picture.with_alpha(Picture.from_values(array[..., colours], bits).samples[..., 0])


def _colour_map(page: TiffPage) -> NDArray[Any]:
    """`[entries, 3]`, in 8 bits if that is all that the writer had."""
    if page.colormap is None:
        raise Damaged("the image cannot be read: its palette is missing")
    colours = np.asarray(page.colormap, np.uint16).reshape(3, -1).T
    # Writers widen by 257 as they should, by 256, or not at all.
    for factor in (257, 256, 1):
        if not (colours % factor).any() and colours.max() // factor < 256:
            return (colours // factor).astype(np.uint8)
    return colours
