"""Format × depth × channels × alpha × layout × orientation, in files that other libraries write.

Each must give the samples that its writer reads back, or a message with the cause.
"""

import io
import itertools
import shutil
import subprocess

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from dctcodec import Error
from dctcodec.images import read_image
from tests.files import (
    close_to,
    exif,
    heic_file,
    image_file,
    opened,
    png_chunk,
    ramp,
    tiff_file,
    turned,
    values,
    widened,
    with_png_chunks,
)

CHANNELS = [1, 2, 3, 4]


def assert_holds(data, written, bits, way=1):
    picture = read_image(data)
    assert (picture.omissions, picture.inexact) == ((), None)
    assert (picture.bits or picture.depth) == bits
    assert np.array_equal(picture.upright().to_array(), turned(widened(written, bits), way))


TIFF_LAYOUTS = {
    "one strip": {},
    "strips, LZW": {"rowsperstrip": 4, "compression": "lzw", "predictor": True},
    "tiles, deflate": {"tile": (16, 16), "compression": "zlib"},
    "big-endian BigTIFF": {"byteorder": ">", "bigtiff": True},
}


@pytest.mark.parametrize("layout", TIFF_LAYOUTS)
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("colours", ["L", "LA", "RGB", "RGBA", "CMYK"])
@pytest.mark.parametrize("bits", [8, 16])
def test_tiff_by_tifffile(bits, colours, planar, layout):
    array = values(len(colours), bits)
    options = {"photometric": {"L": "minisblack", "R": "rgb", "C": "separated"}[colours[0]]}
    if len(colours) > 1:
        options |= {"planarconfig": "separate" if planar else "contig"}
    if "A" in colours:
        options |= {"extrasamples": ["unassalpha"]}
    stored = np.moveaxis(array, 2, 0) if planar and len(colours) > 1 else array
    for way in range(1, 9):
        data = tiff_file(stored, **options, **TIFF_LAYOUTS[layout], extratags=[(274, "H", 1, way)])
        assert np.array_equal(tifffile.imread(io.BytesIO(data)), stored)
        assert_holds(data, array, bits, way)


@pytest.mark.parametrize("channels", CHANNELS)
@pytest.mark.parametrize("bits", [8, 16])
def test_png_by_imagecodecs(bits, channels):
    array = values(channels, bits)
    for way in range(1, 9):
        data = with_png_chunks(bytes(imagecodecs.png_encode(array)), png_chunk(b"eXIf", exif(way)[6:]))
        assert_holds(data, array, bits, way)


@pytest.mark.parametrize("channels", CHANNELS)
@pytest.mark.parametrize("bits", [4, 8, 10, 12, 16])
@pytest.mark.parametrize(
    ("codec", "options"),
    [
        ("jpeg2k", {"reversible": True, "codecformat": "jp2"}),
        ("jpeg2k", {"reversible": True, "codecformat": "j2k"}),
        ("jpegxl", {"lossless": True, "effort": 1}),
        ("jpegxl", {"distance": 2, "effort": 1, "usecontainer": True}),
    ],
)
def test_jpeg_2000_and_jpeg_xl_by_imagecodecs(codec, options, bits, channels):
    data = bytes(
        getattr(imagecodecs, codec + "_encode")(values(channels, bits), bitspersample=bits, **options)
    )
    assert_holds(data, getattr(imagecodecs, codec + "_decode")(data), bits)


@pytest.mark.parametrize("channels", CHANNELS)
@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("layout", ["yuv444", "yuv420"])
def test_avif_by_imagecodecs(layout, bits, channels):
    options = {"bitspersample": bits, "speed": 10, "pixelformat": layout if channels > 2 else None}
    data = bytes(imagecodecs.avif_encode(values(channels, bits), 80, **options))
    assert_holds(data, imagecodecs.avif_decode(data), bits)


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("way", [1, 6])
def test_heic_by_pillow_heif(way, bits, channels):
    array = values(channels, bits, (64, 80))
    picture = read_image(heic_file(array, bits, exif=exif(way)))
    assert (picture.bits or picture.depth, picture.omissions) == (bits, ())
    shown = np.atleast_3d(picture.upright().to_array())[..., -channels:]
    expected = np.atleast_3d(turned(widened(array, bits), way))
    assert np.abs(shown.astype(int) - expected).max() <= picture.white // 50


@pytest.mark.parametrize("mode", ["1", "P", "L", "LA", "RGB", "RGBA"])
@pytest.mark.parametrize("format", ["AVIF", "JPEG", "PNG", "TIFF", "WEBP"])
def test_orientations_by_pillow(format, mode):
    image = Image.fromarray(ramp(4)).convert("RGB" if format == "JPEG" and mode != "L" else mode)
    for way in range(1, 9):
        data = image_file(image, format, exif=exif(way), speed=10)
        picture = read_image(data).stripped()
        expected = ImageOps.exif_transpose(opened(data)).convert("RGBA")
        assert np.array_equal(Image.fromarray(picture.to_array()).convert("RGBA"), expected)


def find_imagemagick():
    for program in filter(None, (shutil.which("magick"), shutil.which("convert", path="/usr/bin"))):
        if b"ImageMagick" in subprocess.run([program, "-version"], capture_output=True).stdout:
            return program
    return None


@pytest.fixture(scope="module")
def magick():
    if not (program := find_imagemagick()):
        pytest.skip("ImageMagick is not installed")

    def magick(data, *arguments):
        result = subprocess.run([program, *arguments], input=data, capture_output=True)
        if b"delegate" in result.stderr:
            pytest.skip("this ImageMagick lacks the format")
        assert result.stdout, result.stderr
        return result.stdout

    return magick


def magick_cases():
    """The format, the channels and the options. Left out are files that ImageMagick itself misreads."""
    deep = {"png": (2, 16), "jp2": (4, 12, 16), "tiff": (4, 10, 12, 14), "pam": (8, 16), "ppm": (4, 10)}
    for format, depths in deep.items():
        for depth, channels in itertools.product(depths, CHANNELS):
            if channels != 2 or format != "tiff":
                yield format, channels, f"-depth {depth}"
    for format in ("bmp", "gif", "ico", "pcx", "psd", "sgi", "tga", "webp", "fits", "xpm", "ptif"):
        for depth, channels in ((8, 1), (8, 3), (16, 3), *[(8, 4)] * (format != "psd")):
            yield format, channels, f"-depth {depth}"
    for options in (
        "-depth 12 -interlace plane -define tiff:tile-geometry=16x16",
        "-depth 14 -define tiff:endian=msb -compress lzw -orient righttop",
        "-depth 8 -define tiff:fill-order=lsb -compress rle",
        "-depth 8 -compress jpeg",
        "-depth 8 -compress jpeg -interlace plane",
        "-colors 12 -type palette",
        "-monochrome -compress fax",
        "-monochrome -compress group4 -orient leftbottom",
        "-monochrome -compress group4 -define quantum:polarity=min-is-black",
        "-depth 16 -colorspace lab",
        "-depth 32",
    ):
        yield "tiff", 3, options
    yield from [
        ("psd", 1, "-monochrome -depth 1"),
        ("bmp", 4, "-define bmp:subtype=ARGB1555"),
        ("sun", 4, ""),
    ]


@pytest.mark.parametrize("options", ["-compress jpeg", "-compress jpeg -interlace plane"])
def test_jpeg_in_tiff_is_turned_once(magick, options):
    data = magick(image_file(ramp()), "png:-", *options.split(), "-orient", "righttop", "tiff:-")
    assert close_to(read_image(data).samples, turned(ramp(), 6))


NAMED = "16-bit samples|16-bit Lab|32-bit samples|32 bits|PCX mode|XPM file|FITS file|BMP's alpha"


@pytest.mark.parametrize(("format", "channels", "options"), list(magick_cases()))
def test_by_imagemagick(magick, format, channels, options):
    source = bytes(imagecodecs.png_encode(ramp(channels, np.uint16, (23, 37))))
    data = magick(source, "png:-", *options.split(), f"{format}:-")
    try:
        picture = read_image(data).upright()
        complaint = picture.inexact
    except Error as error:
        complaint = str(error)
    if complaint:
        assert any(name in complaint for name in NAMED.split("|"))
        return
    raw = magick(data, f"{format}:-[0]", "-auto-orient", "-depth", "16", "-endian", "LSB", "rgba:-")
    expected = np.frombuffer(raw, "<u2").reshape(*picture.samples.shape[:2], 4).astype(int)
    scale = 65535 // picture.white
    # Its own stretching of 10 to 14 bits rounds in another way, by less than one of their levels.
    slack = 1 if picture.depth == 8 else 65535 >> (picture.bits or 16) or 1
    assert np.abs(picture.samples.astype(int) * scale - expected[..., :3]).max() <= slack
    alpha = 65535 if picture.alpha is None else picture.alpha.astype(int) * scale
    assert np.abs(alpha - expected[..., 3]).max() <= slack
