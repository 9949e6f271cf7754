"""Reading TIFF, through tifffile. libtiff decodes faxes, YCbCr and the rarer kinds of JPEG."""

import io
import math
from dataclasses import replace
from itertools import islice
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, SAMPLEFORMAT, TiffPage

from dctcodec.errors import Damaged, LimitExceeded, Unsupported
from dctcodec.images import exif, orientation, pillow, signatures, tiff_tags
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import FLOAT_SAMPLES, Palette, Picture
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_COLOURS: dict[int, int] = {
    **dict.fromkeys(
        [PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MASK, PHOTOMETRIC.PALETTE], 1
    ),
    **dict.fromkeys([PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB], 3),
    PHOTOMETRIC.SEPARATED: 4,
}
"""The number of colour channels in each colour space that is read."""
_RAW = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_FAX = (2, 3, 4, 32771)
_THUNDERSCAN = 32809
_INK_SET, _CMYK_INKS = 332, 1
_MAX_EXTRA_CHANNELS = 4
_MAX_PAGES = 65536
_NO_DIRECTORY = "the image cannot be read: its TIFF directory is missing or cut short"
_ROOMY_TILE_PIXELS = 1 << 24
"""Even a tiny image may come in tiles of this size."""


def read(data: bytes, request: Request) -> Picture:
    try:
        file = tifffile.TiffFile(io.BytesIO(data), is_lsm=False, is_ndpi=False, is_scanimage=False)
    except tifffile.TiffFileError:
        raise Damaged(_NO_DIRECTORY) from None
    with file:
        pages = _all_pages(file)
        whole = _whole_pages(pages)
        page = whole[request.choose_frame(len(whole))]
        _check_variant(page)
        _check_extent(page, len(data), request.max_pixels)
        tags = exif.read_directory(data, page.offset)
        metadata = tiff_tags.metadata_of(tags)
        picture = _interpret(_decode(data, page, metadata), page, metadata)
    picture = picture.noting(*tiff_tags.omissions_of(tags))
    if not page.is_mask and any(other.is_mask for other in pages):
        picture = picture.altered("the TIFF's transparency mask is left out")
    if picture.depth == 16:
        return picture
    # Like Pillow, turn what has 8 bits.
    picture, kept = picture.upright(), tiff_tags.exif_of(tags)
    kept.remove(orientation.TAG)
    return replace(picture, metadata=replace(picture.metadata, exif=exif.write_exif(kept)))


def _all_pages(file: tifffile.TiffFile) -> list[TiffPage]:
    chain: dict[int, TiffPage] = {}
    for page in islice(file.pages, _MAX_PAGES + 1):
        if page.offset in chain:
            break
        chain[page.offset] = page.aspage()
    if len(chain) > _MAX_PAGES:
        raise LimitExceeded(f"the TIFF has more than {_MAX_PAGES} pages")
    pages = list(chain.values())
    # A thumbnail may come first, with the photograph below it. Camera raw files are made so.
    if pages and pages[0].subifds and (_is_reduced(pages[0]) or not pages[0].imagewidth):
        pages += [page.aspage() for page in islice(pages[0].pages or (), _MAX_PAGES)]
    if any(page.is_dng or page.photometric in _RAW for page in pages):
        raise Unsupported(signatures.CAMERA_RAW)
    pages = [page for page in pages if page.imagewidth and page.imagelength]
    if not pages:
        raise Damaged(_NO_DIRECTORY)
    return pages


def _is_reduced(page: TiffPage) -> bool:
    return bool(page.is_reduced or page.tags.valueof("SubfileType") == tifffile.OFILETYPE.REDUCEDIMAGE)


def _whole_pages(pages: list[TiffPage]) -> list[TiffPage]:
    """Without thumbnails, masks and the smaller levels of a pyramid."""
    if whole := [page for page in pages if not _is_reduced(page) and not page.is_mask]:
        return whole
    if pages[0].subifds and not pages[0].is_tiled:  # the photograph is in a form that only its maker knows
        raise Unsupported(signatures.CAMERA_RAW)
    largest = max(page.imagewidth for page in pages)
    return [page for page in pages if page.imagewidth == largest]


def _check_variant(page: TiffPage) -> None:
    colours, bits = _COLOURS.get(page.photometric), page.bitspersample
    if page.sampleformat == SAMPLEFORMAT.IEEEFP:
        raise Unsupported(FLOAT_SAMPLES)
    if page.sampleformat not in (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.VOID):
        variant = "complex or mixed types of samples"
    elif colours is None:
        variant = f"the colour space {getattr(page.photometric, 'name', page.photometric)}"
    elif not isinstance(bits, int):
        variant = f"channels of different depths {bits}"
    elif page.photometric in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.YCBCR) and bits != 8:
        variant = f"{bits}-bit {'Lab' if page.photometric == PHOTOMETRIC.CIELAB else 'YCbCr'} colour"
    elif page.sampleformat == SAMPLEFORMAT.INT and bits not in (8, 16, 32):
        variant = f"signed {bits}-bit samples"
    elif bits > 16 and bits != 32:
        variant = f"{bits}-bit samples"
    elif not colours <= page.samplesperpixel <= colours + _MAX_EXTRA_CHANNELS:
        variant = f"{page.samplesperpixel} channels in {PHOTOMETRIC(page.photometric).name}"
    elif colours == 4 and page.tags.valueof(_INK_SET, _CMYK_INKS) != _CMYK_INKS:
        variant = "inks other than CMYK"
    elif page.imagedepth > 1:
        variant = f"a volume of {page.imagedepth} slices"
    elif (
        page.compression not in (*_FAX, _THUNDERSCAN) and page.compression not in tifffile.TIFF.DECOMPRESSORS
    ):
        variant = f"the compression {getattr(page.compression, 'name', page.compression)}"
    else:
        return
    raise Unsupported(f"a TIFF with {variant} is not supported")


def _check_extent(page: TiffPage, file_size: int, max_pixels: int) -> None:
    """tifffile would make zeros of what is missing."""
    check_pixels(page.imagewidth, page.imagelength, max_pixels)
    check_pixels(page.tilewidth, page.tilelength, max(max_pixels, _ROOMY_TILE_PIXELS))
    offsets, counts = page.dataoffsets, page.databytecounts
    # Some writers give the last plain strip a full length. A real lack of bytes shows in decoding.
    lengths = [1] * len(counts) if page.compression == COMPRESSION.NONE else counts
    missing = min(len(offsets), len(counts)) < math.prod(page.chunked) and not page.is_contiguous
    if (
        missing
        or not any(counts)
        or any(sum(pair) > file_size for pair in zip(offsets, lengths, strict=False))
    ):
        raise Damaged("the image is cut short")


def _is_converted_by_libtiff(page: TiffPage) -> bool:
    if page.compression == COMPRESSION.JPEG:
        return page.planarconfig == PLANARCONFIG.SEPARATE and page.samplesperpixel == 3
    return page.compression == COMPRESSION.OJPEG or page.photometric == PHOTOMETRIC.YCBCR


def _decode(data: bytes, page: TiffPage, metadata: Metadata) -> NDArray[Any]:
    """`[height, width, channels]`, with YCbCr as RGB."""
    size, index = (page.imagelength, page.imagewidth), page.index
    if _is_converted_by_libtiff(page):
        rgba = imagecodecs.tiff_decode(data, index, asrgb=True).reshape(*size, -1)
        # Of an orientation, libtiff applies the flips alone. They are their own inverse.
        flips = ((orientation.in_exif(metadata.exif) or 1) - 1) % 4 + 1
        return orientation.turn(rgba[..., : _COLOURS[page.photometric]], flips)
    if page.compression in (*_FAX, _THUNDERSCAN):
        return np.asarray(imagecodecs.tiff_decode(data, index)).reshape(*size, 1)
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)


def _interpret(array: NDArray[Any], page: TiffPage, metadata: Metadata) -> Picture:
    colours = _COLOURS[page.photometric]
    extras = page.samplesperpixel - colours
    meanings = tuple(page.extrasamples or [EXTRASAMPLE.UNASSALPHA] * (extras == 1))[
        : array.shape[2] - colours
    ]
    which = next((index for index, meaning in enumerate(meanings) if meaning in _ALPHAS), None)
    if which:
        array = array[..., [*range(colours), colours + which]]
    array = array[..., : colours + (which is not None)]

    picture = _in_plain_colours(array.view(np.uint8) if array.dtype == bool else array, page, metadata)
    if which is not None and meanings[which] == EXTRASAMPLE.ASSOCALPHA and picture.alpha is not None:
        picture = picture.unpremultiplied()
    if extras > (which is not None):
        picture = picture.altered("the TIFF's extra channels are left out")
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression not in (
        COMPRESSION.JPEG,
        COMPRESSION.OJPEG,
    ):
        picture = picture.altered("YCbCr is converted to RGB")
    return picture


def _in_plain_colours(array: NDArray[Any], page: TiffPage, metadata: Metadata) -> Picture:
    """From the colour channels, and alpha if there is one more."""
    bits, colours = page.bitspersample, _COLOURS[page.photometric]
    if (
        array.itemsize > 1
        and (array.dtype.kind == "i" or bits > 16)
        and 0 <= array.min() <= array.max() < 65536
    ):
        array, bits = array.astype(np.uint16), 16  # a wider type than the values need, as Pillow writes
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
