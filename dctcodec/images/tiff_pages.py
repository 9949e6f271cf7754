"""Which page of a TIFF is the image, and whether it is of a kind that is read."""

import io
import math
from dataclasses import dataclass
from itertools import islice

import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, SAMPLEFORMAT, TiffPage

from dctcodec.errors import Damaged, LimitExceeded, Unsupported
from dctcodec.images import extras, signatures
from dctcodec.images.picture import FLOAT_SAMPLES
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

COLOURS: dict[int, int] = {
    **dict.fromkeys([PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MASK], 1),
    **dict.fromkeys([PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB], 3),
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.SEPARATED: 4,
}
"""The number of colour channels in each colour space that is read."""
_RAW = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
FAXES = (2, 3, 4, 32771, 32809)
"""The CCITT compressions, and ThunderScan's."""
_INK_SET, _CMYK_INKS = 332, 1
_MAX_EXTRA_CHANNELS = 4
_MAX_PAGES = 65536
_NO_DIRECTORY = "the image cannot be read: its TIFF directory is missing or cut short"
_ROOMY_TILE_PIXELS = 1 << 24
"""Even a tiny image may come in tiles of this size."""


def open_file(data: bytes) -> tifffile.TiffFile:
    """As a plain TIFF: tifffile would rearrange the pages of some microscopes' files."""
    try:
        return tifffile.TiffFile(io.BytesIO(data), is_lsm=False, is_ndpi=False, is_scanimage=False)
    except tifffile.TiffFileError:
        raise Damaged(_NO_DIRECTORY) from None


@dataclass(frozen=True)
class Choice:
    page: TiffPage
    has_mask: bool
    omissions: tuple[str, ...]


def choose(file: tifffile.TiffFile, request: Request) -> Choice:
    pages, omissions = _all_pages(file), []
    whole = _whole_pages(pages)
    if request.frame is None and _is_pyramid(whole):
        del whole[1:]
        omissions.append("smaller pages are taken for copies of the first, and left out; --frame chooses one")
    page = whole[request.choose_frame(len(whole))]
    _check_variant(page)
    _check_extent(page, file.filehandle.size, request.max_pixels)
    if any(below.imagewidth >= page.imagewidth for below in _below(page)):
        omissions += extras.left_out([extras.SECOND_PICTURE])
    return Choice(page, any(other.is_mask for other in pages if other is not page), tuple(omissions))


def _is_pyramid(pages: list[TiffPage]) -> bool:
    """Some writers do not mark the levels. Each is the first page at half of its size or less."""
    width, height = pages[0].imagewidth, pages[0].imagelength
    return len(pages) > 1 and all(
        page.imagewidth < width
        and 2 * page.imagewidth <= width + 1
        and abs(page.imagewidth * height - page.imagelength * width) <= max(width, height)
        for page in pages[1:]
    )


def _below(page: TiffPage) -> list[TiffPage]:
    return [each.aspage() for each in islice(page.pages or (), _MAX_PAGES)]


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
    if pages and (_is_reduced(pages[0]) or not pages[0].imagewidth):
        pages += _below(pages[0])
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
    colours, bits = COLOURS.get(page.photometric), page.bitspersample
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
    elif page.compression in FAXES and page.photometric > PHOTOMETRIC.MINISBLACK:
        variant = "fax compression of anything but grey"
    elif page.imagedepth > 1:
        variant = f"a volume of {page.imagedepth} slices"
    elif page.compression not in FAXES and page.compression not in tifffile.TIFF.DECOMPRESSORS:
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
    lengths = [1] * len(counts) if page.compression == COMPRESSION.NONE and not page.is_tiled else counts
    missing = min(len(offsets), len(counts)) < math.prod(page.chunked) and not page.is_contiguous
    beyond = any(start + length > file_size for start, length in zip(offsets, lengths, strict=False))
    if missing or beyond or not any(counts):
        raise Damaged("the image is cut short")
