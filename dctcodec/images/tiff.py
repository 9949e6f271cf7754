"""TIFF files. Pillow reads up to 8 bits and imagecodecs 16; we write them uncompressed at either depth."""

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image, TiffTags
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Directory

from dctcodec.errors import LimitExceeded, Unsupported
from dctcodec.images import pillow, signatures
from dctcodec.images.metadata import Metadata, valid_dpi
from dctcodec.images.picture import FLOAT_SAMPLES, Picture, rescale
from dctcodec.images.request import Request
from dctcodec.limits import MAX_METADATA_BYTES, check_pixels

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK = 0, 1, 2, 5
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _CMYK: 4}
_PREMULTIPLIED, _STRAIGHT_ALPHA = 1, 2
_UNSIGNED, _FLOAT = 1, 3
_INCH, _CENTIMETRE = 2, 3
_SEPARATE_PLANES = 2
_MAX_PAGES = 65536
_STRIP_BYTES = 1 << 20
# The tags of the main directory that say something about the picture, not about how it is stored.
_DESCRIPTIVE = {
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.PageName),
    *(Tag.Software, Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright, Tag.Rating, Tag.RatingPercent),
    *(Tag.WhitePoint, Tag.PrimaryChromaticities, Tag.ExifOffset, Tag.GPSInfo),
    *(Tag.XPTitle, Tag.XPComment, Tag.XPAuthor, Tag.XPKeywords, Tag.XPSubject),
}
_GEOTIFF_KEYS = 34735
_STDERR = 2


def read(data: bytes, request: Request) -> Picture:
    pages = _pages(data)
    first = pages[0]
    # A raw file is a TIFF that opens at its thumbnail, which must not pass for the photograph.
    is_preview = first.get(Tag.NewSubfileType, 0) & 1 and Tag.SubIFDs in first
    if is_preview or Tag.DNGVersion in first or signatures.missing_reader(data):
        raise Unsupported("camera raw files are not supported")
    index = request.choose_frame(len(pages))
    page = pages[index]
    check_pixels(page[Tag.ImageWidth], page[Tag.ImageLength], request.max_pixels)
    sample_format, bits = max(page.get(Tag.SampleFormat, [_UNSIGNED])), max(page.get(Tag.BitsPerSample, [1]))
    if sample_format == _FLOAT:
        raise Unsupported(FLOAT_SAMPLES)

    if bits == 16 and sample_format == _UNSIGNED and page.get(Tag.PhotometricInterpretation) in _CHANNELS:
        picture, turned = _read_deep(data, index, page), False
    else:
        with _muted_stderr():
            picture, turned = pillow.read(data, request), True  # Pillow applies a TIFF's orientation
        if 8 < bits < 16:
            picture = replace(picture, samples=rescale(picture.samples, (1 << bits) - 1, 65535))

    omissions = []
    if len(page.get(Tag.ExtraSamples, ())) > (picture.alpha is not None):
        omissions.append("the TIFF's extra channels are left out")
    if _GEOTIFF_KEYS in page or Tag.ImageResources in page:
        omissions.append("the TIFF's GeoTIFF or Photoshop tags are left out")
    try:
        exif = _exif_of(data, page, turned)
    except Exception:  # Pillow raises whatever a malformed tag leads to
        exif = b""
        omissions.append("the Exif data is broken and is left out")
    metadata = Metadata(
        icc_profile=_raw_tag(page, Tag.InterColorProfile),
        exif=exif,
        xmp=picture.metadata.xmp if turned else _raw_tag(page, Tag.XMLPacket),
        iptc=_raw_tag(page, Tag.IPTCNAA),
        dpi=_dpi_of(page),
    )
    return replace(picture, metadata=metadata, omissions=tuple(omissions))


def write(picture: Picture) -> bytes:
    (width, height), channels = picture.size, len(picture.mode)
    row_bytes = width * channels * picture.depth // 8
    total_bytes = height * row_bytes
    metadata = picture.metadata
    if total_bytes + 2 * MAX_METADATA_BYTES >= 1 << 32:
        raise LimitExceeded("the image is too large for a TIFF file")
    strip_rows = max(1, _STRIP_BYTES // row_bytes)
    strips = range(0, total_bytes, strip_rows * row_bytes)

    page = Directory()
    page.update(_descriptive_tags(_load_exif(metadata.exif)))
    page[Tag.ImageWidth], page[Tag.ImageLength] = width, height
    page[Tag.BitsPerSample] = (picture.depth,) * channels
    page[Tag.SamplesPerPixel] = channels
    page[Tag.Compression] = page[Tag.PlanarConfiguration] = 1
    page[Tag.PhotometricInterpretation] = {1: _BLACK_IS_ZERO, 3: _RGB, 4: _CMYK}[picture.samples.shape[2]]
    page[Tag.RowsPerStrip] = strip_rows
    page[Tag.StripOffsets] = tuple(strips)  # Pillow adds the size of the directory
    page[Tag.StripByteCounts] = tuple(min(strips.step, total_bytes - start) for start in strips)
    if picture.alpha is not None:
        page[Tag.ExtraSamples] = _STRAIGHT_ALPHA
    if metadata.dpi:
        page[Tag.XResolution], page[Tag.YResolution] = metadata.dpi
        page[Tag.ResolutionUnit] = _INCH
    for tag, value in (
        (Tag.InterColorProfile, metadata.icc_profile),
        (Tag.XMLPacket, metadata.xmp),
        (Tag.IPTCNAA, metadata.iptc),
    ):
        if value:
            page.tagtype[tag] = TiffTags.BYTE if tag == Tag.XMLPacket else TiffTags.UNDEFINED
            page[tag] = value
    file = io.BytesIO()
    page.save(file)
    picture.write_samples(file, "<")
    return file.getvalue()


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """Pillow lets libtiff print its complaints, about a "tempfile.tif" that the user has never heard of."""
    saved = os.dup(_STDERR)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(saved, _STDERR)
        os.close(saved)


def _pages(data: bytes) -> list[Directory]:
    header = data[: 16 if _is_big(data) else 8]
    file = io.BytesIO(data)
    pages: dict[int, Directory] = {}
    offset = Directory(header).next
    while offset and offset not in pages:
        if len(pages) == _MAX_PAGES:
            raise LimitExceeded(f"the TIFF has more than {_MAX_PAGES} pages")
        page = pages[offset] = Directory(header)
        file.seek(offset)
        page.load(file)
        offset = page.next if Tag.ImageWidth in page else 0
    found = [page for page in pages.values() if Tag.ImageWidth in page and Tag.ImageLength in page]
    if not found:
        raise ValueError("its TIFF directory is missing or cut short")
    return found


def _read_deep(data: bytes, index: int, page: Directory) -> Picture:
    import imagecodecs

    photometric = page[Tag.PhotometricInterpretation]
    colours, channels = _CHANNELS[photometric], page.get(Tag.SamplesPerPixel, 1)
    if not colours <= channels <= colours + 4:
        raise Unsupported(f"a TIFF with {channels} channels is not supported")
    array = imagecodecs.tiff_decode(_relabelled(data, page) if photometric == _CMYK else data, index)
    size = page[Tag.ImageLength], page[Tag.ImageWidth]
    if page.get(Tag.PlanarConfiguration) == _SEPARATE_PLANES:
        array = np.moveaxis(array.reshape(channels, *size), 0, 2)
    array = array.reshape(*size, channels)
    samples = array[..., :colours]
    if photometric == _WHITE_IS_ZERO:
        samples = ~samples

    meaning = page.get(Tag.ExtraSamples, [_STRAIGHT_ALPHA])[0]
    if channels == colours or photometric == _CMYK or meaning not in (_PREMULTIPLIED, _STRAIGHT_ALPHA):
        return Picture(samples)
    alpha = array[..., colours]
    if meaning == _PREMULTIPLIED:
        for row, opacity in zip(samples, alpha, strict=True):
            row[:] = np.minimum(np.rint(row * 65535.0 / np.maximum(opacity, 1)[:, None]), 65535)
    return Picture(samples, alpha)


def _relabelled(data: bytes, page: Directory) -> bytes:
    """A CMYK page marked as grey with three more channels, since imagecodecs would turn CMYK into RGB."""
    entry = struct.Struct(_byte_order(page) + ("HHQH" if _is_big(data) else "HHIH"))
    old, new = (
        entry.pack(Tag.PhotometricInterpretation, TiffTags.SHORT, 1, v) for v in (_CMYK, _BLACK_IS_ZERO)
    )
    start = data.index(old, page.offset)
    return b"".join([memoryview(data)[:start], new, memoryview(data)[start + entry.size :]])


def _is_big(data: bytes) -> bool:
    """Whether the file is a BigTIFF, with 64-bit offsets."""
    return b"+" in data[2:4]


def _byte_order(page: Directory) -> str:
    return "<" if page.prefix == b"II" else ">"


def _raw_tag(page: Directory, tag: int) -> bytes:
    """A tag's bytes, whichever type the writer gave it. IPTC is often declared as 32-bit numbers."""
    value = page.get(tag)
    if isinstance(value, tuple) and len(value) == 1 and not isinstance(value[0], int):
        value = value[0]
    if isinstance(value, tuple) and page.tagtype[tag] == TiffTags.LONG:
        return np.array(value, _byte_order(page) + "u4").tobytes()
    return pillow.as_bytes(value)


def _dpi_of(page: Directory) -> tuple[float, float] | None:
    scale = {_INCH: 1, _CENTIMETRE: 2.54}.get(page.get(Tag.ResolutionUnit, _INCH), 0)
    resolution = valid_dpi((page.get(Tag.XResolution), page.get(Tag.YResolution)))
    return resolution and valid_dpi(scale * value for value in resolution)


def _exif_of(data: bytes, page: Directory, turned: bool) -> bytes:
    source = Image.Exif()
    source.endian, source.bigtiff = _byte_order(page), _is_big(data)
    source.load_from_fp(io.BytesIO(data), page.offset)
    exif = Image.Exif()
    exif.update(_descriptive_tags(source))
    if turned:
        exif.pop(Tag.Orientation, None)
    return exif.tobytes().removeprefix(pillow.EXIF_PREFIX) if exif else b""


def _load_exif(data: bytes) -> Image.Exif:
    exif = Image.Exif()
    exif.load(data)
    return exif


def _descriptive_tags(exif: Image.Exif) -> dict[int, Any]:
    """With the Exif, GPS and interoperability directories as nested dictionaries."""
    tags = {tag: exif[tag] for tag in exif if tag in _DESCRIPTIVE}
    for pointer in {ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo} & tags.keys():
        tags[pointer] = dict(exif.get_ifd(pointer))
    if ExifTags.IFD.Interop in tags.get(ExifTags.IFD.Exif, ()):
        tags[ExifTags.IFD.Exif][ExifTags.IFD.Interop] = exif.get_ifd(ExifTags.IFD.Interop)
    return tags
